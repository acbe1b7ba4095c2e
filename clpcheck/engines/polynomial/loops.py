"""A claim as clauses that run forwards from facts to a query, and the way from invariants to a table."""

from __future__ import annotations

from collections.abc import Callable

from clpbase.records import dataclass
from clpcheck.horn.direct import inductive_table
from clpcheck.horn.system import QUERY, Invariant, Unsuited
from clpcheck.kernel.certificate import Apply, Direct, Proof, Table, Unfold
from clpcheck.kernel.liveness import state
from clpcheck.logic.build import apart, atom, conj, neg, substituter
from clpcheck.logic.program import Clause, Entry, Program
from clpcheck.logic.sorts import predicate
from clpcheck.logic.terms import TRUE, Term, tagged, var


@dataclass(frozen=True, eq=False)
class Loops:
    clauses: list[Clause]
    proved: Callable[[Invariant], Table]


def from_facts(program: Program, claim: Entry) -> Loops:
    """For predicates that hold of the states which a loop reaches."""
    used = program.used_by(claim.atoms)
    query = Clause(atom(QUERY, ()), conj([claim.constraint, neg(claim.consequent)]), claim.atoms)
    return Loops(
        [*[clause for p in used for clause in program.definitions[p]], query],
        lambda found: inductive_table(program, claim, {p: found.of(state(p)) for p in used}),
    )


def from_goal(program: Program, claim: Entry) -> Loops:
    """For tail recursion. A state is a call that the goal leads to, with the claim's variables beside it."""
    used = program.used_by(claim.atoms)
    if len(claim.atoms) != 1 or any(len(c.body) > 1 for p in used for c in program.definitions[p]):
        raise Unsuited("the goal is not one loop")
    ghosts = {v: var(f"{v.name}\n0", v.sort) for v in claim.variables}  # apart from every clause's variables
    carried = list(ghosts.values())
    hide = substituter(ghosts)
    calls = {p: predicate(p.name, [*p.sorts, *[v.sort for v in carried]], f"{p.variant}@from") for p in used}

    def reached(called: Term) -> Term:
        return atom(calls[called.predicate], [*called.args, *carried])

    clauses = [Clause(reached(hide(claim.atoms[0])), hide(claim.constraint), ())]
    for c in [clause for p in used for clause in program.definitions[p]]:
        head = reached(c.body[0]) if c.body else atom(QUERY, ())
        failure = TRUE if c.body else neg(hide(claim.consequent))
        clauses.append(Clause(head, conj([c.constraint, failure]), (reached(c.head),)))

    def proved(found: Invariant) -> Table:
        taken = dict(claim.variables)
        heads = {p: atom(p, [apart(var(f"X{i + 1}", s), taken) for i, s in enumerate(p.sorts)]) for p in used}
        entries = {
            p: Entry(
                (heads[p],), found.of(atom(calls[p], [*heads[p].args, *claim.variables])), claim.consequent
            )
            for p in used
        }

        def using(called: Term, step: int) -> Proof:
            put = substituter({v: tagged(v, step) for v in called.variables})
            theta = dict(zip(heads[called.predicate].args, put(called).args))
            return Apply(entries[called.predicate], ((step, 0),), theta, Direct())

        table: Table = {claim: using(claim.atoms[0], 0)}
        for p, entry in entries.items():
            branches = {n: using(c.body[0], 1) for n, c in enumerate(program.definitions[p]) if c.body}
            table[entry] = Unfold((0, 0), branches)
        return table

    return Loops(clauses, proved)
