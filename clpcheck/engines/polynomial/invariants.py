"""Keeps the guesses that are inductive together (Houdini), and of those the ones that the claim needs."""

from __future__ import annotations

from contextlib import suppress

from clpcheck.engines.polynomial.guesses import guesses, samples
from clpcheck.engines.polynomial.loops import Loops, from_facts, from_goal
from clpcheck.engines.task import Task
from clpcheck.horn.system import QUERY, GiveUp, Invariant, Unsuited, instance
from clpcheck.kernel.certificate import Table
from clpcheck.logic.build import conj, neg
from clpcheck.logic.program import Clause
from clpcheck.logic.sorts import BOOL, INT, Predicate
from clpcheck.logic.terms import FALSE, Term
from clpcheck.runtime.clock import at_most
from clpcheck.runtime.progress import note
from clpcheck.smt.solver import QUICK, Unknown, model_of

DEGREES = (2, 3, 4, 6)
TIDYING = 1.0  # seconds

Guesses = dict[Predicate, list[Term]]


def by_polynomials(task: Task) -> Table:
    program, claim = task.program, task.entry
    used = program.used_by(claim.atoms)
    sorts = [*[s for p in used for s in p.sorts], *[v.sort for v in claim.variables]]
    sorts += [v.sort for p in used for clause in program.definitions[p] for v in clause.variables]
    if claim.consequent.has_atom or claim.constraint.has_atom or any(s not in (INT, BOOL) for s in sorts):
        raise Unsuited("the claim is not a Horn clause over integers")
    systems = [from_facts(program, claim)]
    with suppress(Unsuited):
        systems.append(from_goal(program, claim))
    sampled = [(loops, samples(loops.clauses)) for loops in systems]
    tried: list[Guesses] = []
    for degree in DEGREES:
        note(degree=degree)
        for loops, points in sampled:
            heads = dict.fromkeys(c.head.predicate for c in loops.clauses)
            found = {
                p: guesses(p, points[p], loops.clauses, degree) if p in points else [FALSE] for p in heads
            }
            if found not in tried:
                tried.append(dict(found))
                if _sift(loops, found):
                    return loops.proved(_invariant(_needed(loops, found) if task.readable else found))
    raise GiveUp("no polynomial invariant was found that gives the claim")


def _invariant(found: Guesses) -> Invariant:
    return Invariant({p: conj(formulas) for p, formulas in found.items()})


def _kept(clause: Clause, found: Guesses, formulas: list[Term]) -> list[Term]:
    """Those that the clause is not seen to break, at one look."""
    clause, invariant = clause.solved, _invariant(found)
    said = [instance(f, clause.head) for f in formulas]
    try:
        model = model_of(clause.constraint, *map(invariant.of, clause.body), neg(conj(said)), effort=QUICK)
    except Unknown:
        return [f for f in formulas if len(formulas) > 1 and _kept(clause, found, [f])]
    return formulas if model is None else [f for f, s in zip(formulas, said) if model.holds(s)]


def _sift(loops: Loops, found: Guesses) -> bool:
    """Whether what is left keeps the query false."""
    while found[QUERY]:
        for clause in sorted(loops.clauses, key=lambda c: c.head.predicate is not QUERY):
            formulas = found[clause.head.predicate]
            if len(kept := _kept(clause, found, formulas)) < len(formulas):
                found[clause.head.predicate] = kept
                break
        else:
            return True
    return False


def _needed(loops: Loops, found: Guesses) -> Guesses:
    with at_most(TIDYING):
        for p, formula in [(q, f) for q in found if q is not QUERY for f in reversed(found[q])]:
            fewer = found | {p: [f for f in found[p] if f is not formula]}
            if formula in found[p] and _sift(loops, fewer):
                found = fewer
    return found
