"""The kernel as a job: in a process that has not searched, and with a solver that has been told nothing."""

from __future__ import annotations

from clpbase.records import replace
from clpcheck.kernel.check import Satisfiable
from clpcheck.kernel.goal import Rejected
from clpcheck.kernel.verdict import judge
from clpcheck.logic.arithmetic import le, number
from clpcheck.logic.program import Problem
from clpcheck.logic.sorts import INT
from clpcheck.logic.terms import var
from clpcheck.portfolio.decision import Decision
from clpcheck.runtime.attempt import Failed, Stop
from clpcheck.runtime.budget import Budget
from clpcheck.runtime.race import Job, Post, race
from clpcheck.smt import cvc5
from clpcheck.smt.solver import Unknown, satisfiable, start_afresh

SOLVERS: dict[str, Satisfiable] = {"z3": satisfiable, "cvc5": cvc5.satisfiable}


def checking(problem: Problem, found: Decision, evidence: str | None, solver: str = "z3") -> Job:
    """Its result is `found`, with the verdict. With no evidence yet, it is a job that stands by."""

    def work(post: Post) -> Decision:
        start_afresh()
        if evidence is None:
            satisfiable(le(var("X", INT), number(0)))  # Z3's first answer is its slowest
        given = post.receive() if evidence is None else evidence
        try:
            return replace(found, verdict=judge(problem, given, SOLVERS[solver]))
        except Rejected as error:
            raise Failed(Stop.REJECTED, str(error)) from None
        except Unknown as error:
            raise Failed(Stop.SOLVER, str(error)) from None

    return Job(f"the kernel, on {found.strategy or 'the certificate'}", work, kind="check")


def recheck(problem: Problem, evidence: str, budget: Budget, solver: str = "z3") -> Decision:
    """Runs the kernel on a certificate from outside, with no search. Raises `Rejected`."""
    finish = race([checking(problem, Decision(), evidence, solver)], budget)
    if any(attempt.stop is Stop.REJECTED for attempt in finish.attempts):
        raise Rejected(finish.failure)
    late = f"the check did not end in {budget.seconds:g} s; try a longer --timeout"
    return replace(finish.result or Decision(reason=finish.failure or late), attempts=tuple(finish.attempts))
