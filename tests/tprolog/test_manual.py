"""The examples in the manual work as printed."""

import re

from tests.twam.support import LIBRARY, answers, code_of, lines
from twam import Machine, check

ROOT = LIBRARY.parents[1]
MANUAL = (ROOT / "docs" / "toolchain.md").read_text(encoding="utf-8")


def example(start):
    [text] = [
        block for block in re.findall(r"```\w*\n(.*?)```", MANUAL, re.DOTALL) if block.startswith(start)
    ]
    return text


def test_the_program():
    assert answers(example("nat : type.")) == ["X = 1+(0)"]


def test_the_code():
    assert lines(Machine(check(code_of(example(":- version"))))) == ["X = 0"]


def test_the_python(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(example("from clpbase"), {})
    assert capsys.readouterr().out.count("Board = ") == 2
