"""A system's clauses in the form that instances are built from. No two clauses share a variable."""

from __future__ import annotations

from functools import cache, partial
from itertools import count

from clpbase.records import dataclass
from clpcheck.engines.quantified.kinds import Kind, Kinds
from clpcheck.horn.system import System, Unsuited, parameters
from clpcheck.logic.build import bind, conj, disj, neg, rebuild, rewrite, substitute, substituter
from clpcheck.logic.definitions import access, definitions
from clpcheck.logic.graphs import reachable
from clpcheck.logic.program import Clause
from clpcheck.logic.sorts import BOOL, Predicate, parts
from clpcheck.logic.terms import (
    BINDERS,
    Tag,
    Term,
    conjuncts,
    disjuncts,
    opened,
    subterms,
    tagged,
    var,
    variables,
)
from clpcheck.runtime.clock import tick
from clpcheck.smt.project import quantified

_tags = count(Tag.RUN)


def fresh(like: Term) -> Term:
    return tagged(like, next(_tags))


@cache
def normal(term: Term, positive: bool = True) -> Term:
    """With negation pushed inward, `forall` split over `and`, `exists` over `or`, and binders named apart."""
    tick()
    if term.op == "not":
        return normal(term.args[0], not positive)
    if term.op in ("and", "or"):
        return (conj if (term.op == "and") == positive else disj)([normal(a, positive) for a in term.args])
    if term.op in ("forall", "exists"):
        universal, body = (term.op == "forall") == positive, normal(term.args[-1], positive)
        op, split, join = ("forall", conjuncts, conj) if universal else ("exists", disjuncts, disj)
        return join([_bound(op, term.args[:-1], part) for part in split(body)])
    term = rebuild(term, [normal(arg) for arg in term.args])
    return term if positive else neg(term)


def _bound(op: str, bound: tuple[Term, ...], body: Term) -> Term:
    if body.op == op:
        bound, body = bound + body.args[:-1], body.args[-1]
    bound, body = by_elements(bound, body)
    names = {v: fresh(v) for v in bound}
    return bind(op, names.values(), substitute(body, names))


def by_elements(bound: tuple[Term, ...], body: Term) -> tuple[tuple[Term, ...], Term]:
    """A bound array that is read at just one place gives way to a variable for that element."""
    for array in [v for v in bound if v.sort.parts]:
        reads = [t for t in subterms([body]) if not t.sort.parts and access(t)[0] is array]
        if len(reads) == 1 and all(v in body.variables for v in reads[0].variables):
            cell = fresh(var(array.name, reads[0].sort))
            plain = rewrite(body, partial(_instead, reads[0], cell))
            if array not in plain.variables:
                bound, body = tuple([cell if v is array else v for v in bound]), plain
    return bound, body


def _instead(old: Term, new: Term, term: Term) -> Term:
    return new if term is old else term


@dataclass(frozen=True, eq=False)
class Rule:
    head: Term
    constraint: Term
    body: tuple[Term, ...]
    defined: dict[Term, tuple[Term, Term]]  # variables that a conjunct fixes: the value, and that conjunct
    origin: Clause
    names: dict[Term, Term]  # the variable for each of the origin's


