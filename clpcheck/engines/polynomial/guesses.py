"""Runs the clauses forwards at random, and guesses what holds of each predicate's integer arguments."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from random import Random

from clpcheck.engines.evaluation.code import Writer
from clpcheck.engines.evaluation.fitting import equation, monomials, relations
from clpcheck.engines.evaluation.values import Value
from clpcheck.horn.system import QUERY, parameters
from clpcheck.logic.arithmetic import combine, le, number, scale, sub
from clpcheck.logic.build import equal, neg, substitute
from clpcheck.logic.matching import determine
from clpcheck.logic.program import Clause
from clpcheck.logic.sorts import INT, Predicate
from clpcheck.logic.terms import Term, subterms
from clpcheck.runtime.clock import tick

RUNS = 150
STEPS = 14  # of a run
MONOMIALS = 130
Point = tuple[Value, ...]


def samples(clauses: Sequence[Clause]) -> dict[Predicate, list[Point]]:
    chance, found = Random(0), dict[Predicate, dict[Point, None]]()
    steps = [(c.solved, _stepper(c.solved, chance)) for c in clauses if c.head.predicate is not QUERY]
    for _ in range(RUNS):
        tick()
        last: dict[Predicate, Point] = {}
        for _ in range(STEPS):
            for clause, step in chance.sample(steps, len(steps)):
                p = clause.head.predicate
                if all(a.predicate in last for a in clause.body) and (clause.body or p not in last):
                    with suppress(ArithmeticError):
                        if (point := step(*[last[a.predicate] for a in clause.body])) is not None:
                            last[p] = point
                            found.setdefault(p, {})[point] = None
    return {p: chance.sample(list(points), len(points)) for p, points in found.items()}


def _stepper(clause: Clause, chance: Random) -> Callable[..., Point | None]:
    writer = Writer({})
    writer.begin()
    for k, called in enumerate(clause.body):
        for i, arg in enumerate(called.args):
            writer.match(arg, f"a{k}[{i}]")

    def integer() -> int:
        return chance.randint(-3, 12) if chance.random() < 0.6 else chance.randint(0, 90)

    def guess(v: Term) -> str:
        return f"{writer.passed(integer if v.sort is INT else lambda: chance.random() < 0.5)}()"

    writer.solve((), clause.constraint, clause.head.args, guess)
    writer.say(f"return {writer.row(clause.head.args)}")
    return writer.compiled(f"a{k}" for k in range(len(clause.body)))


def guesses(p: Predicate, points: list[Point], clauses: Sequence[Clause], degree: int) -> list[Term]:
    """Equations, and the bounds and conditions that no point breaks."""
    places = [i for i, sort in enumerate(p.sorts) if sort is INT]
    found = list(_equations(parameters(p), places, points, degree))
    bounds = [bound for formula in _conditions(p, clauses) for bound in _loosened(formula)]
    forms = [[(s, i)] for i in places for s in (1, -1)]
    forms += [[(s, i), (-s, k)] for i, k in combinations(places, 2) for s in (1, -1)]
    for form in forms:
        values = {sum(s * point[i] for s, i in form) for point in points}
        if len(values) > 1 and abs(max(values)) <= 1:
            bounds.append(le(combine([(s, parameters(p)[i]) for s, i in form], INT), number(max(values))))
    return [*found, *[bound for bound in dict.fromkeys(bounds) if _holds(bound, p, points)]]


def _equations(names: Sequence[Term], places: list[int], points: list[Point], most: int) -> Iterator[Term]:
    """Degree by degree. A multiple of a monomial that an equation already gives is left out."""
    given: list[Counter[int]] = []
    for degree in range(1, most + 1):
        basis = [m for m in monomials(places, degree) if not any(g <= Counter(m) for g in given)]
        if len(basis) > min(MONOMIALS, len(points)) and degree > 1:
            return
        for relation in relations(points[: 4 * len(basis) + 100], basis):
            given.append(Counter(max(relation, key=basis.index)))
            yield equation(relation, names)


def _conditions(p: Predicate, clauses: Sequence[Clause]) -> Iterator[Term]:
    """The clauses' comparisons, said of the state before or after, and their negations."""
    for clause in [c.solved for c in clauses]:
        for called in [a for a in (clause.head, *clause.body) if a.predicate is p]:
            names = determine(clause.variables, equal(called.args, parameters(p)))[0]
            for part in subterms([clause.constraint]):
                formula = substitute(part, names)
                if formula.op in ("<=", "=") and all(v in parameters(p) for v in formula.variables):
                    yield from (formula, neg(formula))


def _loosened(formula: Term) -> list[Term]:
    """A loop's guard, less one, often still holds when it ends."""
    return [formula, le(scale(1, sub(*formula.args), -1), number(0))] if formula.op == "<=" else [formula]


def _holds(formula: Term, p: Predicate, points: list[Point]) -> bool:
    writer = Writer({})
    writer.names = {v: f"a{i}" for i, v in enumerate(parameters(p))}
    writer.say(f"return {writer.code(formula)}")
    holds = writer.compiled(writer.names.values())
    try:
        return all(holds(*point) for point in points)
    except ArithmeticError:
        return False
