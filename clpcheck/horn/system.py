"""Horn systems with one query, and their two kinds of answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING

from clpbase.records import dataclass, replace
from clpcheck.kernel.certificate import Refutation, Table, Values
from clpcheck.logic.arithmetic import le, number
from clpcheck.logic.build import atom, conj, equal, substitute, substituter
from clpcheck.logic.graphs import components
from clpcheck.logic.program import Clause, Program
from clpcheck.logic.sorts import Predicate, predicate
from clpcheck.logic.terms import TRUE, Tag, Term, subterms, var, variables
from clpcheck.logic.unify import solve
from clpcheck.smt.project import quantified, some_value
from clpcheck.smt.solver import Unknown, model_of

if TYPE_CHECKING:
    from random import Random

    from clpcheck.horn.channel import Channel


QUERY = predicate("query", (), "@top")


class GiveUp(Exception):
    """A strategy has nothing left to try."""


class Unsuited(GiveUp):
    """A strategy does not apply."""


@cache
def parameters(p: Predicate) -> tuple[Term, ...]:
    return tuple(var(f"P{i}", sort, Tag.SEARCH) for i, sort in enumerate(p.sorts))


def general(p: Predicate) -> Term:
    return atom(p, parameters(p))


def instance(formula: Term, of: Term) -> Term:
    """A formula over a predicate's parameters, said of one of its atoms."""
    return substitute(formula, dict(zip(parameters(of.predicate), of.args)))


@dataclass(frozen=True)
class Invariant:
    """For each predicate a formula over its parameters; `true` where none is given.

    With a depth k, the formulas are k-inductive: each follows from the k before it on a derivation.
    """

    formulas: dict[Predicate, Term]
    depth: int = 1

    def of(self, called: Term) -> Term:
        return instance(self.formulas.get(called.predicate, TRUE), called)


@dataclass(frozen=True, eq=False)
class Fact:
    """A clause with values for its variables, and the facts that give its body."""

    clause: Clause
    values: Values
    premises: tuple[Fact, ...]

    @cached_property
    def head(self) -> tuple[Term, ...]:
        return tuple(map(evaluator(self.values), self.clause.head.args))

    def by(self, origin: Mapping[Clause, Clause]) -> Fact:
        """The same derivation, by the clauses that its own were made from."""
        back: dict[Fact, Fact] = {}
        for part in self.in_order():
            back[part] = Fact(origin[part.clause], part.values, tuple([back[p] for p in part.premises]))
        return back[self]

    def in_order(self) -> list[Fact]:
        """This fact and all below it, each after its premises."""
        return list(components([self], lambda fact: fact.premises))


Outcome = Invariant | Fact


@dataclass(frozen=True, eq=False)
class System:
    """The claim holds if the query, which has no arguments, cannot be derived."""

    program: Program
    query: Predicate
    proved: Callable[[Invariant], Table]
    refuted: Callable[[Fact], Refutation]
    guesses: tuple[tuple[Predicate, Term], ...] = ()  # from the user's hints
    seed: Invariant = Invariant({})  # inductive
    channel: Channel | None = None
    unpacked: bool = False  # its predicates are the values of a program counter
    promising: bool = False  # so much simpler than its source that strategies on it get more time

    def derived(
        self,
        clauses: Iterable[Clause],
        invariant: Callable[[Invariant], Invariant],
        fact: Callable[[Fact], Fact],
    ) -> System:
        """Another system with the same query, and how to turn its answers into answers for this one."""
        return replace(
            self,
            program=Program.of(clauses, [self.query]),
            seed=Invariant({}),
            channel=None,
            proved=lambda found: self.proved(invariant(found)),
            refuted=lambda found: self.refuted(fact(found)),
        )

    @property
    def linear(self) -> bool:
        return all(len(clause.body) < 2 for clause in self.program.clauses)

    def terms(self) -> Iterable[Term]:
        return subterms([t for c in self.program.clauses for t in c.parts])


def evaluator(values: Values) -> Callable[[Term], Term]:
    """Evaluates terms. A variable with no value may have any."""
    put = substituter(values)

    def evaluate(term: Term) -> Term:
        term = put(term)
        if not term.is_value and term.variables:
            term = substitute(term, {v: some_value(v.sort) for v in term.variables})
        if term.is_value or term.sort.kind == "array" or quantified([term]):
            return term
        model = model_of()  # what our own evaluation leaves: bit-vectors, division by zero
        assert model is not None
        return model[term]

    return evaluate


def sample(formula: Term, chance: Random | None = None) -> Callable[[Term], Term] | None:
    """Evaluates terms at some solution of the formula; with `chance`, at one that is picked at random."""
    theta, rest = solve((), formula)
    values: Values = {}
    if rest is not TRUE:
        model = model_of(rest)
        if model is None:
            return None
        numbers = [v for v in rest.variables if v.sort.numeric]
        for v in chance.sample(numbers, min(3, len(numbers))) if chance else ():
            assert chance is not None
            bound = number(chance.choice([-9, -2, -1, 1, 2, 3, 5, 8, 30]), v.sort)
            nudged = conj([rest, le(v, bound) if bound.number < 0 else le(bound, v)])
            if other := model_of(nudged):
                rest, model = nudged, other
        values = {v: model[v] for v in rest.variables}
    if chance:
        free = [v for v in variables(theta.values()) if v not in values and v.sort.numeric]
        values |= {v: number(chance.randint(-3, 6), v.sort) for v in free}
    evaluate, put = evaluator(values), substituter(theta)
    return lambda term: evaluate(put(term))


def fire(clause: Clause, *conditions: Term) -> Values:
    """Values for the clause's variables that meet its constraint and the conditions."""
    evaluate = sample(conj([*conditions, clause.constraint]))
    if evaluate is None:
        raise Unknown("a step of the counterexample could not be repeated")
    return {v: evaluate(v) for v in clause.variables}


def try_step(
    clause: Clause, premises: Sequence[Fact], *conditions: Term, chance: Random | None = None
) -> Fact | None:
    """The clause fired on these facts, if it can be."""
    links = [equal(called.args, premise.head) for called, premise in zip(clause.body, premises, strict=True)]
    evaluate = sample(conj([*links, *conditions, clause.constraint]), chance)
    return Fact(clause, {v: evaluate(v) for v in clause.variables}, tuple(premises)) if evaluate else None


def step(clause: Clause, premises: Sequence[Fact], *conditions: Term) -> Fact:
    fact = try_step(clause, premises, *conditions)
    if fact is None:
        raise Unknown("a step of the counterexample could not be repeated")
    return fact
