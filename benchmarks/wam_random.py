"""Seeded random Prolog programs with cuts, and their answers on SWI-Prolog and on the seven machines.

`python -m benchmarks.wam_random [PROGRAMS]`. Every predicate's last argument is fuel, which each call makes
smaller, so every search ends whatever the machines do.
"""

from __future__ import annotations

import sys
from collections import Counter
from functools import cache
from math import prod
from random import Random

from benchmarks.twam_swi import swi_answers
from clpbase.source import Source
from tprolog.wam import LIMITS, MACHINES, Program, check_all, read_prolog, run_all

ANSWERS = 25  # compared for each program
MOST_LEAVES = 5_000


def random_program(seed: int) -> str:
    random = Random(seed)
    while (text := _attempt(random)) is None:
        pass
    return text


def _attempt(random: Random) -> str | None:
    arities = {f"p{i}": random.choice([0, 1, 1, 2, 2, 2]) for i in range(random.randint(2, 4))}
    # Few functors in one program, so that clauses share a first argument and calls meet them.
    shapes = ["a", *random.sample(["b", "1", "[]", "f({})", "f({}, {})", "g({})", "[{}|{}]"], 2)]

    def term(variables: float, depth: int = 2) -> str:
        if random.random() < variables:
            return random.choice("XXYYZ_")
        shape = random.choice(shapes if depth else ["a", "b"])
        return shape.format(*(term(0.6, depth - 1) for _ in range(shape.count("{}"))))

    def atom(name: str, variables: list[float], fuel: str) -> str:
        return f"{name}({', '.join([*map(term, variables[: arities[name]]), fuel])})"

    def literal(kind: str, fuel: str) -> str:
        if kind in arities:
            return atom(kind, [0.5, 0.9], fuel)
        return f"{term(0.8)} = {term(0.3)}" if kind == "=" else kind

    def kinds(length: int) -> list[str]:
        chosen = random.choices(["call", "!", "=", "true", "fail"], [10, 4, 3, 1, 1], k=length)
        return [random.choice(list(arities)) if kind == "call" else kind for kind in chosen]

    def clause(name: str, body: list[str]) -> str:
        head = atom(name, [0.2, 0.4], "s(Fuel)" if arities.keys() & body else "_")
        return f"{head} :- {', '.join(literal(kind, 'Fuel') for kind in body)}." if body else f"{head}."

    @cache
    def leaves(name: str, fuel: int) -> int:
        """Of a call's search tree, if every unification were to succeed and nothing were cut."""
        if fuel < 0:
            return 1
        return 1 + sum(prod(leaves(k, fuel - 1) for k in body if k in arities) for body in bodies[name])

    bodies = {name: [kinds(random.randint(0, 3)) for _ in range(random.randint(0, 7))] for name in arities}
    query, fuel = [random.choice(list(arities)), *kinds(random.choice([0, 0, 1, 2]))], random.randint(1, 3)
    if prod(leaves(kind, fuel) for kind in query if kind in arities) > MOST_LEAVES:
        return None
    clauses = [clause(name, body) for name in arities for body in bodies[name]]
    random.shuffle(clauses)
    goals = ", ".join(literal(kind, "s(" * fuel + "z" + ")" * fuel) for kind in query)
    return "\n".join([":- style_check(-discontiguous).", *clauses, f"?- {goals}.", ""])


def read(text: str) -> Program:
    return read_prolog(Source.from_text("program.pl", text))


def tally(seeds: range) -> Counter[str]:
    """How many programs there are of each sort. Each disagreement is also named on standard error."""
    texts = [random_program(seed) for seed in seeds]
    counts: Counter[str] = Counter()
    for seed, text, expected in zip(seeds, texts, swi_answers(texts, ANSWERS), strict=True):
        program = read(text)
        outcomes = run_all(program, ANSWERS)
        agree = all(o.answers == expected and not (o.limit or o.stuck) for o in outcomes)
        holds = all(check.verdict == "holds" for check in check_all(program, ANSWERS))
        if not (agree and holds):
            print(f"seed {seed}: agree {agree}, invariants hold {holds}", file=sys.stderr)
        [uncut] = run_all(read(text.replace("!", "true")), ANSWERS, LIMITS, {7: MACHINES[7]})
        counts["programs"] += 1
        counts["with an answer"] += bool(expected)
        counts["with several answers"] += len(expected) > 1
        counts["whose answers change without the cuts"] += uncut.answers != expected
        counts["where all seven agree with SWI-Prolog"] += agree
        counts["where every assumption and invariant holds"] += holds
    return counts


def main() -> None:
    counts = tally(range(int(sys.argv[1]) if len(sys.argv) > 1 else 1000))
    print("| random programs | count |\n|---|--:|")
    for sort, count in counts.items():
        print(f"| {sort.replace('programs', 'in all')} | {count:,} |")


if __name__ == "__main__":
    main()
