"""The strategies for `|=`, and which of them suit a claim."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from clpcheck.engines.exact import prove_exactly
from clpcheck.engines.explore import explore
from clpcheck.engines.generalise import generalise
from clpcheck.engines.seeds import seeds
from clpcheck.engines.simulate import simulate
from clpcheck.engines.spacer import spacer
from clpcheck.engines.testing import refute_by_testing
from clpcheck.engines.unroll import unroll
from clpcheck.kernel.certificate import Certificate
from clpcheck.kernel.codec import decode_terms, encode_terms
from clpcheck.logic.program import Entry
from clpcheck.logic.terms import atoms_in
from clpcheck.portfolio.race import Post
from clpcheck.portfolio.task import Lane, Task
from clpcheck.smt.project import quantified
from clpcheck.transform.cells import cells
from clpcheck.transform.direction import restrict, reverse
from clpcheck.transform.minimise import minimised
from clpcheck.transform.sizes import sizes
from clpcheck.transform.specialise import Style, specialise
from clpcheck.transform.system import Answer, GiveUp, Invariant, System

SPLIT = Style(patterns=200)
COARSE = Style(patterns=8)
FLAT = Style(patterns=1)
TOGETHER = Style(patterns=4, together=True)
SEEDING = 1.0  # seconds
UNSEEDED = Invariant({})

Solve = Callable[[System, Task, Post], Answer]


def claim_of(task: Task) -> Entry:
    assert isinstance(task.claim, Entry)
    return task.claim


def lane(
    name: str, style: Style, solve: Solve, *passes: Callable[[System], System], weight: float = 1
) -> Lane:
    def search(task: Task, post: Post) -> Certificate:
        system = specialise(task.program, claim_of(task), task.lemmas, style, task.hints)
        for transformation in passes:
            system = transformation(system)
        answer = solve(system, task, post)
        if isinstance(answer, Invariant) and task.rich:
            post.nearly_done()
            answer = minimised(system, answer)
        return system.certificate(answer)

    return Lane(name, search, weight, "spacer" if name.startswith("spacer") else "tabling")


def seeded(system: System, task: Task, post: Post, guards: int = 0, control: bool = False) -> Invariant:
    """The seeds are inductive, so a lane that has the same system takes them from the one that found them."""
    program = system.program
    key = repr([guards, control, *[(c.head.key, c.constraint.key, *[a.key for a in c.body]) for c in program.clauses]])
    if key in post.board:
        return Invariant(
            dict(zip(program.definitions, decode_terms(post.board[key], task.program, task.datatypes)))
        )
    seconds = SEEDING * (1 + bool(guards) + 4 * control + len(program.clauses) / 100)
    found = seeds(program, seconds, guards, system.guesses, control)
    post.share(key, encode_terms([found.formulas[p] for p in program.definitions]))
    return found


def _unquantified(system: System) -> System:
    if quantified([clause.constraint for clause in system.program.clauses]):
        raise GiveUp("a clause has a quantifier")
    return system


def by_generalising(system: System, task: Task, post: Post, guards: int = 0, control: bool = False) -> Answer:
    return generalise(_unquantified(system), seeded(system, task, post, guards, control))


def _with_calls(system: System) -> System:
    return restrict(system, partial(seeds, seconds=SEEDING / 2, hints=system.guesses))


def _backwards(system: System) -> System:
    return reverse(system) if system.linear else _with_calls(system)


def _exact(task: Task, _: Post) -> Certificate:
    return prove_exactly(task.program, claim_of(task), task.lemmas, task.hints)


def _testing(task: Task, _: Post) -> Certificate:
    return refute_by_testing(task.program, claim_of(task), task.lemmas)


def safety_lanes(task: Task, engine: str) -> list[Lane]:
    claim, program = claim_of(task), task.program
    right = program.used_by(atoms_in(claim.consequent))
    used = program.used_by(claim.atoms)
    kinds = {sort.kind for p in used for sort in p.sorts}
    terms, arrays = "data" in kinds, "array" in kinds
    relational = sum(a.value in program.recursive for a in claim.atoms) > 1
    inductive = any(p in program.recursive for p in right)
    control = SPLIT if task.rich else COARSE
    by_spacer = [
        lane("spacer", COARSE, lambda s, t, p: spacer(s, UNSEEDED, True), weight=2),
        lane("spacer, seeded", COARSE, lambda s, t, p: spacer(s, seeded(s, t, p), False), weight=1.5),
    ]
    if engine == "spacer":
        return by_spacer
    exact = Lane("exact", _exact, 2 if terms or task.hints else 0.3)
    testing = Lane("testing", _testing, 1 if terms else 0.3)
    if inductive:
        return [exact, testing]
    lanes = [exact] if task.hints else []
    lanes.append(lane("generalising", control, by_generalising, weight=3))
    lanes += by_spacer[:1] if engine == "auto" else []
    if terms or relational:
        lanes.append(lane("together", TOGETHER, by_generalising))
    if terms:
        lanes += [
            testing,
            lane("sizes", FLAT, by_generalising, sizes),
            lane("sizes together", TOGETHER, by_generalising, sizes),
        ]
    if arrays:
        lanes += [lane(f"cells {n}", control, by_generalising, partial(cells, count=n)) for n in (1, 2)]
    lanes += [
        lane("exploring", control, lambda s, t, p: explore(_unquantified(s)), _with_calls),
        lane("backwards", control, by_generalising, _backwards),
        lane("phases", control, partial(by_generalising, guards=3)),
        lane("locations", control, partial(by_generalising, control=True)),
        lane("unseeded", control, lambda s, t, p: generalise(_unquantified(s), UNSEEDED, **{"arith.solver": 2})),
        lane("unrolling", control, lambda s, t, p: unroll(s, seeded(s, t, p))),
        lane("simulating", control, lambda s, t, p: simulate(s), weight=0.4),
    ]
    lanes += by_spacer[1:] if engine == "auto" else []
    if task.rich:
        lanes += [
            lane("generalising, flat", FLAT, by_generalising, weight=3),
            lane(
                "exploring backwards", control, lambda s, t, p: explore(_unquantified(s)), reverse, weight=0.5
            ),
            lane("simulating backwards", control, lambda s, t, p: simulate(s), reverse, weight=0.4),
        ]
    return lanes + [other for other in (exact, testing) if other not in lanes and (terms or task.rich)]
