"""Unpacks a program counter that a front end has put into arguments: a predicate for each of its values."""

from __future__ import annotations

from collections.abc import Iterator

from clpcheck.horn.system import Fact, GiveUp, Invariant, System, Unsuited, evaluator, general, instance
from clpcheck.horn.units import simplified
from clpcheck.logic.build import atom, conj, disj, eq, neg, substituter
from clpcheck.logic.program import Clause, Program
from clpcheck.logic.sorts import BOOL, Predicate, predicate
from clpcheck.logic.terms import FALSE, TRUE, Term, subterms
from clpcheck.logic.unify import Bindings
from clpcheck.runtime.progress import note
from clpcheck.smt.solver import Solver

BITS = 10  # Boolean arguments, past which they are data
VALUES = 3  # constants that a number is compared with, to count as a program counter
MANY = 12  # such constants, with which it waits until the Booleans are unpacked and their steps joined
EDGES = 700

Counters = dict[int, list[Term]]  # by position, the values that tell locations apart
Location = tuple[Predicate, tuple[Term | None, ...]]  # for each counter its value, or None for any other


def by_locations(system: System) -> System:
    if not system.linear:
        raise Unsuited("only a linear system has locations")
    both = {p: _counters(system.program, p) for p in system.program.definitions}
    bits = {p: {i: v for i, v in found.items() if p.sorts[i] is BOOL} for p, found in both.items()}
    for counters in [both, bits] if bits != both else [both]:
        if any(counters.values()) and (found := _Graph(system, counters).unpacked()):
            return found
    raise Unsuited("no argument looks like a program counter")


def _counters(program: Program, p: Predicate) -> Counters:
    """The Booleans if they are few, and the number that is compared with most constants."""
    constants: dict[int, dict[Term, None]] = {}
    for clause in program.clauses if p in program.recursive else ():
        for called in [a for a in clause.body if a.predicate is p]:
            place = {arg: i for i, arg in enumerate(called.args)}
            for test in [t.args for t in subterms([clause.constraint, clause.head]) if t.op == "="]:
                for a, b in (test, test[::-1]):
                    if a in place and b.op == "const":
                        constants.setdefault(place[a], {})[b] = None
    most = max(constants, key=lambda i: len(constants[i]), default=0)
    bits = [i for i, sort in enumerate(p.sorts) if sort is BOOL and p in program.recursive]
    found = {i: [FALSE, TRUE] for i in bits if len(bits) <= BITS}
    values = list(constants.get(most, ()))
    return found | {most: values} if len(values) >= VALUES and (len(values) < MANY or not found) else found


class _Graph:
    def __init__(self, system: System, counters: dict[Predicate, Counters]) -> None:
        self.system, self.counters = system, counters
        self.places: dict[Location, Predicate] = {(system.query, ()): system.query}
        self.edges: dict[Clause, tuple[Clause, Bindings]] = {}  # with what the origin's variables stand for
        self.pending: list[Location | None] = [None]

    def within(self, location: Location, called: Term) -> Term:
        tests = []
        for (i, values), value in zip(self.counters[location[0]].items(), location[1]):
            arg = called.args[i]
            tests += [eq(arg, value)] if value else [neg(eq(arg, other)) for other in values]
        return conj(tests)

    def at(self, location: Location, called: Term) -> Term:
        """The atom as one of the location's own predicate, less the arguments that it fixes."""
        p, values = location
        fixed = {i for i, value in zip(self.counters[p], values) if value}
        args = [arg for i, arg in enumerate(called.args) if i not in fixed]
        if location not in self.places:
            self.places[location] = predicate(p.name, [a.sort for a in args], f"@at{len(self.places)}")
            self.pending.append(location)
        return atom(self.places[location], args)

    def targets(self, head: Term, formula: Term) -> Iterator[Location]:
        solver, p = Solver(formula), head.predicate
        while solver.check():
            model = solver.model()
            values = [(model[head.args[i]], known) for i, known in self.counters[p].items()]
            location = p, tuple([value if value in known else None for value, known in values])
            yield location
            solver.add(neg(self.within(location, head)))

    def unpacked(self) -> System | None:
        for source in self.pending:
            for clause in self.system.program.clauses:
                if [a.predicate for a in clause.body] == ([source[0]] if source else []):
                    self.leave(source, clause)
                if len(self.edges) > EDGES:
                    return None
            note(locations=len(self.places))
        return self.system.derived(self.edges, self.invariant, self.fact)

    def leave(self, source: Location | None, clause: Clause) -> None:
        here = self.within(source, clause.body[0]) if source else TRUE
        first, formula = simplified(conj([here, clause.constraint]))
        head, *body = map(substituter(first), (clause.head, *clause.body))
        for target in self.targets(head, formula) if formula is not FALSE else ():
            second, constraint = simplified(conj([self.within(target, head), formula]))
            put = substituter(second)
            before = tuple([self.at(source, put(called)) for called in body if source])
            edge = Clause(self.at(target, put(head)), constraint, before)
            self.edges[edge] = clause, {v: put(first.get(v, v)) for v in clause.variables}
            if len(self.edges) > EDGES:
                return

    def invariant(self, found: Invariant) -> Invariant:
        if found.depth > 1:
            raise GiveUp("k-induction needs the trees of an unfolding")
        cases: dict[Predicate, list[Term]] = {p: [] for p in self.counters}
        for location, own in list(self.places.items()):
            state = general(location[0])
            there = instance(found.formulas.get(own, TRUE), self.at(location, state))
            cases[location[0]].append(conj([self.within(location, state), there]))
        return Invariant({p: disj(parts) for p, parts in cases.items()})

    def fact(self, top: Fact) -> Fact:
        below: tuple[Fact, ...] = ()
        for part in top.in_order():
            (clause, meaning), evaluate = self.edges[part.clause], evaluator(part.values)
            below = (Fact(clause, {v: evaluate(term) for v, term in meaning.items()}, below),)
        return below[0]
