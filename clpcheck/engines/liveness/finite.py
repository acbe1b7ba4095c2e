"""When runs visit only a few states, the longest way from each to the target is a rank."""

from __future__ import annotations

from clpcheck.engines.interpreter import solutions
from clpcheck.kernel.goal import Goal
from clpcheck.kernel.liveness import Runs, state
from clpcheck.logic.arithmetic import number
from clpcheck.logic.build import atom, conj, disj, equal, ite, neg
from clpcheck.logic.graphs import components
from clpcheck.logic.program import Entry, Program
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import FALSE, Term
from clpcheck.smt.solver import model_of
from clpcheck.transform.system import GiveUp

STATES = 2000
CHOICES = 64  # states that one clause may lead to


def exactly(states: list[Term]) -> dict[Predicate, Term]:
    """For each predicate, that its state is one of these."""
    predicates = dict.fromkeys(s.value for s in states)
    return {p: disj([equal(state(p).args, s.args) for s in states if s.value is p]) for p in predicates}


def _instances(program: Program, helpers: tuple[Term, ...], constraint: Term, where: Term) -> list[Term]:
    found: list[Term] = []
    for leaf in solutions(program, Goal.of(Entry(helpers, constraint, FALSE)), in_order=True):
        args = [leaf.goal.resolve(arg) for arg in where.args]
        while model := model_of(leaf.goal.facts, *[neg(equal(args, other.args)) for other in found]):
            found.append(atom(where.value, [model[arg] for arg in args]))
            if len(found) > CHOICES:
                raise GiveUp("a step has too many outcomes to list")
    return found


def graph(runs: Runs) -> dict[Term, list[Term]]:
    """Each state short of the target, with those that follow it."""
    first = atom(next(iter(runs.moves)), runs.start.head.args)
    queue = _instances(
        runs.program, runs.start.body, conj([runs.start.constraint, neg(runs.arrived(first))]), first
    )
    successors: dict[Term, list[Term]] = {where: [] for where in queue}
    for where in queue:
        for move in runs.moves[where.value]:
            if move.next is not None:
                here = equal(move.clause.head.args, where.args)
                constraint = conj([here, move.clause.constraint, neg(runs.arrived(move.next))])
                successors[where] += _instances(runs.program, move.helpers, constraint, move.next)
        for after in successors[where]:
            if after not in successors:
                successors[after] = []
                queue.append(after)
        if len(queue) > STATES:
            raise GiveUp("runs visit too many states to list")
    return successors


def cycle(successors: dict[Term, list[Term]]) -> list[Term] | None:
    """A shortest way round from the first state that can come again."""
    component = components(successors, successors.__getitem__)
    start = next(
        (s for s, after in successors.items() if component[s] in [component[t] for t in after]), None
    )
    if start is None:
        return None
    ways, seen = [[start]], {start}
    for way in ways:
        if start in successors[way[-1]]:
            break
        ways += [[*way, after] for after in successors[way[-1]] if after not in seen]
        seen.update(successors[way[-1]])
    return way


def distances(runs: Runs, successors: dict[Term, list[Term]]) -> dict[Predicate, tuple[Term, ...]]:
    """For a graph with no cycle."""
    distance: dict[Term, int] = {}
    levels: dict[int, list[Term]] = {}
    for where in components(successors, successors.__getitem__):  # each after those that follow it
        distance[where] = max([distance[after] + 1 for after in successors[where]], default=0)
        levels.setdefault(distance[where], []).append(where)
    ranks = dict.fromkeys(runs.moves, number(0))
    for level, states in sorted(levels.items()):
        for p, inside in exactly(states).items():
            ranks[p] = ite(inside, number(level), ranks[p])
    return {p: (rank,) for p, rank in ranks.items()}
