"""The translation of cut and negation, and the arithmetic, give the answers that SWI-Prolog gives."""

from __future__ import annotations

import random
import shutil
import subprocess
from pathlib import Path

import pytest

from clpbase.errors import InputError
from tests.language.programs import program
from tests.language.support import values

pytestmark = pytest.mark.skipif(not shutil.which("swipl"), reason="SWI-Prolog (swipl) is not installed")


def prolog(folder: Path, cases: list[tuple[str, list[str]]]) -> list[set[str]]:
    """For each goal of each program in turn, the values of `R`."""
    script = []
    for i, (clauses, goals) in enumerate(cases):
        header = f":- module(m{i}, []).\n:- style_check(-singleton).\n:- style_check(-no_effect).\n"
        (folder / f"m{i}.pl").write_text(header + clauses)
        script.append(f":- use_module(m{i}).")
        for goal in goals:
            guarded = f"catch(m{i}:({goal}), error(evaluation_error(_), _), fail)"
            script.append(f":- forall({guarded}, (write(R), write(' '))), nl.")
    (folder / "main.pl").write_text("\n".join([":- set_prolog_flag(optimise_unify, false).", *script, ""]))
    done = subprocess.run(
        ["swipl", "-q", "-g", "halt", "main.pl"], cwd=folder, capture_output=True, text=True
    )
    assert "ERROR" not in done.stderr, done.stderr
    return [set(line.split()) for line in done.stdout.splitlines()]


def agreements(asked: list[tuple[str, str]], expected: list[set[str]]) -> int:
    """Each goal is refused or has Prolog's answers. Returns how many had some."""
    answered = 0
    for (clauses, goal), answers in zip(asked, expected, strict=True):
        try:
            assert values(clauses, goal) == answers, f"{clauses}?- {goal}"
            answered += bool(answers)
        except InputError as error:
            assert "no sound logical reading" in error.cause
    return answered


def test_random_programs(tmp_path: Path) -> None:
    cases = [program(seed) for seed in range(18, 30)]
    asked = [(clauses, goal) for clauses, goals in cases for goal in goals]
    assert agreements(asked, prolog(tmp_path, cases)) > len(asked) / 3


def test_an_input_that_is_left_open_ranges_over_all_values(tmp_path: Path) -> None:
    call, programs = "p2(X, [1, 0], Y), R = r(X, Y)", [program(seed)[0] for seed in range(112, 118)]
    expected = prolog(tmp_path, [(clauses, [f"between(0, 2, X), {call}"]) for clauses in programs])
    assert agreements([(clauses, f"{call}, 0 <= X <= 2") for clauses in programs], expected) > 1


def expression(chance: random.Random, depth: int) -> str:
    if depth == 0:
        return chance.choice(["X", "Y", f"({chance.randint(-9, 9)})"])
    a, b = (expression(chance, chance.randrange(depth)) for _ in range(2))
    infix = [f"{a} {op} {b}" for op in ("+", "-", "*", "//", "rem", "div", "mod")]
    return chance.choice(
        [*infix, f"({chance.choice(infix)})", f"abs({a})", f"min({a}, {b})", f"max({a}, {b})", f"(- {a})"]
    )


def test_random_arithmetic(tmp_path: Path) -> None:
    chance = random.Random(0)
    goals = [f"f({chance.randint(-9, 9)}, {chance.randint(-4, 4)}, R)" for _ in range(150)]
    cases = [(f"f(X, Y, R) :- R is {expression(chance, 3)}.\n", [goal]) for goal in goals]
    for (clauses, (goal,)), expected in zip(cases, prolog(tmp_path, cases), strict=True):
        assert values(clauses, goal) == expected, f"{clauses}?- {goal}"
