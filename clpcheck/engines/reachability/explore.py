"""Exact tabling of answers: the least model, cube by cube, with loops taken any number of turns at once."""

from __future__ import annotations

from collections import deque

from clpcheck.engines.reachability.accelerate import TURNS, Shortcut, shortcut
from clpcheck.horn.channel import Said
from clpcheck.horn.reached import Reached, Rule, Use, derivation
from clpcheck.horn.system import Fact, Invariant, Outcome, System, parameters
from clpcheck.logic.build import conj, disj, neg
from clpcheck.logic.program import Clause
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import FALSE, Term
from clpcheck.runtime.progress import nearly_done, note
from clpcheck.smt.project import project
from clpcheck.smt.solver import Assignment, Solver, flag

SHORTCUTS = 40  # tries for one loop
SHARED = 40  # cubes that the other strategies are told of


class _Firing:
    """A rule with a solver that rules out the heads found so far."""

    def __init__(self, clause: Clause) -> None:
        self.rule = Rule(clause)
        self.solver = Solver(self.rule.formula)
        self.excluded = 0
        self.offered: dict[Use, tuple[int, Term]] = {}
        self.tries = 0

    def among(self, use: Use, known: list[Reached]) -> Term:
        count, earlier = self.offered.get(use, (0, FALSE))
        if count < len(known):
            self.offered[use] = len(known), flag()
            self.solver.add(
                disj([neg(self.offered[use][1]), earlier, *[use.put(conj(r.cube)) for r in known[count:]]])
            )
        return self.offered[use][1]


def explore(system: System) -> Outcome:
    return _Explorer(system).run()


class _Explorer:
    def __init__(self, system: System) -> None:
        self.system = system
        self.known: dict[Predicate, list[Reached]] = {p: [] for p in system.program.definitions}
        self.users: dict[Predicate, list[Clause]] = {p: [] for p in self.known}
        for clause in sorted(system.program.clauses, key=lambda c: c.head.predicate is not system.query):
            for p in dict.fromkeys(called.predicate for called in clause.body):
                self.users[p].append(clause)
        self.firings: dict[Clause, _Firing] = {}
        self.shortcuts: dict[Clause, Shortcut] = {}
        self.queue: deque[Reached] = deque()
        self.cubes = 0

    def run(self) -> Outcome:
        for clause in self.system.program.clauses:
            if not clause.body:
                self.fire(clause, None, None)
        while self.queue and not self.known[self.system.query]:
            new = self.queue.popleft()
            for clause in list(self.users[new.clause.head.predicate]):
                for i, called in enumerate(clause.body):
                    if called.predicate is new.clause.head.predicate and all(
                        self.known[a.predicate] for a in clause.body
                    ):
                        self.fire(clause, i, new)
        if self.known[self.system.query]:
            nearly_done()
            return self.written_out(derivation(self.known[self.system.query][0]))
        return Invariant({p: disj([conj(r.cube) for r in found]) for p, found in self.known.items()})

    def fire(self, clause: Clause, place: int | None, new: Reached | None) -> None:
        """Finds all new heads, with `new` at this place in the body."""
        if clause not in self.firings:
            self.firings[clause] = _Firing(clause)
        firing, p = self.firings[clause], clause.head.predicate
        rule, solver = firing.rule, firing.solver
        assumed = [
            use.put(conj(new.cube)) if new and i == place else firing.among(use, self.known[use.predicate])
            for i, use in enumerate(rule.uses)
        ]
        while not self.known[self.system.query]:
            solver.add(*[neg(conj(r.cube)) for r in self.known[p][firing.excluded :]])
            firing.excluded = len(self.known[p])
            if not solver.check(assumed):
                return
            model, before = solver.model(), len(self.known[p])
            if new and len(rule.uses) == 1 and rule.uses[0].predicate is p and clause not in self.shortcuts:
                self.accelerate(firing, model, new)
                if len(self.known[p]) > before:
                    continue
            premises = [
                new
                if new and i == place
                else next(r for r in self.known[use.predicate] if model.holds(use.put(conj(r.cube))))
                for i, use in enumerate(rule.uses)
            ]
            formulas = [rule.formula, *[use.put(conj(r.cube)) for use, r in zip(rule.uses, premises)]]
            self.known[p].append(
                Reached(project(model, formulas, set(parameters(p))), clause, tuple(premises))
            )
            self.queue.append(self.known[p][-1])
            self.cubes += 1
            note(cubes=self.cubes)
            if self.system.channel and self.cubes <= SHARED:
                self.system.channel.send(Said.REACHED, p, self.known[p][-1].cube)

    def accelerate(self, firing: _Firing, model: Assignment, new: Reached) -> None:
        firing.tries += 1
        if firing.tries <= SHORTCUTS and (found := shortcut(firing.rule, model)):
            self.shortcuts[found.clause] = found
            self.users[found.clause.head.predicate].insert(0, found.clause)
            self.fire(found.clause, 0, new)

    def written_out(self, top: Fact) -> Fact:
        plain: dict[Fact, Fact] = {}
        for fact in top.in_order():
            premises = tuple([plain[p] for p in fact.premises])
            if fact.clause in self.shortcuts:
                plain[fact] = self.shortcuts[fact.clause].written_out(
                    premises[0], int(fact.values[TURNS].number)
                )
            else:
                plain[fact] = Fact(fact.clause, fact.values, premises)
        return plain[top]