class Rules:
    def __init__(self, system: System) -> None:
        self.query, self.program, self.kinds = system.query, system.program, Kinds()
        self.parameters = {p: tuple(map(fresh, parameters(p))) for p in system.program.definitions}
        self.rules = [rule for clause in system.program.clauses for rule in self._rules(clause)]
        self.guesses = [
            (p, part)
            for p, guess in system.guesses
            if p in self.parameters and set(guess.variables) <= set(parameters(p))
            for part in conjuncts(normal(substitute(guess, dict(zip(parameters(p), self.parameters[p])))))
        ]
        formulas = [guess for _, guess in self.guesses]
        for rule in self.rules:
            formulas += [rule.constraint, rule.head, *rule.body, *[v for v, _ in rule.defined.values()]]
            for called in (rule.head, *rule.body):
                for parameter, arg in zip(self.parameters[called.predicate], called.args):
                    self.kinds.unify(self.kinds.of(parameter), self.kinds.of(arg))
        _require_finite(formulas)
        for formula in formulas:
            self.kinds.of(formula)
        self.kinds.settle()
        self.ranged = [k for k in self.kinds.all() if k.sort.uninterpreted or k.ranged and k.sort.numeric]
        if not self.ranged:
            raise Unsuited("there is no array, quantifier or uninterpreted sort")

        self.fixed = {
            v for p, state in self.parameters.items() for i, v in enumerate(state) if self._keeps(p, i)
        }
        kinds = [(v, self.kinds.of(v)) for state in self.parameters.values() for v in state if v.sort.parts]
        self.static = {kind for _, kind in kinds} - {kind for v, kind in kinds if v not in self.fixed}
        self.orders: dict[Kind, tuple[Kind, bool]] = {}  # see `runs.find_orders`

    def _keeps(self, p: Predicate, i: int) -> bool:
        """Whether each rule that goes on from a state hands this argument on."""
        kind = self.state(p)[i]
        return all(
            any(rule.head.args[i] in called.args for called in rule.body)
            for rule in self.rules
            if rule.head.predicate is p and any(kind in self.state(called.predicate) for called in rule.body)
        )

    def is_axiom(self, formula: Term, rule: Rule) -> bool:
        """Whether this conjunct of the rule only says something of the arguments that never change."""
        names = {a: v for t in (rule.head, *rule.body) for a, v in zip(t.args, self.parameters[t.predicate])}
        return formula.op in BINDERS and all(names.get(v) in self.fixed for v in formula.variables)

    def influential(self) -> set[Term]:
        """The parameters that a guard reads, other than an axiom, and those that flow into them."""
        edges: dict[Term, list[Term]] = {}
        guards: list[Term] = []
        for rule in self.rules:
            used = {formula for _, formula in rule.defined.values()}
            guards += [f for f in conjuncts(rule.constraint) if f not in used and not self.is_axiom(f, rule)]
            edges |= {v: list(value.variables) for v, (value, _) in rule.defined.items()}
            for v, arg in zip(self.parameters[rule.head.predicate], rule.head.args):
                edges.setdefault(v, []).extend(arg.variables)
                edges.setdefault(arg, []).append(v)
            for called in rule.body:
                for v, arg in zip(self.parameters[called.predicate], called.args):
                    shared = sum(arg in t.variables for other in rule.body for t in other.args) > 1
                    guards += [v, arg] if arg.op != "var" or shared else []
                    edges.setdefault(arg, []).append(v)
        return set(reachable(variables(guards), lambda v: edges.get(v, ())))

    def state(self, p: Predicate) -> list[Kind]:
        return [self.kinds.of(v) for v in self.parameters[p]]

    def _rules(self, clause: Clause) -> list[Rule]:
        """A query has a rule for each way to fail, so that each can be ruled out by lemmas of its own."""
        names = {v: fresh(v) for v in clause.variables}
        put = substituter(names)
        head, constraint, *body = [_filled(normal(put(t))) for t in clause.parts]
        given, found = variables(body), []
        for case in _cases(constraint) if head.predicate is self.query else [constraint]:
            case = _without_exists(case)
            defined = definitions(conjuncts(case), lambda v: v not in given)
            found.append(Rule(head, case, tuple(body), defined, clause, names))
        return found


def _cases(formula: Term) -> list[Term]:
    """Split at the last disjunction that has quantifiers, as the denial of several properties has."""
    parts = conjuncts(formula)
    choice = next((part for part in parts[::-1] if part.op == "or" and quantified([part])), None)
    if choice is None:
        return [formula]
    return [conj([case if part is choice else part for part in parts]) for case in choice.args]


def _filled(term: Term) -> Term:
    """With a `lambda` for each use of a constant array, whose variable then gets the kind of the index."""
    if term.op == "array":
        return bind("lambda", [fresh(var("I", term.sort.parts[0]))], _filled(term.args[0]))
    return rebuild(term, [_filled(arg) for arg in term.args]) if _has_constant_array(term) else term


@cache
def _has_constant_array(term: Term) -> bool:
    return term.op == "array" or any([_has_constant_array(arg) for arg in term.args])


def _without_exists(formula: Term) -> Term:
    if formula.op == "and":
        return conj([_without_exists(part) for part in formula.args])
    return _without_exists(opened(formula)[1]) if formula.op == "exists" else formula


def _require_finite(formulas: list[Term]) -> None:
    terms = list(subterms(formulas))
    for sort in reachable(dict.fromkeys(t.sort for t in terms), parts):
        if sort.kind == "bitvec" or sort in reachable(parts(sort), parts):
            raise Unsuited("there is a bit-vector or a recursive datatype")
        inside = sort.parts[:1] if sort.kind == "array" else parts(sort)
        if any(part.kind == "array" for part in inside):
            raise Unsuited("an array is an index, or stands inside a term")
    bound = [v for t in terms if t.op in BINDERS for v in t.args[:-1]]
    if any(v.sort.kind == "array" for v in bound):
        raise Unsuited("a quantifier ranges over arrays")
    if any(t.op in ("count", "total") or t.op != "atom" and t.has_atom and t.sort is BOOL for t in terms):
        raise Unsuited("a constraint holds a predicate or the size of a term")
