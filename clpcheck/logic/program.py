"""Clauses, programs, and the claims that can be made of them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from functools import cached_property

from clpbase.errors import Position
from clpbase.records import dataclass, field
from clpcheck.logic.build import substituter
from clpcheck.logic.graphs import components, reachable
from clpcheck.logic.sorts import Predicate, Sort
from clpcheck.logic.terms import Term, variables
from clpcheck.logic.unify import solve

Path = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Clause:
    """`head :- constraint, body`. The constraint holds no atom, and every variable has tag 0."""

    head: Term
    constraint: Term
    body: tuple[Term, ...]
    position: Position | None = None

    @property
    def parts(self) -> tuple[Term, ...]:
        return self.head, self.constraint, *self.body

    @cached_property
    def variables(self) -> dict[Term, None]:
        return variables([self.head, *self.body, self.constraint])

    @cached_property
    def solved(self) -> Clause:
        """The same clause with its equations solved, so that its atoms show their shapes."""
        theta, rest = solve((), self.constraint)
        put = substituter(theta)
        return Clause(put(self.head), rest, tuple([put(atom) for atom in self.body]), self.position)


@dataclass(frozen=True)
class Entry:
    """`atoms, constraint ⊨ consequent`, for all values of its free variables.

    The consequent may hold atoms, and begins with `exists` if it has variables of its own.
    """

    atoms: tuple[Term, ...]
    constraint: Term
    consequent: Term

    @cached_property
    def variables(self) -> dict[Term, None]:
        return variables([*self.atoms, self.constraint, self.consequent])


@dataclass(frozen=True)
class Fairness:
    """For all values of the `named` variables, moves that use this helper atom are not put off for ever.

    Its other variables match anything, but for those among `carried`. Each of these has the value of the
    state's argument at that place, counted from the end (-1 is the last): it is a variable of the goal.
    """

    atom: Term
    named: tuple[Term, ...]
    carried: tuple[tuple[Term, int], ...]
    strong: bool  # it counts when such a move is possible infinitely often, and not only when always


@dataclass(frozen=True)
class Eventually:
    """`atoms, constraint ~> target`. `reached` says, of the target's variables, that it is met."""

    atoms: tuple[Term, ...]
    constraint: Term
    target: Term  # an atom of distinct variables
    reached: Term
    fairness: tuple[Fairness, ...] = ()


Claim = Entry | Eventually


@dataclass(eq=False)
class Program:
    """Clauses by predicate. A clause is named by its predicate and its number there, from 0."""

    definitions: dict[Predicate, list[Clause]]
    _indexes: dict[tuple[Predicate, Path], dict[object, list[int]]] = field(default_factory=dict)
    identity: str = field(default_factory=lambda: os.urandom(16).hex())  # the same in forked processes

    @staticmethod
    def of(clauses: Iterable[Clause], declared: Iterable[Predicate] = ()) -> Program:
        definitions: dict[Predicate, list[Clause]] = {p: [] for p in declared}
        for clause in clauses:
            definitions.setdefault(clause.head.predicate, []).append(clause)
            for atom in clause.body:
                definitions.setdefault(atom.predicate, [])
        return Program(definitions)

    @property
    def clauses(self) -> list[Clause]:
        return [clause for clauses in self.definitions.values() for clause in clauses]

    def callees(self, predicate: Predicate) -> list[Predicate]:
        return [atom.predicate for clause in self.definitions[predicate] for atom in clause.body]

    def used_by(self, atoms: Iterable[Term]) -> dict[Predicate, None]:
        return reachable([atom.predicate for atom in atoms], self.callees)

    @cached_property
    def component(self) -> dict[Predicate, int]:
        return components(self.definitions, self.callees)

    @cached_property
    def recursive(self) -> set[Predicate]:
        same = self.component
        return {p for p in self.definitions if any(same[q] == same[p] for q in self.callees(p))}

    def candidates(self, atom: Term) -> list[int]:
        """The clauses whose head may unify with the atom, in order. The others clash with it."""
        best: list[Sequence[int]] = [range(len(self.definitions[atom.predicate])), ()]
        places: list[tuple[Path, Term]] = [((i,), arg) for i, arg in enumerate(atom.args)]
        for path, term in places:
            if len(best[0]) + len(best[1]) < 3:
                break
            if term.op in ("con", "const"):
                index = self._index(atom.predicate, path)
                found = [index.get(term.value, []), index.get(None, [])]
                if len(found[0]) + len(found[1]) < len(best[0]) + len(best[1]):
                    best = list(found)
                if len(places) < 64:
                    places.extend(((*path, i), arg) for i, arg in enumerate(term.args))
        return sorted([*best[0], *best[1]])

    def _index(self, predicate: Predicate, path: Path) -> dict[object, list[int]]:
        """Clause numbers by the symbol that the head has at the path, or under None if it has none."""
        if (predicate, path) not in self._indexes:
            index = self._indexes[predicate, path] = {}
            for number, clause in enumerate(self.definitions[predicate]):
                term = clause.solved.head
                for i in path:
                    if term.op not in ("atom", "con") or i >= len(term.args):
                        index.setdefault(None, []).append(number)
                        break
                    term = term.args[i]
                else:
                    index.setdefault(term.value if term.op in ("con", "const") else None, []).append(number)
        return self._indexes[predicate, path]


@dataclass(frozen=True, eq=False)
class Problem:
    """What the kernel is given."""

    program: Program
    datatypes: Sequence[Sort]
    claim: Claim
