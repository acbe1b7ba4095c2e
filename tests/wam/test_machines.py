import pytest

from benchmarks.twam_random import random_program as random_tprolog
from benchmarks.twam_swi import SWIPL
from benchmarks.wam_faults import variant
from benchmarks.wam_random import tally
from benchmarks.wam_scaling import WORKLOADS, lookup_steps
from clpbase.errors import LimitReached
from clpbase.source import Source
from tests.wam.support import LISTS, MIXED, answers, read
from tprolog import compile_program, read_program
from tprolog.wam import MACHINES, Stuck, read_prolog, rule, run_all, run_twam
from tprolog.wam.substitution import EMPTY, Store
from twam import Limits, Var

every_machine = pytest.mark.parametrize("number", MACHINES)


@every_machine
@pytest.mark.parametrize(
    "text, goal, expected",
    [
        (LISTS, "append(X, Y, [a])", ["X = [], Y = [a]", "X = [a], Y = []"]),
        (LISTS, "member(X, [a, b]), !, member(Y, [c, d])", ["X = a, Y = c", "X = a, Y = d"]),
        ("p :- fail. p :- q, !, true. q. p.", "p", ["yes"]),
        ("p :- fail. p :- q, !, r. q. p.", "p", []),
        # A cut reaches to its own clause's call, and no further.
        ("p(X) :- q(X). p(c). q(a) :- !. q(b).", "p(X)", ["X = a", "X = c"]),
        # The cut in a last clause needs ctreg restored, since the call of r has overwritten it.
        ("p(1) :- r, fail. p(X) :- q(X), !. q(2). q(3). r.", "p(X)", ["X = 2"]),
        # The cut is inside a subchain, and must also drop the outer chain's choice point.
        ("p(a, 1) :- fail. p(a, 2) :- !. p(a, 3). p(_, 4).", "p(a, N)", ["N = 2"]),
        (MIXED, "p(f(a), N)", ["N = 1", "N = 2", "N = 6", "N = 8"]),
        (MIXED, "p(h(a), N)", ["N = 1"]),
        (MIXED, "X = [b], p(X, N)", ["X = [b], N = 1", "X = [b], N = 7"]),
        ("p(f, 0). p(f(_), 1). p(f(_, _), 2).", "p(f(a), N)", ["N = 1"]),
        ("", "X = f(Y, Y, _), _Hidden = a", ["X = f(_1, _1, _2), Y = _1"]),
        ("", "X = X, true", ["X = _1"]),
        ("", "false", []),
        # The occurs check, also where variables are new.
        ("", "X = f(X)", []),
        ("", "f(X, Y) = f(Y, g(X))", []),
        ("", "f(A, g(A)) = f(X, X)", []),
        ("p(X, f(X)).", "p(A, A)", []),
        ("p(X) :- X = f(Y), Y = g(X).", "p(_)", []),
        ("p(a). p(f(X)) :- q(X). q(_).", "p(A), B = g(A), A = f(B)", []),
    ],
)
def test_answers(number, text, goal, expected):
    assert answers(text, goal, number) == expected


def test_the_papers_example_rule_by_rule():
    machine = MACHINES[1](read("p :- fail. p :- q, !, true. q. p.", "p"))
    assert ", ".join(machine.run()) == (
        "call, select, fail, select, call, select, goal success, cut, true, goal success, goal success,"
        " final success, next answer"
    )


def test_each_step_saves_choice_points():
    made = [outcome.choice_points for outcome in run_all(read("p(a). p(a). p(b). q.", "p(b), q"))]
    assert made == [4, 2, 2, 1, 1, 2, 0]
    assert [outcome.choice_points for outcome in run_all(read("p. p. p.", "p"))] == [3, 3, 1, 1, 1, 1, 1]


def test_the_runner_wants_just_one_rule():
    program = read("p :- fail. p.", "p")
    as_printed = rule("fail", lambda m: m.kind == "fail")(MACHINES[4].backtrack)
    with pytest.raises(Stuck, match="the rules fail and retry are enabled at once in machine 4 after step 4"):
        list(variant(MACHINES[4], fail=as_printed)(program).answers())
    with pytest.raises(Stuck, match="no rule is enabled in machine 4 after step 4: mode=retry"):
        list(variant(MACHINES[4], retry=None)(program).answers())


@every_machine
@pytest.mark.parametrize("text", ["p :- p.", "p :- p, p. p.", "p :- q(a). q(X) :- q(f(X, X))."])
def test_a_runaway_meets_the_limit(number, text):
    with pytest.raises(LimitReached, match="1,000 steps"):
        list(MACHINES[number](read(text, "p")).answers(Limits(steps=1000)))


def test_work_inside_a_step_counts_towards_the_limit():
    machine = MACHINES[7](read("p(X) :- Y = f(X), g(Y, Z) = g(Y, Z), h(Z) = h(Y), p(Z).", "p(_)"))
    with pytest.raises(LimitReached):
        list(machine.answers(Limits(steps=10_000)))
    assert machine.steps < 5_000


def test_lookup_takes_constant_steps_only_with_switching():
    assert lookup_steps(7, 10_000) == lookup_steps(7, 10) == 7
    assert lookup_steps(6, 100) > 100


@every_machine
@pytest.mark.parametrize("workload", WORKLOADS.values())
def test_work_grows_as_the_steps_do(number, workload):
    def work(size):
        machine = MACHINES[number](read(workload(size)))
        list(machine.answers())
        return machine.steps + machine.cells + machine.store.trail.visits

    assert work(200) < 11 * work(20)


def test_substitutions_are_values():
    store, x, y = Store(), Var(), Var()
    first = store.unify(store.unify(EMPTY, x, ("f", y), ()), y, ("a",), ())
    second = store.unify(EMPTY, y, ("b",), ())
    assert (x.ref, y.ref) == (None, ("b",))
    store.apply(first)
    assert (x.ref[0], y.ref) == ("f", ("a",))
    assert store.unify(second, y, ("a",), ()) is None


@pytest.mark.parametrize("seed", range(20))
def test_random_tprolog_against_the_twam(seed):
    source = Source.from_text("p.tpl", random_tprolog(seed))
    expected = run_twam(compile_program(read_program(source)).code, 10).answers
    assert [outcome.answers for outcome in run_all(read_prolog(source), 10)] == [expected] * 7


@pytest.mark.skipif(not SWIPL, reason="SWI-Prolog is not installed")
def test_random_programs_against_swi_prolog():
    counts = tally(range(100))
    assert counts["where all seven agree with SWI-Prolog"] == 100
    assert counts["where every assumption and invariant holds"] == 100
    assert counts["whose answers change without the cuts"] >= 15
