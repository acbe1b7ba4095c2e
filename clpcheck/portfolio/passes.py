"""The Horn systems that strategies work on. They form a tree, and each is computed once for all below it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from clpbase.records import dataclass, replace
from clpcheck.engines.later import later
from clpcheck.engines.task import Task
from clpcheck.horn.channel import Said
from clpcheck.horn.direct import as_read
from clpcheck.horn.direction import restrict, reverse
from clpcheck.horn.system import System, Unsuited
from clpcheck.kernel.certificate import Proof
from clpcheck.kernel.goal import Goal
from clpcheck.logic.build import neg
from clpcheck.logic.terms import conjuncts
from clpcheck.portfolio.features import Features
from clpcheck.runtime.clock import time_left
from clpcheck.smt.project import quantified

SEEDING = 0.6  # seconds, for a small system

seeds = later("seeds", "seeds")


@dataclass(frozen=True, eq=False)
class Stage:
    """`make` takes the system of its source, or with no source the task."""

    name: str
    make: Callable[[Any], System]
    source: Stage | None = None
    cheap: bool = False  # so much so that each strategy makes it, which saves a process


def _specialised(patterns: int, together: bool, task: Task) -> System:
    from clpcheck.horn.specialise import Style, specialise

    def shown(goal: Goal) -> Proof | None:
        from clpcheck.engines.tabling.consequent import Open, direct

        found = direct(task.program, goal, task.lemmas)
        return None if isinstance(found, Open) else found

    style = Style(patterns, together, close=shown if Features(task).recursive_consequent else None)
    return specialise(task.program, task.entry, task.lemmas, style, task.hints)


def unquantified(system: System) -> System:
    if quantified([clause.constraint for clause in system.program.clauses]):
        raise Unsuited("a clause has a quantifier")
    return system


def seeded(system: System, guards: int = 0) -> System:
    words = any(sort.kind == "bitvec" for p in system.program.definitions for sort in p.sorts)  # slow to fit
    seconds = SEEDING * (
        1 + bool(guards) + 3 * (system.unpacked and not words) + len(system.program.clauses) / 100
    )
    found = seeds(system.program, min(seconds, time_left() / 3), guards, system.guesses)
    if system.channel and guards:  # these seeds know more than the usual ones
        for p, formula in found.formulas.items():
            for part in conjuncts(formula):
                system.channel.send(Said.EXCLUDED, p, (neg(part),))
    return replace(system, seed=found)


def with_calls(system: System) -> System:
    seconds = min(SEEDING / 3 + len(system.program.clauses) / 300, time_left() / 4)
    restricted = restrict(system, partial(seeds, seconds=seconds, hints=system.guesses))
    return replace(restricted, channel=system.channel)  # what it reaches, the whole system reaches too


def backwards(system: System) -> System:
    return reverse(system) if system.linear else with_calls(system)


def _located(system: System) -> System:
    from clpcheck.horn.locations import by_locations
    from clpcheck.horn.merge import merged
    from clpcheck.horn.slice import sliced

    try:
        apart = by_locations(unquantified(system))
    except Unsuited:
        return replace(system, promising=False)
    joined = sliced(merged(sliced(apart)))
    # Counters that leave straight runs of steps are those of a sequential program, and not just data.
    straight = len(joined.program.definitions) < 0.7 * len(apart.program.definitions)
    return replace(joined, unpacked=True, promising=straight and not system.unpacked)


def _located_again(system: System) -> System:
    return _located(system) if system.promising else system


def unpacked(system: System) -> System:
    if not system.unpacked:
        raise Unsuited("no argument looks like a program counter")
    return system


class Family:
    """One way to unfold, as it is, with seeds, and with its program counters unpacked."""

    def __init__(self, name: str, patterns: int, together: bool = False) -> None:
        self.system = Stage(name, partial(_specialised, patterns, together))
        self.seeded = Stage(f"seeds after {name}", seeded, self.system)
        self.located = Stage(f"locations after {name}", _located, self.system)
        self.nested = Stage(f"inner locations after {name}", _located_again, self.located)


SPLIT = Family("unfolding by control", 200)
COARSE = Family("unfolding", 8)
FLAT = Family("flat unfolding", 1)
TOGETHER = Family("tupling", 4, together=True)
OUTLINED = Stage("unfolding by structure", later("reachability.locations", "by_structure"))
AS_READ = Stage("no unfolding", lambda task: as_read(task.program, task.entry), cheap=True)


def usual(features: Features) -> Family:
    return SPLIT if features.control else coarse(features)


def coarse(features: Features) -> Family:
    return FLAT if features.modular else COARSE
