"""Each strategy on its own decides the kind of claim that it is there for."""

import sys

import pytest

from benchmarks.prover import bakery
from clpcheck.engines.later import NAMED, import_all
from clpcheck.portfolio.registry import RETIRED, STRATEGIES, named
from tests.prover.support import by_strategy, offered, task_of

BAKERY = """
s([0,0], 0, 0).
s([1,Q], B + 1, B) :- B >= 0, s([0,Q], _, B).
s([2,Q], A, B) :- (A < B ; B = 0), s([1,Q], A, B).
s([0,Q], 0, B) :- s([2,Q], _, B).
s([P,1], A, A + 1) :- A >= 0, s([P,0], A, _).
s([P,2], A, B) :- (B < A ; A = 0), s([P,1], A, B).
s([P,0], A, 0) :- s([P,2], A, _).
"""
LISTS = """
app([], L, L).  app([H|T], L, [H|R]) :- app(T, L, R).
len([], 0).     len([_|T], N + 1) :- len(T, N).
rev([], []).    rev([H|T], R) :- rev(T, S), app(S, [H], R).
mem(X, [X|_]).  mem(X, [_|T]) :- mem(X, T).
"""
COUNT = "c(0). c(X + 1) :- c(X).\n"
SUM = "s(0, 0). s(I + 1, S + I) :- s(I, S).\n"
UP = "up(I, N, R) :- I < N, up(I + 1, N, R). up(I, N, I) :- I >= N.\n"
PHASES = "s(0, 500). s(X + 1, Z) :- s(X, Y), Z = max(Y, X + 1).\n"
FIB = "f(0, 0). f(1, 1). f(N, A + B) :- N > 1, f(N - 1, A), f(N - 2, B).\n"
FILL = "s(A, 0). s(<A, I, 7>, I + 1) :- s(A, I).\n"
LOCK = """
s(PC, 0) :- forall(I, PC[I] = 0).
s(<PC, I, 1>, 1) :- PC[I] = 0, s(PC, 0).
s(<PC, I, 0>, 0) :- PC[I] = 1, s(PC, _).
"""
ROTATE = "s(1, 2, 3). s(Y, Z, X) :- s(X, Y, Z).\n"
PACKED = """
s(0, 0, 0).
s(Q, A, B) :- s(P, X, Y),
    ( P = 0, Q = 1, A = X + 3, B = Y ; P = 1, Q = 2, A = X, B = Y + 7 ; P = 2, Q = 0, A = X, B = Y ).
"""
TANKS = """
a(0, X) :- 0 =< X =< 3.  a(T + 1, Y) :- a(T, X), X =< Y =< 2 * X + 1.
b(0, X) :- X >= 3.       b(T + 1, Y) :- b(T, X), Y >= 2 * X + 1.
"""
REDUCED = """
f(I, N, S, S) :- I >= N.     f(I, N, S, R) :- I < N, f(I + 1, N, S + 3 * I + 1, R).
g(I, N, _, S, S) :- I >= N.  g(I, N, J, S, R) :- I < N, g(I + 1, N, J + 3, S + J, R).
"""
TURNS = """
s(0, _, A, A).
s(N + 1, T + 1, A + 1, B) :- s(N, T, A, B), T = 0.
s(N + 1, 0, A, B + 1) :- s(N, T, A, B), T \\= 0.
"""

CLAIMS = [
    ("exact", BAKERY + "s([2,2], _, _) |= false.", True),
    ("exact", LISTS + "app(X, _, Z), mem(E, X) |= mem(E, Z).", True),
    ("generalising", BAKERY + "s([2,2], _, _) |= false.", True),
    ("generalising", BAKERY + "s(_, A, _) |= A < 4.", False),
    ("generalising", FIB + "f(N, F) |= F >= N - 1.", True),
    ("generalising", FIB + "f(N, F) |= F \\= 8.", False),
    ("generalising", LISTS + "s([1]). s([2|T]) :- s([1|T]). s(L) |= mem(1, L) ; mem(2, L).", True),
    ("generalising", LISTS + "s([1]). s([2|T]) :- s([1|T]). s(L) |= mem(1, L).", False),
    ("generalising, flat", BAKERY + "s([2,2], _, _) |= false.", True),
    ("generalising, flat", bakery(5), True),
    ("together", LISTS + "app(X, Y, A), app(A, Z, L), app(Y, Z, B), app(X, B, R) |= L = R.", True),
    ("together", SUM + "s(I, S), s(I, T) |= S = T.", True),
    ("together", TANKS + "a(T, X), b(T, Y) |= X =< Y.", True),
    ("together", REDUCED + "f(0, N, 0, A), g(0, N, 1, 0, B) |= A = B.", True),
    ("testing", LISTS + "rev(X, Y) |= X = Y.", False),
    ("testing", LISTS + "app(X, _, Z), mem(E, Z) |= mem(E, X).", False),
    ("sizes", LISTS + "rev(X, Y), len(X, I), len(Y, J) |= I = J.", True),
    ("sizes", "in(X, X). in(X, n(Y, _)) :- in(X, Y). in(n(X, _), X) |= false.", True),
    ("induction", LISTS + "app(X, Y, Z), app(Y, X, W), len(Z, I), len(W, K) |= I = K.", True),
    ("exploring", COUNT + "c(X) |= X < 10000.", False),
    ("exploring", FIB + "f(12, F) |= F = 144.", True),
    ("exploring backwards", UP + "up(0, 2000, R) |= R < 2000.", False),
    ("exploring", UP + "up(0, 1000000000, R) |= R = 1000000000.", True),
    ("cells 1", FILL + "s(A, N), 0 <= K < N |= A[K] = 7.", True),
    ("cells 2", LOCK + "s(PC, _), PC[I] = 1, PC[J] = 1 |= I = J.", True),
    ("phases", PHASES + "s(1000, Y) |= Y = 1000.", True),
    ("phases", TURNS + "s(200, _, A, B) |= A = B.", True),
    ("locations", PACKED + "s(P, X, Y), P < 1 |= 7 * X = 3 * Y.", True),
    ("unrolling, locations", PACKED + "s(P, X, Y), P < 1 |= X + Y < 40.", False),
    ("simulating", SUM + "s(I, S) |= S < 1000000.", False),
    ("unrolling", ROTATE + "s(X, Y, _) |= X \\= Y.", True),
    ("unrolling", LOCK + "s(PC, L) |= PC[3] = 0.", False),
    ("spacer", BAKERY + "s([2,2], _, _) |= false.", True),
    ("spacer", FIB + "f(N, F) |= F \\= 8.", False),
    ("spacer, as read", FIB + "f(N, F) |= F >= 0.", True),
]


