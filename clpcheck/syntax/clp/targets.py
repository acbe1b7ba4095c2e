"""The target of `~>`, as a condition on one state."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from clpcheck.kernel.liveness import Runs
from clpcheck.logic.build import apart, atom, conj, disj, equal, substitute
from clpcheck.logic.matching import some
from clpcheck.logic.program import Clause, Eventually, Program
from clpcheck.logic.sorts import predicate
from clpcheck.logic.terms import Term, atoms_in, conjuncts, disjuncts, var, variables


def condition(target: Term, universal: Collection[Term]) -> tuple[Term, Term] | None:
    """An atom of new variables, and when it meets the target; or None if that is not about one predicate."""
    options = [(atoms_in(option), conjuncts(option)) for option in disjuncts(target)]
    predicates = {a.value for atoms, _ in options for a in atoms}
    if len(predicates) != 1 or any(len(atoms) != 1 or atoms[0] not in parts for atoms, parts in options):
        return None
    (p,) = predicates
    taken, own = variables([target, *universal]), [v for v in target.variables if v not in universal]
    state = atom(p, [apart(var("T", sort), taken) for sort in p.sorts])
    matches = [
        conj([equal(a.args, state.args), *[c for c in parts if c is not a]]) for (a,), parts in options
    ]
    return state, disj([some(own, match) for match in matches])


def _parameters(runs: Runs) -> dict[Term, Term]:
    """The goal's variables in places that no step changes, each with the target's variable for that place."""
    first, target = runs.start.head, runs.claim.target
    steps = [(m.clause.head.args, m.next.args) for moves in runs.moves.values() for m in moves if m.next]
    return {
        v: kept
        for i, (v, kept) in enumerate(zip(first.args, target.args))
        if v.op == "var"
        and v.sort is kept.sort
        and all(i < len(a) and a[i : i + 1] == b[i : i + 1] for a, b in steps)
    }


def carried(program: Program, claim: Eventually, number: int) -> tuple[list[Clause], Eventually]:
    """The kernel sees one state at a time, so the goal's variables that the target names ride along in
    further arguments. Returns the clauses for such states, and the claim about them."""
    runs = Runs(program, claim)
    claim = replace(claim, reached=substitute(claim.reached, _parameters(runs)))
    shared = [v for v in claim.reached.variables if v not in claim.target.args]
    if not shared:
        return [], claim

    def extended(atoms: Iterable[Term], values: list[Term]) -> tuple[Term, ...]:
        def one(state: Term) -> Term:
            p, args = state.value, [*state.args, *values]
            return atom(
                predicate(p.name, [a.sort for a in args], f"{p.variant}@with{len(values)}.{number}"), args
            )

        return tuple([one(a) if a.value in runs.moves else a for a in atoms])

    clauses = []
    for clause in (move.clause for moves in runs.moves.values() for move in moves):
        taken = dict(clause.variables)
        head, *body = extended([clause.head, *clause.body], [apart(v, taken) for v in shared])
        clauses.append(Clause(head, clause.constraint, tuple(body), clause.position))
    (target,) = extended([claim.target], shared)
    return clauses, Eventually(extended(claim.atoms, shared), claim.constraint, target, claim.reached)
