"""Prolog text to terms. The grammar finds the brackets; `operators` groups what stands between them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from clpbase.source import Source
from tprolog.syntax import COMMENT
from tprolog.wam import tokens
from tprolog.wam.operators import COMMA, Misread, Node, compound, resolve
from tprolog.wam.program import ANONYMOUS, is_variable
from twam import parsing
from twam.printer import CONS, NIL

if TYPE_CHECKING:
    from lark import Token

_NAME = rf"(?:{tokens.WORD}|{tokens.SYMBOLS}|{tokens.QUOTED}|!|;)"

GRAMMAR = rf"""
program: (term _END)*
goal: term _END?
term: _item (_item | comma)*
argument: _item+
_arguments: argument (COMMA argument)*
_item: name | number | string | structure | brackets | braces | items
comma: COMMA
name: NAME
number: NUMBER
string: STRING
structure: FUNCTOR _arguments ")"
brackets: OPEN term ")"
braces: BRACE term? "}}"
items: SQUARE (_arguments (BAR argument)?)? "]"

COMMA: ","
BAR: "|"
OPEN: "("
BRACE: "{{"
SQUARE: "["
_END.3: /\.(?=[\s%]|\/\*|\Z)/
FUNCTOR.2: /{_NAME}\(/
NAME: /(?!\.(?:[\s%]|\Z)){_NAME}/
NUMBER: /{tokens.NUMBER}/
STRING: /{tokens.STRING}/
%ignore /\s+/
%ignore /{COMMENT}/
%ignore /{parsing.BLOCK_COMMENT}/
"""

WORDS = {"_END": "a full stop"} | dict.fromkeys(
    ["NAME", "FUNCTOR", "NUMBER", "STRING", "OPEN", "BRACE", "SQUARE"], "a term"
)
# What a Prolog programmer may well write, by the character where parsing stops.
CAUSES = {
    '"': "this string is not closed on its line",
    "|": "| stands only before the tail of a list; for a disjunction, write one clause for each alternative",
    "`": "code lists in back quotes are not supported",
    "≠": r"the built-in \=/2 is not supported",
    "¬": r"the built-in \+/1 is not supported",
}


def clean(source: Source) -> Source:
    return parsing.clean(source, rf'{COMMENT}|(?<!\w){tokens.CHARACTER}|(?="){tokens.STRING}')


def parse_program(source: Source) -> list[Node]:
    terms: list[Node] = _parse(source, "program")
    return terms


def parse_goal(source: Source) -> Node:
    """One term, where the full stop is optional."""
    term: Node = _parse(source, "goal")[0]
    return term


def _parse(source: Source, start: str) -> Any:
    try:
        return parsing.parse(source, GRAMMAR, start, _Builder, WORDS, lambda rest: CAUSES.get(rest[:1]))
    except Misread as error:
        raise source.error(error.offset, error.cause) from None


def _spelled(token: Token, spell: Callable[[str], str]) -> tuple[str, int]:
    offset = token.start_pos or 0
    try:
        return spell(str(token)), offset
    except ValueError as error:
        raise Misread(offset, str(error)) from None


class _Builder:
    """A function for each rule of the grammar."""

    program = goal = list
    term = argument = staticmethod(resolve)

    @staticmethod
    def comma(children: list[Token]) -> Node:
        return Node((COMMA,), children[0].start_pos or 0, form="comma")

    @staticmethod
    def name(children: list[Token]) -> Node:
        name, offset = _spelled(children[0], tokens.atom)
        form = "" if children[0].startswith("'") else "atom"
        return Node((f"{ANONYMOUS}{offset}" if name == "_" else name,), offset, form=form)

    @staticmethod
    def number(children: list[Token]) -> Node:
        name, offset = _spelled(children[0], tokens.number)
        return Node((name,), offset, form="number")

    @staticmethod
    def string(children: list[Token]) -> Node:
        name, offset = _spelled(children[0], tokens.string)
        return Node((name,), offset)

    @staticmethod
    def structure(children: list[Any]) -> Node:
        arguments = children[1::2]
        name, offset = _spelled(children[0], lambda text: tokens.functor(text[:-1], len(arguments)))
        if is_variable(name):
            raise Misread(offset, f"{name} is a variable, and cannot take arguments")
        return compound(name, offset, arguments, "compound")

    @staticmethod
    def brackets(children: list[Any]) -> Node:
        inner: Node = children[1]
        return inner._replace(form="")

    @staticmethod
    def braces(children: list[Any]) -> Node:
        return compound("{}", children[0].start_pos, children[1:])

    @staticmethod
    def items(children: list[Any]) -> Node:
        items = [item.term for item in children[1::2]]
        term = items.pop() if len(children) > 2 and children[-2] == "|" else (NIL,)
        for item in reversed(items):
            term = (CONS, item, term)
        return Node(term, children[0].start_pos)
