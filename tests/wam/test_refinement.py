import pytest

from benchmarks.wam_faults import FAULTS, caught
from tests.wam.support import LISTS, MIXED, read
from tprolog.wam import MACHINES, Outcome, check_all, divergence
from tprolog.wam.lockstep import LockStep
from tprolog.wam.relations import Relation
from tprolog.wam.sameness import Broken
from tprolog.wam.substitution import EMPTY
from twam import Limits

PROGRAMS = [
    read("p :- fail. p :- q, !, true. q. p.", "p"),
    read(LISTS + "first(X, L) :- member(X, L), !.", "member(Y, [a, b]), first(X, [c, d])"),
    read("p(1) :- r, fail. p(X) :- q(X), !. q(2). q(3). r.", "p(X)"),
    read("p(a, 1) :- fail. p(a, 2) :- !. p(a, 3). p(_, 4).", "p(a, N)"),
    read("p(f(1)). p(a). p(f(2)). p([]). p([3]).", "p(f(X)), p([Y])"),
    read("p(f(1)). p(a). p(f(2)).", "p(f(X))"),
    read(MIXED, "p(b, N), p(f(_), M)"),
]


@pytest.mark.parametrize("program", PROGRAMS)
def test_every_check_holds(program):
    checks = {check.name: check.verdict for check in check_all(program)}
    names = ["clls", "l-chain", "n-chain", "s-chain", "1/2", "2/3", "3/4", "4/5", "5/6", "5/7"]
    assert checks == dict.fromkeys(names, "holds")


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name):
    faulty = FAULTS[name]
    found = set().union(*(caught(faulty, program) for program in PROGRAMS))
    assert any(str(faulty.number) in check for check in found)
    assert ("compare" in found) == (name != "empty choice points are kept")  # which changes no answer


def test_an_invariant_sees_the_missing_ctreg_before_an_answer_does():
    program = read("p :- r, fail. p :- r. r.", "p")
    assert caught(FAULTS["trust_me does not restore ctreg, as printed"], program) == {"4/5", "5/6", "5/7"}


def test_f_is_injective_only_on_the_live_stack():
    program = read("p :- fail. p.", "p")
    coupling = LockStep(MACHINES[1](program), MACHINES[2](program))
    next(_ for _ in coupling.run() if coupling.stack.stop == "success")
    _, abandoned, live = coupling.F
    assert coupling.F[abandoned] is coupling.F[live]
    assert coupling.stack.stack() == [live]


def deep_in_a_run(coupling, machine):
    return next(coupling for _ in coupling.run() if len(machine.stack()) >= 3 and machine.kind == "!")


DEEP = read("p(X) :- q(X, Y), q(Y, _). p(_). q(a, Y) :- r(Y). q(b, b). q(c, c). r(a) :- !. r(b).", "p(X)")


@pytest.mark.parametrize(
    "damage, conjunct",
    [
        (lambda c: setattr(c.stack, "vi", 0), "vi = vi'"),
        (lambda c: setattr(c.stack, "sub", EMPTY), "subreg = sub"),
        (lambda c: c.stack.pop(), r"F\(breg\)"),
        (lambda c: setattr(c.stack.goal, "cutpt", c.stack.bottom), r"Fd\(F, decglseqreg\)"),
        (lambda c: c.F.update({c.stack.top.b: c.F[c.stack.top]}), "Fd"),
        (lambda c: setattr(c.stack.top, "sub", c.stack.sub), r"sub'\(n\)"),
        (lambda c: setattr(c.stack.top, "alternative", c.stack.top.alternative + 1), "those of clls"),
        (lambda c: setattr(c.tree.currnode.father.cands, "father", c.tree.bottom), "father of its cand"),
        (lambda c: setattr(c.stack.top, "b", c.stack.top.b.b), "cutptsin"),
    ],
)
def test_the_conjuncts_of_the_first_step_can_fail(damage, conjunct):
    stack = MACHINES[2](DEEP)
    coupling = deep_in_a_run(LockStep(MACHINES[1](DEEP), stack), stack)
    damage(coupling)
    with pytest.raises(Broken, match=conjunct):
        coupling.check()


@pytest.mark.parametrize("i, j", [(2, 3), (3, 4), (4, 5), (5, 6), (5, 7)])
@pytest.mark.parametrize(
    "damage, conjunct",
    [
        (lambda m: setattr(m, "sub", m.sub.before), "the same substitution"),
        (lambda m: setattr(m, "breg", m.bottom), "as many choice points"),
        (lambda m: setattr(m.goal, "cutpt", m.bottom), "related cut points"),
        (lambda m: setattr(m.stack()[-1], "decglseq", m.goal), "save the same goals"),
    ],
)
def test_the_conjuncts_of_the_later_steps_can_fail(i, j, damage, conjunct):
    abstract, concrete = MACHINES[i](DEEP), MACHINES[j](DEEP)
    coupling = deep_in_a_run(Relation(abstract, concrete), abstract)
    damage(concrete)
    with pytest.raises(Broken, match=conjunct):
        coupling.check()


def test_checks_of_a_runaway_are_unknown():
    checks = check_all(read("p :- p. p.", "p"), limits=Limits(steps=300))
    assert {check.verdict for check in checks if "/" in check.name} == {"unknown"}


def test_the_first_divergence():
    full = Outcome("1", "", ["a", "b"])
    assert divergence([full, Outcome("2", "", ["a"], limit="steps")]) is None
    assert divergence([full, Outcome("2", "", ["a"])]) == (
        "at answer 2, machine 1 has b; machine 2 has no more answers"
    )
    assert divergence([full, Outcome("2", "", ["a", "c"]), Outcome("3", "", ["b"], limit="steps")]) == (
        "at answer 1, machine 1 has a; machine 3 has b"
    )
    assert divergence([full, Outcome("2", "", ["a", "b"], stuck="no rule")]) == "at answer 3, no rule"
