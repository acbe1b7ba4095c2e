"""`~>`: against brute force on finite models, and on loops that need each kind of evidence."""

from __future__ import annotations

import random

import pytest

import clpcheck
from tests.language.support import verdicts

SIZE = 4


def finite_model(seed: int) -> tuple[str, bool]:
    """A model over a point and a counter, and whether all its runs come to the point `c` with X >= 1."""
    chance = random.Random(seed)
    clauses, successors = [], {(p, x): set[tuple[str, int]]() for p in "abc" for x in range(SIZE)}
    for p in "abc":
        limit = chance.randrange(SIZE)
        for low, high in [(0, limit), (limit + 1, SIZE - 1), (limit, limit)][
            : chance.choice([1, 2, 2, 2, 2, 3])
        ]:
            q, step = chance.choice("abccc" if p != "a" else "abbc"), chance.choice([0, 1, 1, 2])
            clauses.append(f"s({p}, X) :- {low} <= X <= {high}, s({q}, (X + {step}) mod {SIZE}).\n")
            for x in range(low, high + 1):
                successors[p, x].add((q, (x + step) % SIZE))
    good = {("c", x) for x in range(1, SIZE)}
    for _ in successors:
        good |= {state for state, after in successors.items() if after and after <= good}
    return "".join(clauses) + "s(a, X), 0 <= X <= 1 ~> s(c, Y), Y >= 1.", {("a", 0), ("a", 1)} <= good


def test_against_brute_force() -> None:
    models = [finite_model(seed) for seed in range(3, 9)]
    assert {holds for _, holds in models} == {True, False}
    for text, holds in models:
        assert verdicts(text) == ["proved" if holds else "refuted"], text


LOOPS = {
    "two phases": ("s(X, Y) :- X > 0, s(X + Y, Y - 1).\ns(_, _) ~> s(X, _), X <= 0.", "proved"),
    "from either side": ("s(X, Y) :- (X > Y -> s(X - 1, Y) ; s(X + 1, Y)).\ns(_, _) ~> s(Z, Z).", "proved"),
    "a list": ("s([_|T]) :- s(T).\nlist([]).\nlist([_|T]) :- list(T).\nlist(L), s(L) ~> s([]).", "proved"),
    "rationals": (":- domain(real).\ns(X) :- X > 1, s(X / 2).\ns(_) ~> s(Y), Y <= 1.", "proved"),
    "Zeno": (":- domain(real).\ns(X) :- X > 0, s(X / 2).\ns(1) ~> s(0).", "refuted"),
    "the goal's variable": ("s(I) :- s(I + 1).\ns(0), N >= 0 ~> s(N).", "proved"),
    "a value that is missed": ("s(I) :- s(I + 2).\ns(0), N >= 0 ~> s(N).", "refuted"),
    "a parameter": ("s(I, N) :- I < N, s(I + 1, N).\ns(0, N), N >= 0 ~> s(N, _).", "proved"),
    "no parameter": ("s(I, N) :- I < N, s(I, N - 1).\ns(0, N), N >= 0 ~> s(N, _).", "refuted"),
    "a cut": ("at(3).\ns(I) :- at(I), !.\ns(I) :- s(I + 1).\ns(0) ~> s(3).", "proved"),
    "a cut too soon": ("at(2).\ns(I) :- at(I), !.\ns(I) :- s(I + 1).\ns(0) ~> s(3).", "refuted"),
    "a negation": ("on(I) :- I < 3.\ns(I) :- on(I), s(I + 1).\ns(I) :- \\+ on(I).\ns(0) ~> s(3).", "proved"),
    "a condition": ("on(I) :- I < 3.\ns(I) :- (on(I) -> s(I + 1) ; true).\ns(0) ~> s(3).", "proved"),
    "a late cycle": ("s(X) :- X < 200, s(X + 1).\ns(150) :- s(150).\ns(0) ~> s(200).", "refuted"),
    "a work list": (
        "s([N|T]) :- (N > 0, s([N - 1|T]) ; N <= 0, s(T)).\nl([]).\nl([_|T]) :- l(T).\nl(L), s(L) ~> s([]).",
        "proved",
    ),
    "a helper": ("big(X) :- X > Y, at(Y).\nat(3).\ns(I) :- s(I + 1).\ns(0) ~> s(Y), big(Y).", "proved"),
    "a helper missed": ("at(3).\nat(-2).\ns(I) :- s(I + 2).\ns(0) ~> s(Y), at(Y).", "refuted"),
    "an early end": ("s(0).\ns(1) :- s(2).\ns(X), 0 <= X <= 1 ~> s(2).", "refuted"),
}


@pytest.mark.parametrize("name", LOOPS)
def test_loops(name: str) -> None:
    text, verdict = LOOPS[name]
    assert verdicts(text) == [verdict]


def test_a_value_that_the_target_names_is_set_apart_in_the_trace() -> None:
    (result,) = clpcheck.loads("s(I) :- I < 2, s(I + 2). s(0), 0 < N < 2 ~> s(N).").prove(jobs=1)
    assert [step.state for step in result.trace] == ["s(0) carrying (1)", "s(2) carrying (1)"]
