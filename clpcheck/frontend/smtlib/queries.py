"""A script's queries as claims."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from clpbase.errors import InputError, Position
from clpbase.records import dataclass, replace
from clpcheck.frontend.clausify import Clauses
from clpcheck.frontend.theory import Theory
from clpcheck.logic.build import atom, rewrite
from clpcheck.logic.deep import deep
from clpcheck.logic.program import Claim, Clause, Entry, Problem, Program
from clpcheck.logic.sorts import Predicate, Role, predicate
from clpcheck.logic.terms import FALSE, TRUE, Term

ALL = "query"  # the name of the claim that no query has a solution
ANY_QUERY = atom(predicate(ALL, (), "@", Role.QUERY), ())


@dataclass(frozen=True)
class Query:
    body: Term
    position: Position | None
    sees: int | None = None  # Z3's `query` command is about the clauses before it: this many


def claims_of(
    clauses: Clauses, queries: Sequence[Query], declared: Iterable[Predicate], apart: bool = False
) -> tuple[Program, dict[str, Claim]]:
    """`query` says that none has a solution. With `apart`, `query1` and so on say it of each of several."""
    own = clauses.clauses
    seen = [len(own) if query.sees is None else query.sees for query in queries]
    choices, clauses, latest = clauses.choices, Clauses(), max(seen, default=len(own))
    clauses.clauses, clauses.choices = own[:latest], choices
    for count in sorted(set(seen) - {latest}):
        clauses.clauses += [
            replace(c, head=_at(c.head, count), body=tuple([_at(a, count) for a in c.body]))
            for c in own[:count]
        ]
    bodies = [q.body if count == latest else _at(q.body, count) for q, count in zip(queries, seen)]
    goals = {ALL: (bodies[0], queries[0].position)} if queries else {}
    if len(queries) > 1:
        goals[ALL] = ANY_QUERY, queries[0].position
        for i, (body, query) in enumerate(zip(bodies, queries)):
            clauses.add(ANY_QUERY, body, query.position)
            if apart:
                goals[f"{ALL}{i + 1}"] = body, query.position
    claims: dict[str, Claim] = {
        name: Entry(*clauses.goal(body, position, TRUE), FALSE) for name, (body, position) in goals.items()
    }
    used = [a.predicate for claim in claims.values() for a in claim.atoms]
    return Program.of(clauses.clauses, [*declared, *used]), claims


@deep
def all_queries(theory: Theory) -> Problem:
    """For a `.horn` file: that none of its assertions fails."""
    reading = theory.assertions[0].reading if theory.assertions else theory.reading
    queries = []
    for assertion in theory.assertions:
        claim = assertion.claim
        if assertion.reading is not reading or not isinstance(claim, Entry) or claim.consequent is not FALSE:
            raise InputError(
                "this is no `false :- Body.` over integers; use `clpcheck prove`", assertion.position
            )
        queries.append(Clause(ANY_QUERY, claim.constraint, claim.atoms, assertion.position))
    program = Program.of(
        [*reading.program.clauses, *queries], [*reading.program.definitions, ANY_QUERY.predicate]
    )
    return Problem(program, reading.datatypes, Entry((ANY_QUERY,), TRUE, FALSE))


def _at(formula: Term, count: int) -> Term:
    """With copies of the predicates, as they were after so many clauses."""

    def earlier(term: Term) -> Term:
        if term.op != "atom":
            return term
        p = term.predicate
        role = Role.COPY if p.role is Role.WRITTEN else p.role
        return atom(predicate(p.name, p.sorts, f"{p.variant}@after{count}", role), term.args)

    return rewrite(formula, earlier)
