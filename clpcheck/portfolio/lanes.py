"""The strategies for `|=`, and which of them suit a claim."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from clpcheck.engines.denial import deny
from clpcheck.engines.exact import prove_exactly
from clpcheck.engines.exact.right import Open, direct
from clpcheck.engines.explore import explore
from clpcheck.engines.generalise import generalise
from clpcheck.engines.seeds import seeds
from clpcheck.engines.simulate import simulate
from clpcheck.engines.spacer import spacer
from clpcheck.engines.testing import refute_by_testing
from clpcheck.engines.unroll import unroll
from clpcheck.kernel.certificate import Certificate, Proof, Refutation
from clpcheck.kernel.check import denial
from clpcheck.kernel.codec import decode_terms, encode_terms
from clpcheck.kernel.goal import Goal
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
SEEDING = 0.6  # seconds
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
        post.nearly_done()
        if isinstance(answer, Invariant) and task.rich:
            answer = minimised(system, answer)
        certificate = system.certificate(answer)
        if (
            isinstance(certificate, Refutation)
            and (denied := denial(claim_of(task), certificate.values)).constraint.has_atom
        ):
            table = deny(task.program, denied, task.lemmas)
            if table is None:
                raise GiveUp("the consequent was neither shown nor seen to fail at a solution")
            return replace(certificate, table=table)
        return certificate

    return Lane(name, search, weight, "spacer" if name.startswith("spacer") else "tabling")


def seeded(system: System, task: Task, post: Post, guards: int = 0, control: bool = False) -> Invariant:
    """The seeds are inductive, so a lane that has the same system takes them from the one that found them."""
    program = system.program
    key = repr(
        [
            guards,
            control,
            *[(c.head.key, c.constraint.key, *[a.key for a in c.body]) for c in program.clauses],
        ]
    )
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
    return restrict(
        system, partial(seeds, seconds=SEEDING / 2 + len(system.program.clauses) / 200, hints=system.guesses)
    )


def _backwards(system: System) -> System:
    return reverse(system) if system.linear else _with_calls(system)


def _exploring(system: System, *_: object) -> Answer:
    return explore(_unquantified(system))


def _shown(task: Task, goal: Goal) -> Proof | None:
    found = direct(task.program, goal, task.lemmas)
    return None if isinstance(found, Open) else found


def safety_lanes(task: Task, engine: str) -> list[Lane]:
    """In the order in which they start. Only the sorts and the shape of the claim bear on the choice."""
    claim, program = claim_of(task), task.program
    kinds = {sort.kind for p in program.used_by(claim.atoms) for sort in p.sorts}
    terms, arithmetic = "data" in kinds, "bitvec" not in kinds
    relational = sum(a.value in program.recursive for a in claim.atoms) > 1
    inductive = any(p in program.recursive for p in program.used_by(atoms_in(claim.consequent)))
    style = SPLIT if task.rich else COARSE
    exact = Lane(
        "exact",
        lambda *_: prove_exactly(program, claim, task.lemmas, task.hints),
        2 if terms or task.hints else 0.4,
    )
    testing = Lane("testing", lambda *_: refute_by_testing(program, claim, task.lemmas), 1 if terms else 0.3)
    guided = lane("spacer", COARSE, lambda s, *_: spacer(s, UNSEEDED, True), weight=1 if terms else 3)
    helped = lane(
        "spacer, seeded", COARSE, lambda s, t, p: spacer(s, seeded(s, t, p), False), weight=1 if terms else 2
    )
    if engine == "spacer":
        return [guided, helped]
    if inductive:
        leaves = replace(style, close=partial(_shown, task))
        return [exact, testing, lane("generalising", leaves, by_generalising, weight=0.5)]
    exact_first = bool(task.hints or task.lemmas and (terms or relational or "array" in kinds))
    offers = [
        (exact_first, exact),
        (True, lane("generalising", style, by_generalising, weight=1.5 if terms and not task.rich else 3)),
        (engine == "auto", guided),
        (terms or relational, lane("together", TOGETHER, by_generalising)),
        (terms or task.rich, testing),
        (terms, lane("sizes", FLAT, by_generalising, sizes)),
        (terms, lane("sizes together", TOGETHER, by_generalising, sizes)),
        (True, lane("exploring", style, _exploring, _with_calls, weight=1.5 if task.rich else 0.5)),
        (not exact_first and (terms or task.rich), exact),
        ("array" in kinds, lane("cells 1", style, by_generalising, partial(cells, count=1))),
        (
            "array" in kinds,
            lane("cells 2", style, by_generalising, partial(cells, count=2), weight=1 if task.rich else 0.4),
        ),
        (task.rich, lane("generalising, flat", FLAT, by_generalising, weight=3)),
        (arithmetic, lane("phases", style, partial(by_generalising, guards=3), weight=0.6)),
        (
            True,
            lane(
                "plain",
                style,
                lambda s, *_: generalise(_unquantified(s), UNSEEDED, plain=True),
                weight=1 if engine == "auto" else 2,
            ),
        ),
        (True, lane("locations", style, partial(by_generalising, control=True), weight=1.5)),
        (True, lane("backwards", style, by_generalising, _backwards, weight=1 if task.rich else 0.6)),
        (arithmetic, lane("simulating", style, lambda s, *_: simulate(s), weight=1 if task.rich else 0.3)),
        (task.rich, lane("exploring backwards", style, _exploring, reverse)),
        (task.rich, lane("simulating backwards", style, lambda s, *_: simulate(s), reverse, weight=0.5)),
        (
            True,
            lane(
                "unrolling",
                style,
                lambda s, t, p: unroll(s, seeded(s, t, p)),
                weight=3 if "real" in kinds else 1,
            ),
        ),
        (engine == "auto", helped),
    ]
    return [offer for suits, offer in offers if suits]