@pytest.mark.parametrize(("name", "text", "holds"), CLAIMS, ids=[f"{c[0]} {i}" for i, c in enumerate(CLAIMS)])
def test_strategy(name, text, holds):
    task = task_of(text)
    decision = by_strategy(task, name)
    assert (decision.holds(task.problem), decision.reason) == (holds, "")
    assert decision.engine == ("spacer" if name.startswith("spacer") else "tabling")


@pytest.mark.parametrize(
    ("name", "text"),
    [("sizes", LISTS + "rev(X, Y), rev(Y, Z) |= X = Z."), ("simulating", ROTATE + "s(X, _, _) |= X > 0.")],
)
def test_a_strategy_that_runs_out_claims_nothing(name, text):
    decision = by_strategy(task_of(text), name)
    assert decision.verdict is None and "gave up" in decision.reason


@pytest.mark.parametrize("name", RETIRED)
def test_a_released_name_is_still_taken(name):
    assert named(name) in STRATEGIES and name not in [strategy.name for strategy in STRATEGIES]


def test_every_engine_that_the_registry_names_is_there():
    import_all()
    assert len(NAMED) > 20 and all(f"clpcheck.engines.{module}" in sys.modules for module, _ in NAMED)


def test_the_tabling_engine_has_no_lane_for_spacer():
    for text in {text for _, text, _ in CLAIMS}:
        assert {named(name).engine for name in offered(task_of(text))} == {"tabling"}


@pytest.mark.parametrize(("bound", "holds"), [("#x0a", True), ("#x09", False)])
@pytest.mark.parametrize("name", ["generalising", "exploring", "unrolling", "spacer"])
def test_bit_vectors(name, bound, holds):
    text = f"""
        (declare-fun p ((_ BitVec 8)) Bool)
        (assert (p #x00))
        (assert (forall ((x (_ BitVec 8))) (=> (and (p x) (bvult x #x0a)) (p (bvadd x #x01)))))
        (assert (forall ((x (_ BitVec 8))) (=> (p x) (bvule x {bound}))))"""
    task = task_of(text, "smt2")
    assert by_strategy(task, name).holds(task.problem) is holds


def test_narrowing():
    text = """(declare-fun p (Int) Bool) (assert (forall ((x Int)) (=> (> x 3) (p x))))
        (assert (forall ((x Int)) (=> (p x) (distinct (bv2nat (bvor ((_ int2bv 256) x) (_ bv2 256))) 7))))"""
    task = task_of(text, "smt2")
    assert by_strategy(task, "narrowing").holds(task.problem) is False


@pytest.mark.parametrize(("processes", "first"), [(2, "generalising"), (5, "generalising, flat")])
def test_many_processes_keep_their_control_in_the_arguments(processes, first):
    assert next(name for name in offered(task_of(bakery(processes))) if "generalising" in name) == first


def test_cells_are_offered_for_an_array_in_a_record():
    text = """
    (declare-datatypes ((Vector 0)) (((vector (items (Array Int Int)) (size Int)))))
    (declare-fun s (Vector) Bool)
    (assert (forall ((a (Array Int Int))) (s (vector a 0))))
    (assert (forall ((a (Array Int Int)) (n Int)) (=> (s (vector a n)) (s (vector (store a n 7) (+ n 1))))))
    (assert (forall ((v Vector) (k Int))
      (=> (and (s v) (<= 0 k) (< k (size v)) (distinct (select (items v) k) 7)) false)))
    """
    task = task_of(text, "smt2")
    assert "cells 1" in offered(task) and by_strategy(task, "cells 1").holds(task.problem)
