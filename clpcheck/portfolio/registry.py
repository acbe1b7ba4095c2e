"""Every strategy, with the features that suit it. To add an engine, add an entry here.

They start in this order. Assertions, hints, `bound`, vacuity and the engines' side claims all choose from
this list. docs/method.md describes each.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial

from clpbase.errors import InputError, suggestion
from clpcheck.engines.later import later
from clpcheck.engines.task import Task
from clpcheck.horn.cells import cells
from clpcheck.horn.direction import reverse
from clpcheck.horn.narrow import narrowed
from clpcheck.horn.sizes import sizes
from clpcheck.horn.system import Outcome, System
from clpcheck.kernel.certificate import Table
from clpcheck.portfolio.features import Features
from clpcheck.portfolio.passes import (
    AS_READ,
    FLAT,
    OUTLINED,
    TOGETHER,
    Stage,
    backwards,
    coarse,
    seeded,
    unpacked,
    unquantified,
    usual,
    with_calls,
)
from clpcheck.portfolio.search import SCOUTING, by_scout
from clpcheck.portfolio.strategy import OnSystem, Strategy

Weight = Callable[[Features], float]

unroll = later("bmc.unroll", "unroll")
search = later("explicit.search", "search")
search_on = later("explicit.search", "search_on")
induce = later("induction.agenda", "induce")
by_listing = later("liveness.finite", "by_listing")
dead_end = later("liveness.nontermination", "dead_end")
lasso = later("liveness.nontermination", "lasso")
recurrent_set = later("liveness.nontermination", "recurrent_set")
terminate = later("liveness.ranking", "terminate")
refute = later("narrowing.refute", "refute")
generalise = later("pdr", "generalise")
by_polynomials = later("polynomial.invariants", "by_polynomials")
by_quantified_invariant = later("quantified.infer", "by_quantified_invariant")
in_small_instances = later("quantified.refute", "in_small_instances")
by_integers = later("pdr.words", "by_integers")
explore = later("reachability.explore", "explore")
by_zones = later("reachability.locations", "by_zones")
from_the_goal = later("reachability.locations", "from_the_goal")
simulate = later("sld.simulate", "simulate")
spacer = later("spacer.fixedpoint", "spacer")
prove_exactly = later("tabling", "prove_exactly")
by_lemmas = later("tabling.lemmas", "by_lemmas")
refute_by_testing = later("tabling.testing", "refute_by_testing")


def _on(
    stage: Stage | Callable[[Features], Stage],
    solve: Callable[[System], Outcome],
    *own: Callable[[System], System],
) -> OnSystem:
    return OnSystem(solve, (lambda _: stage) if isinstance(stage, Stage) else stage, own)


def _unfolded(features: Features) -> Stage:
    return usual(features).system


def _seeded(features: Features) -> Stage:
    return usual(features).seeded


def _coarse(features: Features) -> Stage:
    return coarse(features).system


def _located(features: Features) -> Stage:
    return usual(features).system if features.control or features.side_claim else usual(features).nested


def _hurried(features: Features) -> bool:
    """Whether only the answer is wanted, of clauses such as a front end makes: Spacer is quick on those."""
    return not (features.task.readable or features.control or features.theorem == 1 or features.indexed > 1)


def _crowded(features: Features) -> float:
    """A factor that keeps a strategy its share where the quantified strategies weigh much."""
    return 3 if features.control and features.indexed > 1 and not features.nodes else 1


def _cellular(features: Features) -> float:
    """One cell is often enough for a loop over arrays, and where it is not, that shows at once."""
    if features.arrays_in_records and not features.bulky:
        return 6
    return (1 if features.control or features.data else 12) * features.arrays


def _as_read(features: Features) -> float:
    if features.task.scout:  # which has global guidance, so this one goes other ways
        return 0.7 * (features.few and not (features.terms or features.control))
    return 0.5 if features.terms or features.control else 2 if features.few else 1


def _guided(features: Features) -> float:
    if features.terms or features.control:
        return 1
    return (0.4 if features.few else 1.5) if features.task.scout else 3


def _listable(features: Features) -> bool:
    """A front end's system over the reals is seldom finite, and it takes a while to find that out."""
    return features.runnable and (features.task.readable or features.control or not features.reals)


def _pdr(system: System, symmetric: bool = False) -> Outcome:
    found: Outcome = generalise(unquantified(system), symmetric)
    return found


