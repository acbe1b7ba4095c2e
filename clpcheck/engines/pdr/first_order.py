"""From any proof with single atoms to a plain inductive invariant, which is what SMT-LIB calls a model.

A table may have no entry for a predicate that was unfolded in place, and may unfold several times before
it closes. Each function here returns a table with one entry for each predicate, closed after one unfold.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NoReturn

from clpcheck.horn.direct import inductive_table
from clpcheck.horn.interpretation import said_of
from clpcheck.horn.system import QUERY, GiveUp, Invariant, Outcome, System, general, instance
from clpcheck.kernel.certificate import Table
from clpcheck.kernel.goal import gives
from clpcheck.kernel.liveness import at, state
from clpcheck.logic.build import atom, conj, disj, eq, neg, rewrite
from clpcheck.logic.matching import some
from clpcheck.logic.program import Clause, Entry, Program
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import TRUE, Term, subterms, variables
from clpcheck.runtime.clock import at_most
from clpcheck.smt.project import quantified, without_quantifiers
from clpcheck.smt.solver import Unknown, satisfiable

UNFOLDS = 30


def by_definition(program: Program, claim: Entry, proved: Iterable[Entry], quantifiers: bool) -> Table:
    """A predicate with no entry means what its clauses say. Any quantifier left needs `quantifiers`.

    One with entries means what they say. If the proof unfolds k times, it also means what its clauses say
    of that, k - 1 times over.
    """
    entries = [entry for entry in proved if entry != claim or len(entry.atoms) == 1]
    tabled = {entry.atoms[0].predicate for entry in entries if len(entry.atoms) == 1 and entry != claim}
    tabled |= {a.predicate for a in claim.atoms if claim in entries} - program.recursive
    used = program.used_by(claim.atoms)
    quantifiers |= any(t.op == "forall" for t in subterms([entry.consequent for entry in entries]))

    def plain(formula: Term) -> Term:
        with at_most(0.3), suppress(Unknown):
            formula = without_quantifiers(rewrite(formula, _pointwise))
        if not quantifiers and quantified([formula]):
            raise GiveUp("a quantifier could not be eliminated")
        return formula

    def derived(p: Predicate) -> Term:
        cases = disj([gives(clause, state(p)) for clause in program.definitions[p]])
        return rewrite(cases, lambda t: at(define(t.predicate), t) if t.op == "atom" else t)

    def define(p: Predicate) -> Term:
        if p not in meaning:
            if p in entered:  # a recursion that the proof follows to its end
                said[p] = meaning[p] = TRUE
            else:
                entered.add(p)
                formula = plain(derived(p))
                meaning.setdefault(p, formula)
        return meaning[p]

    said = {p: plain(said_of(state(p), entries)) for p in used if p in tabled}
    meaning, entered = dict(said), set[Predicate]()
    for _ in range(UNFOLDS):
        meaning = {p: define(p) for p in used}
        steps = {p: derived(p) for p in list(said)}
        goal = [claim.constraint, *[at(meaning[a.predicate], a) for a in claim.atoms]]
        if not satisfiable(*goal) and not any(satisfiable(steps[p], neg(meaning[p])) for p in said):
            return inductive_table(program, claim, meaning)
        meaning, entered = {p: conj([said[p], plain(steps[p])]) for p in said}, set()
    raise GiveUp("the proof unfolds too often")


def _pointwise(formula: Term) -> Term:
    """Entries about cells often speak of one index alone, or say that two arrays are the same."""
    if formula.op not in ("forall", "exists"):
        return formula
    *bound, body = formula.args
    universal = formula.op == "forall"
    witnessed = _inwards(body, negated=universal)
    reads = [t for t in subterms([body]) if t.op == "select" and [t.args[1]] == bound]
    arrays = [read.args[0] for read in reads]
    alike = len(arrays) == 2 and arrays[0].sort is arrays[1].sort and bound[0] not in variables(arrays)
    found = neg(eq(*arrays)) if alike and witnessed is neg(eq(*reads)) else some(bound, witnessed)
    if found.op == "exists" and len(found.args) > len(bound):
        return formula
    return neg(found) if universal else found


def _inwards(formula: Term, negated: bool) -> Term:
    """With no negation outside the conjunction at its top."""
    if formula.op == "not":
        return _inwards(formula.args[0], not negated)
    if formula.op == ("or" if negated else "and"):
        return conj([_inwards(part, negated) for part in formula.args])
    return neg(formula) if negated else formula


def by_search(
    program: Program, claim: Entry, proved: Iterable[Entry], solve: Callable[[System], Outcome]
) -> Table:
    """Assumes what is proved, and searches for what it takes to keep that true step by step."""
    entries, used = list(proved), program.used_by(claim.atoms)
    known = {p: said_of(general(p), entries) for p in used}
    queries = [
        Clause(atom(QUERY, ()), neg(formula), (general(p),))
        for p, formula in known.items()
        if formula is not TRUE
    ]
    queries.append(Clause(atom(QUERY, ()), claim.constraint, claim.atoms))
    clauses = [
        Clause(c.head, conj([c.constraint, *[instance(known[a.predicate], a) for a in c.body]]), c.body)
        for p in used
        for c in program.definitions[p]
    ]
    system = System(Program.of([*clauses, *queries], used), QUERY, lambda _: {}, _impossible)
    found = solve(system)
    if not isinstance(found, Invariant):
        raise GiveUp("the table is not about single atoms")
    return inductive_table(program, claim, {p: found.of(state(p)) for p in used})


def _impossible(_: object) -> NoReturn:
    raise GiveUp("the table is not about single atoms")
