"""`~>` on concrete states: all of them where they can be listed, and otherwise a sample."""

from __future__ import annotations

import math
from contextlib import suppress

from clpcheck.engines.explicit.machine import Machine
from clpcheck.engines.explicit.planner import Planner, planned
from clpcheck.engines.explicit.schedule import Leeway
from clpcheck.engines.liveness.pumping import pumped
from clpcheck.engines.liveness.search import Search
from clpcheck.engines.task import Task
from clpcheck.horn.shapes import shapes_of
from clpcheck.horn.system import GiveUp, Unsuited
from clpcheck.kernel.certificate import FiniteRuns, OfRuns, Refutation
from clpcheck.kernel.fairness import countable
from clpcheck.kernel.finite_runs import Questions, check_listing
from clpcheck.kernel.goal import Rejected
from clpcheck.kernel.plan import has_free
from clpcheck.logic.program import Program
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import subterms
from clpcheck.smt.solver import satisfiable

SIZES = (4000, 32_000, 256_000, 1_000_000)  # of the graph, at which it is searched for a fair cycle
SAMPLE = 200  # states


def by_listing(task: Task, patient: bool = False) -> OfRuns:
    """Unless `patient`, it gives up once a state is far larger than anything that the model names."""
    questions = Questions(task.runs())
    plan = planned(task.program, [questions.starts, *questions.modes])
    search = Search(task, questions, Machine(task.program, plan), sampled=False)
    graph, most = search.graph, SIZES[-1]
    search.largest = math.inf if patient else 100 + 10 * _largest(questions.runs.program)
    if not search.start(most, most):
        raise GiveUp(f"the goal takes more than {most:,} states to list")
    for size in SIZES:
        if (stop := search.stop_within(size)) is not None:
            return search.dead_end(stop) or _unconfirmed("a state with no move")
        if groups := list(graph.fair_sets()):
            return search.lasso(groups) or _unconfirmed("a fair cycle")
        if graph.complete:
            found = FiniteRuns(plan, len(graph.states), sum(map(len, graph.successors)))
            if has_free(plan):  # To the machine "any value" is one value, and the kernel will not have that.
                try:
                    check_listing(task.program, questions.runs, found, satisfiable)
                except Rejected:
                    raise Unsuited("a part of a state may have any value") from None
            return found
    raise GiveUp(f"runs visit more than {most:,} states")


def _largest(program: Program) -> int:
    terms = list(subterms([t for c in program.clauses for t in c.parts]))
    numbers = [t.number if t.op == "const" else t.constant for t in terms if t.op in ("const", "+")]
    return max([shapes_of(program).deepest, *[max(abs(n.numerator), n.denominator) for n in numbers]])


def _unconfirmed(what: str) -> OfRuns:
    raise GiveUp(f"{what} was found, but could not be confirmed")


def refuted_from(task: Task, p: Predicate, run: Refutation) -> OfRuns | None:
    """A counterexample that goes on from a visited state, which a sample might not come to."""
    with suppress(GiveUp):
        questions = Questions(task.runs())
        plan = Planner(task.program, Leeway.LOOSE, sampling=True).plan(questions.modes)
        search = Search(task, questions, Machine(task.program, plan), sampled=True)
        search.resume(p, run)
        return _refuted(search)
    return None


def _refuted(search: Search) -> OfRuns | None:
    doubts = 0
    while (stop := search.stop_within(SAMPLE)) is not None:
        doubts += 1  # The sample may have missed its moves.
        if found := doubts <= 3 and search.dead_end(stop):
            return found
    if lasso := search.lasso(list(search.graph.fair_sets())):
        return lasso
    return None if search.graph.complete or not countable(search.runs) else pumped(search)