def _from_the_start(system: System) -> System:
    """Loops that the goal starts keep their relation on the way from it, and not from the facts."""
    goals = [clause.solved for clause in system.program.definitions[system.query]]
    starts = any(arg.is_value for goal in goals for called in goal.body for arg in called.args)
    return backwards(unquantified(system)) if starts else system


def _horn(weight: Weight, otherwise: float = 0) -> Weight:
    """For a strategy that wants the claim as a Horn clause, which one with a recursive consequent is not."""
    return lambda f: otherwise if f.recursive_consequent else weight(f)


def _exact(task: Task) -> Table:
    table: Table = prove_exactly(task.program, task.entry, task.lemmas, task.hints)
    return table


STRATEGIES = [
    Strategy(
        "quantified", by_quantified_invariant, _horn(lambda f: 10 * f.indexed), leads=lambda f: f.indexed > 1
    ),
    Strategy(
        "small instances",
        in_small_instances,
        _horn(lambda f: 4 * f.indexed),
        leads=lambda f: f.indexed > 1,
    ),
    Strategy(
        "quantified, frugal",
        partial(by_quantified_invariant, frugal=True),
        _horn(lambda f: 10 * f.indexed * (f.nodes or f.indexed > 1 and not f.transformer)),
        leads=lambda f: f.indexed > 1,
    ),
    Strategy(
        "quantified, from the calls",
        partial(by_quantified_invariant, backwards=True, frugal=True),
        _horn(lambda f: 10 * f.indexed if f.indexed and f.transformer else 0),
        leads=lambda f: f.indexed > 1,
    ),
    Strategy("by lemmas", by_lemmas, lambda f: 100 * f.scripted, leads=lambda _: True),
    Strategy(
        "generalising",
        _on(_seeded, _pdr),
        _horn(lambda f: 1.5 if f.terms and not f.control else 3 * _crowded(f), 0.5),
        opening=lambda f: 0.4 * _hurried(f),
    ),
    Strategy(
        "explicit",
        search,
        lambda f: (12 if f.task.readable or f.control else 1) * _listable(f),
        leads=lambda f: f.task.readable and (f.control or f.data and f.stateful) and not f.task.hints,
        describes=False,
    ),
    Strategy("induction", induce, lambda f: 16 * f.theorem, opening=lambda f: f.theorem == 1),
    Strategy("polynomials", by_polynomials, lambda f: 8 if f.polynomial else 0.5 * (f.integers and f.small)),
    Strategy(
        "zones",
        _on(OUTLINED, by_zones, from_the_goal),
        _horn(lambda f: (30 if f.reals or f.terms and f.task.readable else 4) * f.automaton),
    ),
    Strategy(
        SCOUTING,
        by_scout,
        lambda f: (0.5 if f.terms or f.control else 1) * bool(f.task.scout),
        leads=_hurried,
        opening=lambda f: 1.1 if _hurried(f) else 0.1,
        engine="spacer",
        polite=False,
    ),
    Strategy(
        "spacer, as read",
        _on(AS_READ, spacer),
        _horn(_as_read),
        leads=lambda f: _hurried(f) and not f.task.scout,
        opening=lambda f: (0.8 if f.few or f.bulky else 0.15) * (_hurried(f) and not f.task.scout),
        engine="spacer",
        polite=False,
    ),
    Strategy(
        "spacer",
        _on(_coarse, partial(spacer, global_guidance=True)),
        _horn(_guided, 0.1),
        opening=lambda f: 0.4 * (not f.few and _hurried(f)),
        engine="spacer",
        polite=False,
    ),
    Strategy(
        "locations",
        _on(lambda f: usual(f).nested, _pdr, unpacked, seeded),
        _horn(lambda f: 0.4 if f.control else (3.5 if f.reals else 5) * f.linear),
    ),
    Strategy(
        "unrolling, locations",
        _on(lambda f: usual(f).located, unroll, unpacked),
        _horn(lambda f: (3 if f.words else 1) * (f.linear and not (f.control or f.side_claim))),
    ),
    Strategy("words", _on(_located, by_integers), _horn(lambda f: 3 * f.words)),
    Strategy(
        "together", _on(TOGETHER.system, _pdr, _from_the_start, seeded), _horn(lambda f: 2 * f.relational)
    ),
    Strategy(
        "testing",
        refute_by_testing,
        _horn(lambda f: 1 if f.terms else 0.3 * (f.data or f.control or f.small), 1),
    ),
    Strategy("large terms", refute, lambda f: 6 * f.theorem, opening=lambda f: 0.3 * (f.theorem == 1)),
    Strategy("sizes", _on(FLAT.system, _pdr, sizes, seeded), _horn(lambda f: 2.5 * f.terms)),
    Strategy(
        "exploring",
        _on(_located, explore, unquantified, with_calls),
        _horn(
            lambda f: 3 * _crowded(f) if f.control and not f.words else 0.8 if f.small and f.stateful else 0.4
        ),
    ),
    Strategy(
        "exact",
        _exact,
        _horn(lambda f: 2 if f.guided else 1.5 if f.terms else 0.4 * (f.control or f.small), 2),
        leads=lambda f: f.guided or f.recursive_consequent,
    ),
    Strategy("cells 1", _on(_unfolded, _pdr, partial(cells, count=1), seeded), _horn(_cellular)),
    Strategy(
        "cells 2",
        _on(_unfolded, _pdr, partial(cells, count=2), seeded),
        _horn(lambda f: (1 if f.control or f.small else 0.4) * f.arrays),
    ),
    Strategy(
        "generalising, flat",
        _on(FLAT.seeded, partial(_pdr, symmetric=True)),
        _horn(lambda f: 12 if f.many_processes else 2.5 * f.control),
        leads=lambda f: f.many_processes,
    ),
    Strategy(
        "phases",
        _on(_located, _pdr, unquantified, partial(seeded, guards=3)),
        _horn(
            lambda f: 0 if f.words else 1.5 if f.side_claim else 0.7 if f.control or f.data or f.reals else 4
        ),
    ),
    Strategy(
        "explicit, unbounded", search_on, lambda f: (1 if f.control else 0.3) * _listable(f), describes=False
    ),
    Strategy(
        "simulating",
        _on(_unfolded, simulate),
        _horn(lambda f: 2.5 if f.words else 1 if f.control else 0.4 if f.small else 0.2),
    ),
    Strategy(
        "exploring backwards",
        _on(_unfolded, explore, unquantified, reverse),
        _horn(lambda f: 0.7 * (f.control or f.small and f.transformer)),
    ),
    Strategy(
        "unrolling",
        _on(_seeded, unroll),
        _horn(lambda f: 0.7 if f.control else 1 if f.words or f.arrays else 5 if f.reals else 3),
    ),
    Strategy(
        "narrowing",
        _on(_unfolded, _pdr, partial(narrowed, bits=8)),
        _horn(lambda f: 3 * f.conversions),
    ),
    Strategy("listing", by_listing, lambda _: 6, liveness=True),
    Strategy("ranking", terminate, lambda _: 4, liveness=True),
    Strategy("dead end", dead_end, lambda _: 0.7, liveness=True),
    Strategy("recurrent set", recurrent_set, lambda _: 0.7, liveness=True),
    Strategy("lasso", lasso, lambda _: 0.4, liveness=True),
    Strategy("listing, unbounded", partial(by_listing, patient=True), lambda _: 0.4, liveness=True),
]


