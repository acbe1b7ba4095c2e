"""Samples and short cuts for the toolchain's tests."""

from itertools import islice
from pathlib import Path

from clpbase.source import Source
from tprolog import compile_program, read_program
from twam import Machine, read_code, show_answer

PLUS_FILE = Path(__file__).with_name("plus.twam")
PLUS = PLUS_FILE.read_text(encoding="utf-8")
LIBRARY = Path(__file__).parents[2] / "models" / "tprolog"

NAT = "nat : type.\nz : nat.\ns : nat -> nat.\neq : nat -> nat -> prop.\neq(X, X).\n"
PLUS_SOURCE = """nat : type.
0 : nat.
1+ : nat -> nat.
plus : nat -> nat -> nat -> prop.
plus(0, X, X).
plus(1+(X), Y, 1+(Z)) :- plus(X, Y, Z).
?- plus(X, 0, 1+(0)).
"""


def code_of(text):
    return read_code(Source.from_text("test.twam", text))


def program_of(text, query=None):
    return read_program(Source.from_text("test.tpl", text), query and Source.from_text("--query", query))


def edited(text, old, new):
    assert text.count(old) == 1
    return text.replace(old, new)


def line_of(text, fragment):
    return text[: text.index(fragment)].count("\n") + 1


def lines(machine, limit=50, limits=None):
    return [show_answer(answer.bindings) for answer in islice(machine.answers(limits), limit)]


def answers(text, query=None, limit=50):
    return lines(Machine(compile_program(program_of(text, query))), limit)


def garbled(text, random):
    """The text with a few pieces cut out, repeated or put in."""
    pieces = [*"()[]{}.,:;'\"%#!\\_-+/* \n0λΠ→\0", "Pi ", "lam ", ":-", "?-", "->", "type", "prop", "9" * 30]
    for _ in range(random.randint(1, 3)):
        at, other, size = random.randrange(len(text)), random.randrange(len(text)), random.randint(0, 6)
        text = (
            text[:at]
            + random.choice(["", random.choice(pieces), text[other : other + 12]])
            + text[at + size :]
        )
    return text


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "no final newline": lambda text: (text + "% the end").encode(),
    "non-breaking spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "pasted typography": lambda text: text.replace("->", "→").replace("-", "−").encode(),
    "Windows-1252 comment": lambda text: f"% Gödel’s\n{text}".encode("cp1252"),
    "use_module": lambda text: f":- use_module(library(lists), [append/3]).\n{text}".encode(),
}
