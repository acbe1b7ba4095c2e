"""Sorts, constructors and predicate symbols. All are compared by identity."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache


@dataclass(eq=False, repr=False)
class Sort:
    kind: str  # bool, int, real, array, bitvec or data
    name: str
    parts: tuple[Sort, ...] = ()  # of an array: index and element
    width: int = 0  # of a bit-vector
    constructors: list[Constructor] = field(default_factory=list)  # filled in later, as they may recurse

    @property
    def numeric(self) -> bool:
        return self is INT or self is REAL

    def __repr__(self) -> str:
        return self.name


@dataclass(eq=False, repr=False)
class Constructor:
    name: str
    sort: Sort
    fields: tuple[Sort, ...]
    selectors: tuple[str, ...] = ()  # their names, where the source gave any

    def __repr__(self) -> str:
        return f"{self.name}/{len(self.fields)}"


@dataclass(frozen=True, eq=False, repr=False)
class Predicate:
    name: str
    sorts: tuple[Sort, ...]
    variant: str = ""  # tells apart the predicates that were made from one that the user wrote

    def __repr__(self) -> str:
        return f"{self.name}{self.variant}/{len(self.sorts)}"


BOOL = Sort("bool", "Bool")
INT = Sort("int", "Int")
REAL = Sort("real", "Real")


@cache
def array(index: Sort, element: Sort) -> Sort:
    return Sort("array", f"(Array {index} {element})", (index, element))


@cache
def bitvec(width: int) -> Sort:
    return Sort("bitvec", f"(_ BitVec {width})", width=width)


_predicates: dict[tuple[str, tuple[Sort, ...], str], Predicate] = {}


def predicate(name: str, sorts: Iterable[Sort], variant: str = "") -> Predicate:
    key = (name, tuple(sorts), variant)
    return _predicates.setdefault(key, Predicate(*key))


def parts(sort: Sort) -> list[Sort]:
    """The sorts that a value of this one is directly made of."""
    return [*sort.parts, *(f for c in sort.constructors for f in c.fields)]
