"""Each pass on its own: what it makes, and that answers come back through it as the kernel wants them."""

from functools import partial

import pytest

from clpcheck.engines.pdr import generalise
from clpcheck.horn.cells import cells
from clpcheck.horn.direct import as_read
from clpcheck.horn.direction import reverse
from clpcheck.horn.locations import by_locations
from clpcheck.horn.match import anti_unify, instance_of
from clpcheck.horn.merge import merged
from clpcheck.horn.minimise import minimised
from clpcheck.horn.sizes import sizes
from clpcheck.horn.specialise import Style, specialise
from clpcheck.horn.system import GiveUp, Invariant, Unsuited
from clpcheck.logic.deep import deep
from clpcheck.logic.terms import conjuncts, var
from clpcheck.portfolio.passes import FLAT, seeded, with_calls
from clpcheck.runtime.clock import at_most
from tests.prover.support import kernel, task_of

LIGHT = "s(red, 0). s(green, N + 1) :- s(red, N). s(red, N) :- s(green, N).\n"
LENGTHS = """
app([], L, L). app([H|T], L, [H|R]) :- app(T, L, R).
len([], 0). len([_|T], N + 1) :- len(T, N).
"""
FILL = "s(A, 0). s(<A, I, 7>, I + 1) :- s(A, I).\n"


def system_of(task, patterns=8):
    return specialise(task.program, task.entry, (), Style(patterns))


def kinds(system):
    return {sort.kind for p in system.program.definitions for sort in p.sorts}


@deep
def through_the_kernel(task, system):
    outcome = generalise(seeded(system))
    return kernel(task, system.proved(outcome) if isinstance(outcome, Invariant) else system.refuted(outcome))


@pytest.mark.parametrize(("consequent", "holds"), [("N >= 1", True), ("N < 3", False)])
@pytest.mark.parametrize(
    "make",
    [
        system_of,
        partial(system_of, patterns=1),
        lambda task: as_read(task.program, task.entry),
        lambda task: reverse(system_of(task)),
        lambda task: with_calls(system_of(task)),
    ],
    ids=["by control", "flat", "as read", "reversed", "with calls"],
)
def test_both_answers_come_back(make, consequent, holds):
    task = task_of(f"{LIGHT}s(green, N) |= {consequent}.")
    assert through_the_kernel(task, make(task)) is holds


PACKED = """(set-logic HORN) (declare-fun s (Int Int) Bool)
(assert (s 0 0))
(assert (forall ((p Int) (x Int) (q Int) (y Int)) (=> (and (s p x) (or
  (and (= p 0) (= q 1) (= y (+ x 2))) (and (= p 1) (= q 2) (= y (- x 1))) (and (= p 2) (= q 0) (= y x))))
  (s q y))))
(assert (forall ((p Int) (x Int)) (=> (and (s p x) (= p 2) BAD) false)))
"""


@pytest.mark.parametrize(("bad", "holds"), [("(< x 1)", True), ("(= x 3)", False)])
def test_a_packed_program_counter_becomes_predicates_and_merging_leaves_the_loop(bad, holds):
    task = task_of(PACKED.replace("BAD", bad), "smt2")
    apart = by_locations(system_of(task, 1))
    assert sorted(len(p.sorts) for p in apart.program.recursive) == [1, 1, 1]
    joined = merged(apart)
    assert len(joined.program.recursive) == 1
    assert through_the_kernel(task, apart) is holds and through_the_kernel(task, joined) is holds


# A switch over 14 states, in a loop whose three lines are numbered by two Booleans.
CASES = " ".join(
    f"(and (= p {n}) (= q {(n + 1) % 14}) (= y {'0' if n == 13 else '(+ x 1)'}))" for n in range(14)
)
SWITCH = f"""(set-logic HORN) (declare-fun s (Bool Bool Int Int) Bool)
(assert (s false false 0 0))
(assert (forall ((a Bool) (b Bool) (p Int) (x Int) (c Bool) (d Bool) (q Int) (y Int))
  (=> (and (s a b p x) (or (and (not a) (not b) (not c) d (or {CASES}))
    (and (not a) b c (not d) (= q p) (= y (+ x 1))) (and a (not b) c d (= q p) (= y (+ x 1)))
    (and a b (not c) (not d) (= q p) (= y (- x 2))))) (s c d q y))))
(assert (forall ((p Int) (x Int)) (=> (and (s false false p x) BAD) false)))
"""


@pytest.mark.parametrize(("bad", "holds"), [("(> x 13)", True), ("(> x 12)", False)])
def test_a_counter_with_many_values_is_unpacked_within_the_booleans(bad, holds):
    task = task_of(SWITCH.replace("BAD", bad), "smt2")
    outer = FLAT.located.make(system_of(task, 1))
    assert outer.promising and [len(p.sorts) for p in outer.program.recursive] == [2]
    inner = FLAT.nested.make(outer)
    assert all(len(p.sorts) < 2 for p in inner.program.definitions)
    assert through_the_kernel(task, inner) is holds


