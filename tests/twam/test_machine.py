import pytest

from benchmarks.twam_scaling import long_lists, loop, peak_bytes
from clpbase.errors import LimitReached
from tests.twam.support import NAT, PLUS, answers, code_of, edited, line_of, lines, program_of
from tprolog import compile_program
from twam import (
    Answer,
    Call,
    Limits,
    Machine,
    Rejected,
    Stepper,
    Tracer,
    TypedVar,
    Why,
    entry_of,
    recheck,
    replay,
    show_answer,
    show_proved,
)

ZERO, ONE = ("0",), ("1+", ("0",))


def test_the_trace_has_the_papers_35_steps():
    written = []
    next(Tracer(code_of(PLUS), written.append).answers())
    steps = [" ".join(line.split()) for line in written if line.startswith(" ")]
    assert len(steps) == 35
    assert steps[0] == "1 put_var A1, X:nat; H<-H{{l1->FREE[X:nat]}}, R<-R{A1->l1}"
    assert steps[5] == "6 unify_val A2; ls=<l4>, H<-H{l5->1+<l4>}"
    assert steps[12].endswith("T<-(plus-succ/3, l6, <>)::T")
    assert steps[14] == "15 get_val A2, A3; BACKTRACK, H<-H{l1->FREE[X:nat]}, T<-tail(T), I<-C(plus-succ/3)"
    assert steps[19].endswith("WRITE: c=1+, l=l1, ls=<>") and steps[21].endswith("READ: ls=<l4>")
    assert steps[23].endswith("no change") and steps[34].endswith("SUCCEED")


def test_a_kept_proof_is_printed_and_a_wrong_one_is_caught():
    code = code_of(PLUS)
    answer = next(Stepper(code, proofs=True).answers())
    assert show_proved(code, answer) == "X = 1+(0)\n  proof: Plus-S 0 0 0 (Plus-Z 0) : plus (1+ 0) 0 (1+ 0)"
    for forged in (
        Answer({"X": ZERO}, answer.proofs),
        Answer(answer.bindings, (("Plus-S", ZERO, ZERO, ZERO, ("Plus-Z", ONE)),)),
        Answer(answer.bindings, ()),
    ):
        with pytest.raises(Rejected):
            recheck(code, forged)


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ("get_val A2, A3;", "get_val A2, A9;", Why.UNSET_REGISTER),
        ("proj A1, env, 1;", "mov A1, A2;", Why.UNSET_REGISTER),  # backtracking keeps only env
        ("proj A2, env, 2;", "proj A2, A1, 1;", Why.NOT_A_TUPLE),
        ("proj A2, env, 2;", "proj A2, env, 0;", Why.OUT_OF_RANGE),
        ("proj A2, env, 2;", "proj A2, env, 5;", Why.OUT_OF_RANGE),
        ("jmp (ret (Plus-Z Y));", "jmp A1;", Why.NOT_CODE),
        ("(plus-succ/3 X Y Z)", "nowhere", Why.NOT_CODE),
        ("set_val A3;", "unify_val A3;", Why.BAD_SPINE),
        ("unify_var A1, XX:nat;", "set_val A1;", Why.BAD_SPINE),
        ("get_val A2, A3;", "unify_val A2;", Why.BAD_SPINE),
        ("get_val A2, A3;", "get_val A2, ret;", Why.NOT_A_TERM),
        ("get_val A2, A3;", "put_var B, B:list; get_val A2, B;", Why.TYPE_CLASH),
        ("get_str A1, 0;", "get_str A1, zero;", Why.NO_CONSTRUCTOR),
        ("jmp (ret (Plus-Z Y));", "mov A1, A1;", Why.END_OF_BLOCK),
    ],
)
def test_each_stuck_state_is_reported_as_data(old, new, why):
    run = replay(code_of(edited(PLUS, old, new)))
    assert (run.stuck.why, run.stuck.line, run.exhausted) == (why, line_of(PLUS, old), False)
    assert run.lines[-1] == run.path[-1] == run.stuck.line


def test_a_wrong_proof_does_not_stop_an_unchecked_run():
    assert lines(Stepper(code_of(edited(PLUS, "(Plus-Z Y)", "nonsense")))) == ["X = 1+(0)"]


def test_a_chosen_predicate_runs_on_chosen_arguments():
    code, x, y = code_of(PLUS), TypedVar("X", ("nat",)), TypedVar("Y", ("nat",))
    call = Call(entry_of(code, "plus"), [x, y, ONE])
    run = replay(code, call)
    assert [show_answer(solution.bindings) for solution in run.solutions] == [
        "A1 = 0, A2 = 1+(0), A3 = 1+(0)",
        "A1 = 1+(0), A2 = 0, A3 = 1+(0)",
    ]
    assert run.exhausted and x.ref is None and entry_of(code, "times") is None
    returning = line_of(PLUS, "jmp (ret")
    assert run.lines.count(returning) == 2 and run.solutions[1].path.count(returning) == 1
    assert not replay(code, call, answers=1).exhausted
    assert not replay(code, Call(call.label, [x, y, x]), limits=Limits(steps=50)).exhausted


@pytest.mark.parametrize("make", [Machine, lambda certified: Stepper(certified.code)])
def test_limits_end_a_runaway_search(make):
    certified = compile_program(program_of(NAT + "up : nat -> prop. up(X) :- up(s(X)), up(X). ?- up(z)."))
    with pytest.raises(LimitReached, match="1,000 steps"):
        next(make(certified).answers(Limits(steps=1000)))


def test_the_step_limit_counts_occurs_checks():
    text = NAT + "up : nat -> prop. up(X) :- eq(Y, s(X)), up(Y). ?- up(X)."
    stepper = Stepper(compile_program(program_of(text)).code)
    with pytest.raises(LimitReached):
        next(stepper.answers(Limits(steps=20_000)))
    assert stepper.jumps < 2000


@pytest.mark.parametrize("before", ["", "power(_E, s(z)), "], ids=["alone", "above a choice point"])
def test_a_deterministic_loop_runs_in_constant_memory(before):
    # Each round binds a new variable, which must not pile up on the trail.
    def peak(bits):
        text = edited(loop(bits), "spin(N, cons(N, Later)).", "zeros(z, _), spin(N, cons(N, Later)).")
        return peak_bytes(edited(text, "?- ", f"?- {before}"))

    assert peak(14) < peak(8) + 4096


def test_long_lists_are_built_unified_and_printed():
    assert answers(long_lists(5), limit=1) == ["L = " + "cons(z, " * 10**5 + "nil" + ")" * 10**5]


def test_a_deep_proof_is_built_and_checked():
    code = compile_program(program_of(long_lists(3))).code
    assert show_proved(code, next(Stepper(code, proofs=True).answers())).count("zeros-2") == 2000


def test_a_machine_can_search_again():
    machine = Machine(compile_program(program_of(NAT + "n : nat -> prop. n(z). n(s(X)) :- n(X). ?- n(X).")))
    assert lines(machine, 3) == lines(machine, 3) == ["X = z", "X = s(z)", "X = s(s(z))"]
