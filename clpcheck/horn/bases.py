"""Finds the pointer at which each array starts, in programs that read `memory[base + i]` for `a[i]`.

Arrays that are used side by side, as `a[i]` and `b[i + 2]` are, get a constant shift as well.
This is a guess from the flow of values, blind to guards. A wrong guess costs a proof, and no more.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from clpcheck.logic.arithmetic import Number, isolate, linear, number, scale, sub
from clpcheck.logic.build import substitute
from clpcheck.logic.graphs import components
from clpcheck.logic.program import Clause
from clpcheck.logic.sorts import INT, Predicate
from clpcheck.logic.terms import Term, subterms

Holder = tuple[Clause, Term] | tuple[Predicate, int]  # of a value: a term of a clause, or an argument
NONE = -1
ZERO = number(0)


class Bases:
    """A base is an argument that never changes, and that is added to the indices of an array."""

    def __init__(self, clauses: Sequence[Clause]) -> None:
        near: dict[Holder, list[Holder]] = defaultdict(list)
        self._equals: dict[Holder, list[Term]] = defaultdict(list)
        for clause in clauses:
            equations = list(_equations(clause))
            for v, value in equations:
                self._equals[clause, v].append(value)
            for a, b in _copies(clause, equations):
                near[a].append(b)
                near[b].append(a)
        self._flow = components(list(near), near.__getitem__)
        computed = {n for (_, t), n in self._flow.items() if isinstance(t, Term) and t.op != "var"}
        fixed = {n for (_, t), n in self._flow.items() if isinstance(t, int)} - computed
        votes: dict[int, Counter[int]] = defaultdict(Counter)
        for clause in clauses:
            for t in _terms(clause):
                if t.op in ("select", "store"):
                    added = [self._of((clause, v)) for s in self._sums(clause, t.args[1]) for v in _added(s)]
                    votes[self._of((clause, t.args[0]))].update(n for n in added if n in fixed)
        self._base = {array: seen.most_common(1)[0][0] for array, seen in votes.items() if seen}
        self._base.pop(NONE, None)
        self._shift: dict[int, Number] = {}
        self._shift = self._shifts(sorted(clauses, key=lambda clause: bool(clause.head.args)))

    def _shifts(self, clauses: Sequence[Clause]) -> dict[int, Number]:
        """The first clause that uses two arrays side by side settles how far apart they are."""
        rows: dict[tuple[Clause, Term], dict[int, Number]] = defaultdict(dict)
        for clause in clauses:
            for t in _terms(clause):
                if t.op in ("select", "store") and (array := self._of((clause, t.args[0]))) != NONE:
                    index = self.offset(clause, *t.args[:2])
                    constant = linear([(1, index)])[1]
                    if index.variables:
                        rows[clause, scale(1, index, -constant)].setdefault(array, constant)
        shifts: dict[int, Number] = {}
        for row in rows.values():
            if len(row) > 1:
                known = next((array for array in row if array in shifts), next(iter(row)))
                shifts = {array: c - row[known] + shifts.get(known, 0) for array, c in row.items()} | shifts
        return shifts

    def _of(self, holder: Holder) -> int:
        return self._flow.get(holder, NONE)

    def _sums(self, clause: Clause, index: Term) -> list[Term]:
        return [t for t in (index, *self._equals.get((clause, index), ())) if t.op == "+"]

    def of_argument(self, p: Predicate, args: Sequence[Term], k: int) -> Term:
        """Where the array in the argument `k` starts."""
        array = self._of((p, k))
        base = next((arg for j, arg in enumerate(args) if self._of((p, j)) == self._base.get(array)), ZERO)
        return scale(1, base, self._shift.get(array, 0))

    def of_term(self, clause: Clause, array: Term) -> Term:
        return scale(1, self._pointer(clause, array), self._shift.get(self._of((clause, array)), 0))

    def _pointer(self, clause: Clause, array: Term) -> Term:
        base = self._base.get(self._of((clause, array)))
        return next((arg for arg in _arguments(clause) if self._of((clause, arg)) == base), ZERO)

    def offset(self, clause: Clause, array: Term, index: Term) -> Term:
        """The index less the start, in terms of arguments, so that equal offsets look alike."""
        base, start, arguments = self._pointer(clause, array), self.of_term(clause, array), _arguments(clause)
        if base.ground:
            return sub(index, start)
        offset = sub(next((s for s in self._sums(clause, index) if base in _added(s)), index), start)
        local = [v for v in offset.variables if v not in arguments]
        same = {v: t for v in local for t in self._equals.get((clause, v), ()) if t in arguments}
        return substitute(offset, same)


def _terms(clause: Clause) -> Iterator[Term]:
    return subterms(clause.parts)


def _arguments(clause: Clause) -> list[Term]:
    return [arg for called in (*clause.body, clause.head) for arg in called.args]


def _added(total: Term) -> list[Term]:
    return [arg for factor, arg in zip(total.coefficients, total.args) if factor == 1]


def _equations(clause: Clause) -> Iterator[tuple[Term, Term]]:
    """Each integer variable, with each term that some equation gives for it."""
    for t in _terms(clause):
        if t.op == "=" and t.args[0].sort is INT:
            yield from ((v, value) for v in t.variables if (value := isolate(t, v)) is not None)


def _copies(clause: Clause, equations: list[tuple[Term, Term]]) -> Iterator[tuple[Holder, Holder]]:
    yield from (((clause, v), (clause, value)) for v, value in equations if value.op == "var")
    for t in _terms(clause):
        if t.op == "atom":
            yield from (((t.predicate, k), (clause, arg)) for k, arg in enumerate(t.args))
        elif t.op == "=" and t.args[0].sort.kind == "array":
            yield (clause, t.args[0]), (clause, t.args[1])
        elif t.op == "store":
            yield (clause, t), (clause, t.args[0])
        elif t.op == "ite":
            yield from (((clause, t), (clause, branch)) for branch in t.args[1:])
