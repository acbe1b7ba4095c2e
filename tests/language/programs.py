"""Random Prolog programs with cut, negation and if-then-else, which SWI-Prolog runs to the end.

Each predicate has a number and a list as inputs, and a number as its output. It calls only earlier
predicates, and itself on the tail of its list.
"""

from __future__ import annotations

import random

from tests.language.support import MEMBER

PREDICATES = 3


class _Clause:
    def __init__(self, chance: random.Random, number: int) -> None:
        self.chance, self.number, self.fresh = chance, number, 0
        self.shape = chance.choice(["L", "L", "[]", "[H|T]", "[H|T]", "[X|T]"])
        self.lists = ["[1,2,0]", *{"L": ["L"] * 3, "[]": []}.get(self.shape, ["T"] * 3)]

    def variable(self, bound: list[str]) -> str:
        self.fresh += 1
        bound.append(f"V{self.fresh}")
        return bound[-1]

    def operand(self, bound: list[str]) -> str:
        return self.chance.choice([*bound, *bound, str(self.chance.randrange(3))])

    def simple(self, bound: list[str]) -> str:
        pick = self.chance.choice
        a, b, items = self.operand(bound), self.operand(bound), pick(self.lists)
        calls = [f"p{i}({a}, {items}" for i in range(self.number)]
        calls += [f"p{self.number}({a}, T"] if "T" in self.lists else []
        match self.chance.randrange(8):
            case 0 | 1:
                return f"{a} {pick(['<', '=<', '=:=', '>', '=', NOT_EQUAL])} {b}"
            case 2:
                return f"{self.variable(bound)} is {a} {pick([f'+ {b}', f'- {b}', 'mod 2', '// 2'])}"
            case 3:
                return f"{items} = [{self.variable(bound)}|_]"
            case 4 | 5 | 6 if calls:
                return f"{pick(calls)}, {b if self.chance.random() < 0.25 else self.variable(bound)})"
        item = b if self.chance.random() < 0.4 else self.variable(bound)
        return f"member({item}, {items})" if self.chance.random() < 0.8 else f"between({a}, 2, {item})"

    def goals(self, bound: list[str], depth: int, least: int = 1) -> list[str]:
        return [self.goal(bound, depth) for _ in range(self.chance.randint(least, 2))]

    def goal(self, bound: list[str], depth: int) -> str:
        def branch(inner: list[str], result: str) -> str:
            return ", ".join([*self.goals(inner, depth - 1, 0), f"{result} = {self.operand(inner)}"])

        kind = self.chance.randrange(9) if depth else 9
        if kind > 4:
            return self.simple(bound)
        if kind == 0:
            return f"\\+ ({', '.join(self.goals(list(bound), depth - 1))})"
        if kind == 1:
            return f"once(({', '.join(self.goals(bound, depth - 1))}))"
        left, right = list(bound), list(bound)
        result = self.variable(bound)
        if kind == 2:
            return f"({branch(left, result)} ; {branch(right, result)})"
        test = ", ".join(self.goals(left, depth - 1))
        if kind == 3:  # the condition itself binds the result
            return f"({test}, {result} = {self.operand(left)} -> true ; {branch(right, result)})"
        return f"({test} -> {branch(left, result)} ; {branch(right, result)})"

    def text(self) -> str:
        bound = ["X", "H"] if "H" in self.shape else ["X"]
        body = self.goals(bound, self.chance.choice([0, 1, 1, 2]), 0)
        for _ in range(self.chance.choice([0, 1, 1, 1, 2])):
            body += ["!", *self.goals(bound, self.chance.choice([0, 1]), 0)]
        result = self.operand(bound)
        if self.chance.random() < 0.4:
            body, result = [*body, f"R = {result}"], "R"
        elif self.chance.random() < 0.15:
            body.append("fail")
        return f"p{self.number}(X, {self.shape}, {result}) :- {', '.join(body) or 'true'}.\n"


NOT_EQUAL = "\\="


def program(seed: int) -> tuple[str, list[str]]:
    """The clauses, and goals whose result is `R`."""
    chance = random.Random(seed)
    clauses = [_Clause(chance, i).text() for i in range(PREDICATES) for _ in range(chance.randint(1, 3))]
    goals = []
    for _ in range(3):
        items = [chance.randrange(3) for _ in range(chance.randrange(4))]
        call = f"p{chance.randrange(1, PREDICATES)}({chance.randint(-1, 2)}, {items}"
        goals.append(f"{call}, R)" if chance.random() < 0.7 else f"member(R, [0, 1, 2]), {call}, R)")
    return MEMBER + "".join(clauses), goals
