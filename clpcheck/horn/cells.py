"""Arrays abstracted to their elements at one or two arbitrary indices (Monniaux and Gonnord).

An invariant of the result holds for all indices, which gives the quantified lemmas of parameterized systems.
One index counts from each array's base, if it has one, so that it can relate `a[i]` to `b[i]`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations, product

from clpcheck.horn.abstraction import abstracted, weakened
from clpcheck.horn.bases import Bases
from clpcheck.horn.system import Invariant, System, Unsuited, parameters
from clpcheck.logic.arithmetic import add, sub
from clpcheck.logic.build import atom, conj, eq, forall, implies, ite, neg, rebuild, select, substitute
from clpcheck.logic.program import Clause
from clpcheck.logic.sorts import INT, Predicate, predicate
from clpcheck.logic.terms import TRUE, Tag, Term, conjuncts, subterms, var, variables

INDICES = 6  # of one clause, at which its body is instantiated


def _has_array(p: Predicate) -> bool:
    return any(sort.kind == "array" for sort in p.sorts)


@cache
def _concerns(term: Term) -> bool:
    return (
        term.sort.kind == "array" or term.op in ("forall", "exists") or any([_concerns(a) for a in term.args])
    )


def cells(system: System, count: int) -> System:
    program = system.program
    arrays = {t.sort for t in system.terms() if t.sort.kind == "array"}
    if not any(map(_has_array, program.definitions)):
        raise Unsuited("no predicate has an array")
    if any(sort.parts[0] is not INT or sort.parts[1].kind == "array" for sort in arrays):
        raise Unsuited("an array is nested, or not indexed by integers")
    own = tuple(var(f"I{k + 1}", INT) for k in range(count))
    focus = tuple(var(f"Cell{k}", INT, Tag.SEARCH) for k in range(count))

    bases = Bases(program.clauses if count == 1 else [])

    def viewed(p: Predicate, args: tuple[Term, ...], indices: tuple[Term, ...]) -> list[Term]:
        seen = []
        for k, arg in enumerate(args):
            if arg.sort.kind == "array":
                seen += [select(arg, add(bases.of_argument(p, args, k), i)) for i in indices]
            else:
                seen.append(arg)
        return [*seen, *indices]

    def narrow(p: Predicate) -> Predicate:
        return predicate(p.name, [t.sort for t in viewed(p, parameters(p), own)], f"{p.variant}@cells")

    def view(called: Term, indices: tuple[Term, ...]) -> Term:
        return (
            atom(narrow(called.predicate), viewed(called.predicate, called.args, indices))
            if _has_array(called.predicate)
            else called
        )

    def convert(clause: Clause) -> Clause:
        base = partial(bases.of_term, clause)
        constraint = _witnessed(clause.constraint)
        terms = [constraint, clause.head, *clause.body]
        free = variables(terms)
        used = [bases.offset(clause, *t.args[:2]) for t in subterms(terms) if t.op in ("select", "store")]
        indices = [t for t in dict.fromkeys(used) if all(v in free for v in t.variables)][:INDICES]
        if _has_array(clause.head.predicate):
            swaps = [(*focus[:k], t, *focus[k + 1 :]) for t in indices for k in range(count)]
            choices, everywhere = [focus, *swaps], [*focus, *indices]
        else:
            everywhere = indices or [focus[0]]
            choices = list(combinations(everywhere, count)) or [(everywhere[0],) * count]
        body = dict.fromkeys(view(called, choice) for called in clause.body for choice in choices)
        return _without_arrays(
            view(clause.head, focus), _instantiated(constraint, everywhere, base), list(body)
        )

    def invariant(found: Invariant) -> Invariant:
        formulas = {}
        for p in program.definitions:
            if _has_array(p):
                back = dict(zip(parameters(narrow(p)), viewed(p, parameters(p), own)))
                formula = substitute(found.formulas.get(narrow(p), TRUE), back)
                formulas[p] = conj([forall(own, _matchable(part, own[0])) for part in conjuncts(formula)])
            elif p in found.formulas:
                formulas[p] = found.formulas[p]
        return Invariant(formulas, found.depth)

    return abstracted(system, map(convert, program.clauses), invariant)


def _matchable(lemma: Term, index: Term) -> Term:
    """The same lemma for all indices, shifted so that one read is `a[index]`, which a solver can match."""
    read = next((t.args[1] for t in subterms([lemma]) if t.op == "select" and index in t.variables), index)
    return substitute(lemma, {index: sub(index, sub(read, index))})


def _witnessed(formula: Term) -> Term:
    """Names the index at which arrays differ, or at which a `forall` fails."""
    made: list[Term] = []

    def witness(like: Term) -> Term:
        made.append(var(f"Witness{len(made)}", like.sort, Tag.SEARCH))
        return made[-1]

    def literal(f: Term, positive: bool) -> Term:
        if f.op == ("exists" if positive else "forall"):
            body = substitute(f.args[-1], {v: witness(v) for v in f.args[:-1]})
            return weakened(body if positive else neg(body), _concerns, literal)
        if f.op == "=" and f.args[0].sort.kind == "array" and not positive:
            index = witness(var("I", INT))
            return neg(eq(*[select(a, index) for a in f.args]))
        return f if positive else neg(f)

    return weakened(formula, _concerns, literal)


def _instantiated(formula: Term, indices: list[Term], base: Callable[[Term], Term]) -> Term:
    """What is said of all indices is kept only for these."""

    def literal(f: Term, positive: bool) -> Term:
        if f.op == ("forall" if positive else "exists") and all(v.sort is INT for v in f.args[:-1]):
            body = f.args[-1] if positive else neg(f.args[-1])
            tuples = product(indices, repeat=len(f.args) - 1)
            return conj(
                [weakened(substitute(body, dict(zip(f.args, at))), _concerns, literal) for at in tuples]
            )
        if f.op == "=" and f.args[0].sort.kind == "array" and positive:
            return conj([eq(*[select(a, add(base(f.args[0]), i)) for a in f.args]) for i in indices])
        if f.op in ("forall", "exists") or f.op == "=" and f.args[0].sort.kind == "array":
            return TRUE
        return f if positive else neg(f)

    return weakened(formula, _concerns, literal)


def _without_arrays(head: Term, constraint: Term, body: list[Term]) -> Clause:
    """Each element that is read becomes a variable, equal to those read at equal indices."""
    reads: dict[tuple[Term, Term], Term] = {}

    def read(array: Term, index: Term) -> Term:
        if array.op == "store":
            return ite(eq(plain(array.args[1]), index), plain(array.args[2]), read(array.args[0], index))
        if array.op == "ite":
            return ite(plain(array.args[0]), read(array.args[1], index), read(array.args[2], index))
        if array.op == "array":
            return plain(array.args[0])
        return reads.setdefault((array, index), var(f"Element{len(reads)}", array.sort.parts[1], Tag.SEARCH))

    @cache
    def plain(term: Term) -> Term:
        if term.op == "select":
            return read(term.args[0], plain(term.args[1]))
        if any(arg.sort.kind == "array" for arg in term.args):
            raise Unsuited("arrays are compared inside a term")
        return rebuild(term, [plain(arg) for arg in term.args]) if _concerns(term) else term

    head, constraint, *body = [plain(term) for term in (head, constraint, *body)]
    same = [
        implies(eq(i, j), eq(x, y)) for ((a, i), x), ((b, j), y) in combinations(reads.items(), 2) if a is b
    ]
    return Clause(head, conj([constraint, *same]), tuple(body))
