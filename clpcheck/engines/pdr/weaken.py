"""Making a closed obligation more general: fewer literals, sums of them, and the trend of similar ones."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, islice

from clpcheck.engines.pdr.frames import Frames
from clpcheck.logic.arithmetic import Number, combine, compare, le, linear, number
from clpcheck.logic.sorts import INT
from clpcheck.logic.terms import Term
from clpcheck.smt.project import Cube

FAILURES = 3  # literals in a row that cannot be dropped, before the rest are kept untried
SUMS = 8
STRETCHES = 8


def weaken(frames: Frames, cube: Cube, level: int) -> Cube:
    failures = 0
    for literal in sorted(cube, key=_awkwardness, reverse=True):
        if literal in cube and len(cube) > 1 and failures < FAILURES:
            smaller = frames.closes(tuple([other for other in cube if other is not literal]), level)
            cube, failures = (cube, failures + 1) if smaller is None else (smaller, 0)
    tried: set[Cube] = set()
    while True:
        for candidate in _sums(cube):
            if candidate not in tried and len(tried) < SUMS:
                tried.add(candidate)
                if (closed := frames.closes(candidate, level)) is not None:
                    cube = closed
                    break
        else:
            break
    return cube


def _awkwardness(literal: Term) -> tuple[int, Number]:
    """Literals about one value are the first to go: those that relate values generalise better."""
    if literal.op in ("<=", "<"):
        return 2 if len(literal.variables) == 1 else 0, max(literal.args[1].number, -literal.args[1].number)
    return 1 + (literal.op == "="), 0


def _added(a: Term, b: Term, x: Number, y: Number) -> Term:
    sort = a.args[0].sort
    total = combine([(x, a.args[0]), (y, b.args[0])], sort)
    bound = number(x * a.args[1].number + y * b.args[1].number, sort)
    return compare("<" if "<" in (a.op, b.op) else "<=", total, bound)


def _replaced(cube: Cube, old: tuple[Term, ...], new: Term) -> Iterator[Cube]:
    if new.op != "const":
        yield (*[literal for literal in cube if literal not in old and literal is not new], new)


def _sums(cube: Cube) -> Iterator[Cube]:
    """The cube with two inequalities replaced by a consequence of them: first those that lose a variable."""
    inequalities = [literal for literal in cube if literal.op in ("<=", "<")]
    pairs = [(a, b) for a, b in islice(combinations(inequalities, 2), 60) if a.args[0].sort is b.args[0].sort]
    for a, b in pairs:
        left, right = linear([(1, a.args[0])])[0], linear([(1, b.args[0])])[0]
        for term, c in left.items():
            if c * right.get(term, 0) < 0:
                yield from _replaced(cube, (a, b), _added(a, b, max(right[term], -right[term]), max(c, -c)))
    for a, b in pairs if len(inequalities) <= 4 else ():
        yield from _replaced(cube, (a, b), _added(a, b, 1, 1))


def stretch(frames: Frames, cube: Cube, level: int, other: Cube) -> Cube:
    """Moves each bound that differs from the other cube's as far out as it goes, to end a slow march."""
    for literal in [lit for lit in cube if lit.op == "<=" and lit not in other][:2]:
        if literal not in cube:
            continue
        term, closed = literal.args[0], literal.args[1].number
        rest = tuple([lit for lit in cube if lit is not literal])
        probe: Number | None = None
        reached = closed
        for attempt in range(STRETCHES):
            wider = rest if probe is None else (*rest, le(term, number(probe, term.sort)))
            if (found := frames.closes(wider, level)) is not None:
                cube = found
                if probe is None or len(found) < len(wider):
                    break
                closed = probe
            else:
                reached = frames.solver.model()[term].number
            if term.sort is not INT or reached <= closed + 1:
                break
            probe = reached - 1 if attempt < 2 else (closed + reached) // 2
    return cube


def outline(cube: Cube) -> frozenset[Term]:
    """The cube without its bounds."""
    return frozenset(literal.args[0] if literal.op in ("<=", "<") else literal for literal in cube)


def trends(cube: Cube, similar: list[Cube]) -> Iterator[Cube]:
    """Cubes that cover a whole family which differs only in its bounds, as it looks set to go on."""
    bounds = [
        {lit.args[0]: lit.args[1].number for lit in other if lit.op in ("<=", "<")} for other in similar
    ]
    moving = [
        lit
        for lit in cube
        if lit.op in ("<=", "<") and any(b[lit.args[0]] != lit.args[1].number for b in bounds)
    ]
    if len(moving) == 1 and len(cube) > 1 and len(similar) > 1:
        yield tuple([literal for literal in cube if literal is not moving[0]])
    lines = []
    for a, b in islice(combinations(moving, 2), 10):
        moves = [
            (other[a.args[0]] - a.args[1].number, other[b.args[0]] - b.args[1].number)
            for other in bounds[-2:]
        ]
        slopes = {Fraction(dx) / dy if dy else Fraction(0) for dx, dy in moves}
        if len(slopes) == 1 and (slope := slopes.pop()) < 0 and a.args[0].sort is b.args[0].sort:
            lines.append(_added(a, b, slope.denominator, -slope.numerator))
    if lines := [line for line in lines if line.op != "const"]:
        yield tuple(dict.fromkeys([*[literal for literal in cube if literal not in moving], *lines]))