# Released names, and the strategies that took their places.
RETIRED = {
    "as read": "generalising",
    "backwards": "generalising",
    "direct": "exact",
    "plain": "generalising",
    "sampling": "ranking",
    "simulating backwards": "exploring backwards",
    "sizes together": "sizes",
    "spacer, locations": "spacer",
    "spacer, quantified": "spacer",
    "spacer, seeded": "spacer",
}


def named(name: str) -> Strategy:
    by_name, name = {strategy.name: strategy for strategy in STRATEGIES}, RETIRED.get(name, name)
    if name not in by_name:
        hint = suggestion(name, by_name) or f"; choose from: {'; '.join(by_name)}"
        raise InputError(f"there is no strategy named {name!r}{hint}")
    return by_name[name]


def plan(features: Features, engine: str = "auto") -> dict[Strategy, float]:
    """The strategies for a claim, in order and with their weights. `~>` has the same under any engine."""
    weights = {
        s: s.weight(features)
        for s in STRATEGIES
        if s.liveness in (None, features.liveness) and (features.liveness or engine in ("auto", s.engine))
    }
    chosen = os.environ.get("CLPCHECK_STRATEGIES", "")
    if chosen.startswith("-"):
        weights |= dict.fromkeys(map(named, chosen[1:].split(";")), 0)
    elif chosen and not features.side_claim:
        return {s: weights[s] or 1 for s in map(named, chosen.split(";")) if s in weights}
    suited = [s for s in weights if weights[s]]
    return {s: weights[s] for s in sorted(suited, key=lambda s: not s.leads(features))}
