"""A derivation from some of its atoms. The clauses are found again, and so are the atoms that were left out.

Those are unfolded on demand, where an unsat core asks for them: the stratified inlining of Lal, Qadeer and
Lahiri.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from itertools import islice, product

from clpcheck.horn.system import Fact, System, sample, try_step
from clpcheck.kernel.goal import Goal
from clpcheck.logic.build import atom, conj, disj, equal, implies, neg, substituter
from clpcheck.logic.program import Clause, Entry, Program
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import FALSE, TRUE, Tag, Term, var
from clpcheck.runtime.progress import nearly_done
from clpcheck.smt.solver import Assignment, Solver, Unknown, flag

MOST = 3000  # atoms that may be unfolded below one predicate
UNREPEATED = "a step of Spacer's counterexample could not be repeated"

# A ground atom, and the places of the steps that it follows from. None is an atom of the solver's own.
Steps = Sequence[tuple[Term | None, Sequence[int]]]
Given = list[tuple[Term, Fact]]
Path = tuple[int, ...]  # at each level, the place of an atom in its clause's body


def filled(system: System, steps: Steps, listed: Container[Predicate]) -> Fact:
    """The query follows from the last step. Of a `listed` predicate, an atom is seldom left out."""
    nearly_done()
    trees: dict[Predicate, _Tree] = {}

    def derive(head: Term, given: Given) -> Fact:
        # With the values put in, little is left to solve.
        for clause in system.program.definitions[head.predicate]:
            options = [[f for a, f in given if a.predicate is called.predicate] for called in clause.body]
            for chosen in islice(product(*options), 200):
                if fact := try_step(clause, chosen, equal(clause.head.args, head.args)):
                    return fact
        if head.predicate not in trees:
            trees[head.predicate] = _Tree(system.program, head.predicate, listed)
        return trees[head.predicate].derive(head, given) or _resolved(system.program, head, given)

    shown: list[Given] = []
    for head, premises in steps:
        given = [pair for place in premises for pair in shown[place]]
        shown.append([(head, derive(head, given))] if head else given)
    last = shown[-1] if shown else []
    done = [fact for head, fact in last if head.predicate is system.query]
    return done[0] if done else derive(atom(system.query, ()), last)


def _resolved(program: Program, head: Term, given: Given) -> Fact:
    """Z3 also joins clauses whose constants fit only each other, and that skips atoms of any predicate."""
    from clpcheck.engines.sld.interpreter import solutions

    known = {Clause(a, TRUE, ()): fact for a, fact in given}
    program, claim = Program.of([*known, *program.clauses], program.definitions), Entry((head,), TRUE, FALSE)
    for leaf in solutions(program, Goal.of(claim), steps=MOST):
        if evaluate := sample(leaf.goal.facts):
            run, facts = leaf.refutation(program, claim, evaluate, {}), list[Fact]()
            for step in run.steps:
                clause = program.definitions[step.predicate][step.clause]
                facts.append(
                    known.get(clause) or Fact(clause, step.values, tuple([facts[n] for n in step.premises]))
                )
            return facts[run.roots[0]]
    raise Unknown(UNREPEATED)


class _Call:
    """A place for an atom in a derivation. Clauses that are alternatives share the places below them."""

    def __init__(self, p: Predicate, path: Path) -> None:
        self.path, self.made = path, flag()
        self.atom = atom(p, [var(f"{self.made.name}/{i}", s, Tag.SEARCH) for i, s in enumerate(p.sorts)])
        self.ways: list[tuple[Term, Clause, dict[Term, Term], list[_Call]]] = []


class _Tree:
    """The ways to derive an atom of one predicate from listed atoms, as far as they have been unfolded."""

    def __init__(self, program: Program, p: Predicate, listed: Container[Predicate]) -> None:
        self.program, self.listed, self.root = program, listed, _Call(p, ())
        self.solver = Solver(self.root.made)
        self.calls: dict[tuple[Predicate, Path], _Call] = {}
        self.leaves: list[_Call] = []
        self.folded: dict[Term, _Call] = {}  # by the assumption that it is not made
        self.unfold(self.root)

    def call(self, p: Predicate, path: Path) -> _Call:
        if (p, path) not in self.calls:
            call = self.calls[p, path] = _Call(p, path)
            if p in self.listed or p in self.program.callees(p):  # to unfold a loop may never end
                self.leaves.append(call)
            else:
                self.folded[neg(call.made)] = call
        return self.calls[p, path]

    def unfold(self, call: _Call) -> None:
        for clause in self.program.definitions[call.atom.predicate]:
            taken = flag()
            below = [self.call(called.predicate, (*call.path, i)) for i, called in enumerate(clause.body)]
            own = [arg for part in (clause.head, *clause.body) for arg in part.args]
            places = [arg for other in (call, *below) for arg in other.atom.args]
            names = {arg: v for arg, v in zip(own, places) if arg.op == "var"}
            for v in clause.variables:
                if v not in names:
                    names[v] = var(f"{taken.name}/{len(names)}", v.sort, Tag.SEARCH)
            put = substituter(names)
            links = [equal(map(put, own), places), *[other.made for other in below]]
            self.solver.add(implies(taken, conj([put(clause.constraint), *links])))
            call.ways.append((taken, clause, names, below))
        self.solver.add(implies(call.made, disj([taken for taken, *_ in call.ways])))

    def derive(self, head: Term, given: Given) -> Fact | None:
        def choices(call: _Call) -> list[tuple[Term, Fact]]:
            same = [(a, fact) for a, fact in given if a.predicate is call.atom.predicate]
            return [(equal(call.atom.args, a.args), fact) for a, fact in same]

        def fact_at(call: _Call, model: Assignment) -> Fact:
            if not call.ways:
                for same, fact in choices(call):
                    if model.holds(same):
                        return fact
                raise Unknown(UNREPEATED)
            _, clause, names, below = next(way for way in call.ways if model.holds(way[0]))
            values = {v: model[name] for v, name in names.items()}
            return Fact(clause, values, tuple([fact_at(other, model) for other in below]))

        while len(self.calls) < MOST:
            ends = [implies(leaf.made, disj([same for same, _ in choices(leaf)])) for leaf in self.leaves]
            with self.solver.scope(equal(self.root.atom.args, head.args), *ends):
                if self.solver.check(list(self.folded)):
                    return fact_at(self.root, self.solver.model())
                core = self.solver.core()
            if not core:
                break
            for assumption in [a for a in self.folded if a in core]:
                self.unfold(self.folded.pop(assumption))
        return None
