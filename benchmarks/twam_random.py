"""Seeded random well-typed T-Prolog programs whose whole search is short.

Plain predicates call only earlier ones. Recursive predicates call each other freely, but each has a `nat`
argument, its fuel, that the query gives and every such call makes smaller.
"""

from __future__ import annotations

from collections import defaultdict
from math import prod
from random import Random
from typing import NamedTuple

MOST_CALLS = 20_000  # in a search, even if every unification were to succeed


class _Predicate(NamedTuple):
    name: str
    types: list[str]
    fuel: int | None  # which argument


def random_program(seed: int) -> str:
    """The text of a program with a query. Without its declarations it is also a Prolog program."""
    random = Random(seed)
    while (text := _Generator(random).program()) is None:
        pass
    return text


class _Generator:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.bodies: dict[str, list[list[_Predicate]]] = defaultdict(list)
        self.types = ["nat", *(f"t{i}" for i in range(random.randint(0, 2)))]
        self.constructors: dict[str, list[tuple[str, list[str]]]] = {"nat": [("z", []), ("s", ["nat"])]}
        for type in self.types[1:]:
            arities = [0, *(random.randint(0, 3) for _ in range(random.randint(1, 2)))]
            self.constructors[type] = [(f"{type}c{i}", self._types(arity)) for i, arity in enumerate(arities)]
        self.plain = [
            _Predicate(f"p{i}", self._types(random.randint(0, 3)), None) for i in range(random.randint(1, 3))
        ]
        self.recursive = []
        for i in range(random.randint(0, 2)):
            types = self._types(random.randint(1, 3))
            fuel = random.randint(0, len(types))
            self.recursive.append(_Predicate(f"r{i}", [*types[:fuel], "nat", *types[fuel:]], fuel))

    def program(self) -> str | None:
        """None if the search could be too long."""
        random, predicates = self.random, self.plain + self.recursive
        lines = [f"{type} : type." for type in self.types]
        for type, constructors in self.constructors.items():
            lines += [f"{name} : {' -> '.join([*types, type])}." for name, types in constructors]
        lines += [f"{p.name} : {' -> '.join([*p.types, 'prop'])}." for p in predicates]
        for number, predicate in enumerate(predicates):
            clauses = random.choices(range(5), weights=[1, 5, 12, 10, 3])[0]
            lines += [self._clause(predicate, self.plain[:number]) for _ in range(clauses)]
        goals = [predicates[-1], *random.choices(predicates, k=random.choice([0, 0, 1]))]
        fitting = [n for n in (1, 2, 3) if prod(self._calls(goal, n) for goal in goals) <= MOST_CALLS]
        if not fitting:
            return None
        fuel = "s(" * fitting[-1] + "z" + ")" * fitting[-1]
        return "\n".join([*lines, f"?- {', '.join(self._atom(goal, fuel, 0.15) for goal in goals)}.", ""])

    def _calls(self, predicate: _Predicate, fuel: int) -> int:
        """A bound on the calls that one call leads to, and so on its answers."""
        if predicate.fuel is not None and fuel < 0:
            return 0
        return 1 + sum(
            prod(self._calls(goal, fuel - 1) for goal in body) for body in self.bodies[predicate.name]
        )

    def _clause(self, predicate: _Predicate, earlier: list[_Predicate]) -> str:
        random = self.random
        recurs = predicate.fuel is not None and random.random() < 0.5
        goals = random.choices(earlier, k=random.choice([0, 0, 1, 1, 2])) if earlier else []
        if recurs:
            goals = goals[:1] + random.choices(self.recursive, k=random.choice([1, 1, 1, 2]))
            random.shuffle(goals)
        self.bodies[predicate.name].append(goals)
        head = self._atom(predicate, "s(N)" if recurs else random.choice(["z", "_", "_"]), 0.5)
        return (
            f"{head} :- {', '.join(self._atom(goal, 'N', 0.25) for goal in goals)}." if goals else f"{head}."
        )

    def _atom(self, predicate: _Predicate, fuel: str, structure: float) -> str:
        types = enumerate(predicate.types)
        return _apply(
            predicate.name, [fuel if i == predicate.fuel else self._term(t, structure) for i, t in types]
        )

    def _term(self, type: str, structure: float) -> str:
        """A constructor with the given chance, which falls with depth; or else one of a few variables."""
        if self.random.random() < structure:
            name, types = self.random.choice(self.constructors[type])
            return _apply(name, [self._term(argument, structure * 0.7) for argument in types])
        letter = self.random.choice("XXYYZ_")
        return letter if letter == "_" else f"{letter}{type}"

    def _types(self, count: int) -> list[str]:
        return self.random.choices(self.types, k=count)


def _apply(name: str, arguments: list[str]) -> str:
    return f"{name}({', '.join(arguments)})" if arguments else name