def test_a_counter_of_data_is_no_program_counter():
    with pytest.raises(Unsuited):
        by_locations(system_of(task_of("s(0). s(X + 1) :- s(X). s(X) |= X >= 0.")))


def test_unfolding_takes_control_out_of_the_arguments():
    task = task_of(f"{LIGHT}s(green, N) |= N >= 1.")
    assert kinds(system_of(task)) == {"int"} and "data" in kinds(as_read(task.program, task.entry))


def test_an_argument_that_the_query_ignores_is_dropped():
    system = system_of(task_of("s(0, 0). s(X + 1, Y + X) :- s(X, Y). s(X, _) |= X >= 0."))
    assert max(len(p.sorts) for p in system.program.definitions) == 1


@pytest.mark.parametrize("blocker", ["none(X, Y)", "one(X, Z), Z = b, Y = X"])
def test_a_loop_that_never_runs_is_not_unfolded_for_ever(blocker):
    helpers = ":- dynamic none/2.\none(0, a). one(N + 1, Z) :- one(N, Z). other(b).\n"
    task = task_of(f"{helpers}s(0). s(Y) :- s(X), {blocker}. s(X) |= X =< 5.")
    system = None
    with at_most(20):
        system = deep(system_of)(task)
    assert len(system.program.clauses) < 10 and through_the_kernel(task, system) is True


def test_sizes_leave_only_numbers():
    task = task_of(f"{LENGTHS}app(X, Y, Z), len(X, I), len(Z, K) |= I =< K.")
    system = sizes(system_of(task, 1))
    assert kinds(system) == {"int"} and through_the_kernel(task, system) is True


def test_cells_leave_no_array():
    task = task_of(f"{FILL}s(A, N), 0 <= K < N |= A[K] = 7.")
    system = cells(system_of(task), 1)
    assert kinds(system) == {"int"} and through_the_kernel(task, system) is True


COPY = """
copy(M, P, N, Q, 0).
copy(M, P, <N, Q + I, M[P + I]>, Q, I + 1) :- copy(M, P, N, Q, I).
"""


def test_cells_count_from_the_base_of_each_array():
    task = task_of(f"{COPY}copy(M, P, N, Q, I), 0 <= K < I |= N[Q + K] = M[P + K].")
    assert through_the_kernel(task, cells(system_of(task), 1)) is True


def test_cells_with_bases_prove_nothing_false():
    task = task_of(f"{COPY}copy(M, P, N, Q, I), 0 <= K < I |= N[P + K] = M[P + K].")
    with pytest.raises(GiveUp, match="too coarse"):
        through_the_kernel(task, cells(system_of(task), 1))


SHIFTED = """
one(0, N, A, B, C).  one(I + 1, N, A, <B, I + 2, A[I]>, C) :- one(I, N, A, B, C), I < N.
two(0, N, A, B, C) :- one(I, N, A, B, C), I >= N.
two(I + 1, N, A, B, <C, I - 5, B[I + 2]>) :- two(I, N, A, B, C), I < N.
two(I, _, A, _, C), 0 <= K < I |= """


def test_cells_keep_the_distance_between_arrays_that_are_used_side_by_side():
    task = task_of(f"{SHIFTED}C[K - 5] = A[K].")
    assert through_the_kernel(task, cells(system_of(task), 1)) is True
    task = task_of(f"{SHIFTED}C[K - 4] = A[K].")
    with pytest.raises(GiveUp, match="too coarse"):
        through_the_kernel(task, cells(system_of(task), 1))


def test_an_abstraction_refutes_nothing():
    task = task_of(f"{FILL}s(A, N), 0 <= K <= N |= A[K] = 7.")
    with pytest.raises(GiveUp, match="too coarse"):
        through_the_kernel(task, cells(system_of(task), 1))


def test_a_pass_says_when_it_does_not_apply():
    with pytest.raises(Unsuited):
        reverse(system_of(task_of("f(1). f(A + B) :- f(A), f(B). f(X) |= X > 0.")))


def test_minimising_drops_what_the_query_does_not_need():
    task = task_of("s(0, 0). s(X + 1, Y + 2) :- s(X, Y), Y < 1000. s(X, _) |= X >= 0.")
    system = seeded(system_of(task))
    small = minimised(system, system.seed)
    before, after = (sum(len(conjuncts(f)) for f in i.formulas.values()) for i in (system.seed, small))
    assert after < before and kernel(task, system.proved(small))


def test_an_anti_unifier_matches_both():
    a, b = task_of("p([1, 2], f(1)). p([3, 2], f(3)). p([1, 2], f(1)), p([3, 2], f(3)) |= false.").entry.atoms
    names = iter("XYZ")
    pattern = anti_unify(a, b, lambda part: var(next(names), part.sort))
    assert len(pattern.variables) == 1 and instance_of(pattern, a) and instance_of(pattern, b)
    assert instance_of(a, b) is None
