"""The finite structure in which a refutation is replayed.

A claim is about every interpretation of its uninterpreted sorts, so one in which it fails refutes it. A
refutation picks a size n for a sort, whose values are then the elements 0 to n - 1 and no others. Every rule
is sound in each single interpretation, provided that the solver's questions are asked of that one, and that
no term names an element outside it. A sort that is given no size stays open, and the check holds for all.

Distinct elements are unequal, so to name two is to assume that there are two. A proof may name none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import product

from clpbase.records import names
from clpcheck.kernel.certificate import Certificate, Refutation
from clpcheck.kernel.goal import Rejected
from clpcheck.logic.build import bind, conj, disj, element, eq, forall, rebuild, select, substitute
from clpcheck.logic.graphs import reachable
from clpcheck.logic.program import Claim, Program
from clpcheck.logic.sorts import Sort, parts
from clpcheck.logic.terms import FALSE, TRUE, Term, subterms, var

Sizes = Mapping[Sort, int]
LARGEST = 10_000


def _contents(thing: object) -> Iterator[object]:
    """All that a claim or a certificate is made of, down to its terms."""
    seen, stack = {}, [thing]
    while stack:
        thing = stack.pop()
        if id(thing) in seen:
            continue
        seen[id(thing)] = thing
        yield thing
        if isinstance(thing, dict):
            stack += [*thing, *thing.values()]
        elif isinstance(thing, tuple | list | set | frozenset):
            stack += thing
        else:
            stack += [getattr(thing, name) for name in names(thing)]


def uninterpreted_sorts(program: Program, claim: Claim) -> list[Sort]:
    terms = [t for c in program.clauses for t in c.parts]
    terms += [t for t in _contents(claim) if isinstance(t, Term)]
    return [s for s in reachable(dict.fromkeys(t.sort for t in subterms(terms)), parts) if s.uninterpreted]


def sizes(program: Program, claim: Claim, certificate: Certificate) -> Sizes:
    """For each sort, the size that the certificate gives, or else the least that holds its elements."""
    if not uninterpreted_sorts(program, claim):
        return {}
    contents = list(_contents(certificate))
    given = {s: n for run in contents if isinstance(run, Refutation) for s, n in run.sizes.items()}
    terms = subterms([t for t in contents if isinstance(t, Term)])
    named = [(t.sort, int(t.number)) for t in terms if t.op == "const" and t.sort.uninterpreted]
    found = {sort: n + 1 for sort, n in sorted(named, key=lambda pair: pair[1])} | given
    if not all(sort.uninterpreted and 0 < n <= LARGEST for sort, n in found.items()):
        raise Rejected(f"sizes: only an uninterpreted sort has one, and it is from 1 to {LARGEST}")
    if not all(0 <= n < found[sort] for sort, n in named):
        raise Rejected("sizes: an element lies outside its sort")
    return found


def within(sizes: Sizes, satisfiable: Callable[[Term], bool]) -> Callable[[Term], bool]:
    """The solver, for questions about this structure. One with no free variable is mostly just evaluated."""
    universe = {sort: [element(sort, n) for n in range(size)] for sort, size in sizes.items()}

    @cache
    def expanded(term: Term) -> Term:
        if term.op in ("forall", "exists") and (finite := [v for v in term.args[:-1] if v.sort in universe]):
            rest = bind(term.op, [v for v in term.args[:-1] if v not in finite], term.args[-1])
            points = product(*[universe[v.sort] for v in finite])
            cases = [expanded(substitute(rest, dict(zip(finite, point)))) for point in points]
            return conj(cases) if term.op == "forall" else disj(cases)
        term = rebuild(term, [expanded(arg) for arg in term.args])
        if term.op == "=" and term.args[0].sort.kind == "array" and term.args[0].sort.parts[0] in universe:
            a, b = term.args
            return conj([expanded(eq(select(a, e), select(b, e))) for e in universe[a.sort.parts[0]]])
        return term

    def no_others(sort: Sort) -> Term:
        x = var("X", sort)
        return forall([x], disj([eq(x, e) for e in universe[sort]]))

    def ask(formula: Term) -> bool:
        formula = expanded(formula)
        if formula is TRUE or formula is FALSE:
            return formula is TRUE
        return satisfiable(conj([formula, *map(no_others, universe)]))

    return ask
