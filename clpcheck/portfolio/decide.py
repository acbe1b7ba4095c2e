"""Decides one claim. Strategies race in processes, and what one finds is checked in a process of its own.

The caller's process only schedules. Checks are forked from it, so they share nothing with any search.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import count

from clpbase.records import replace
from clpcheck.engines.later import import_all
from clpcheck.engines.quantified import repeatable
from clpcheck.engines.task import Insight, Task
from clpcheck.horn.channel import Channel
from clpcheck.horn.system import GiveUp, System, Unsuited
from clpcheck.kernel import codec
from clpcheck.kernel.certificate import Apply, Derive, Direct, Table
from clpcheck.kernel.verdict import renounce
from clpcheck.logic.deep import deep
from clpcheck.logic.program import Entry
from clpcheck.logic.sorts import Role
from clpcheck.logic.terms import FALSE
from clpcheck.portfolio.checker import checking
from clpcheck.portfolio.decision import Decision
from clpcheck.portfolio.features import Features
from clpcheck.portfolio.passes import Stage
from clpcheck.portfolio.reason import reason
from clpcheck.portfolio.strategy import SCOUTING, OnSystem, Strategy, with_lemmas
from clpcheck.runtime.attempt import Failed, Stop
from clpcheck.runtime.budget import Budget
from clpcheck.runtime.exchange import Exchange, exchange
from clpcheck.runtime.race import Job, Post, race
from clpcheck.smt.capi import keep_spare
from clpcheck.smt.solver import Unknown

HEAD_START = 0.3  # seconds for the first strategy alone, so that an easy model gets the same proof each time
BUSY = 3  # races, after which this process imports all engines, so that its children need not

_races = count(1)


def decide(task: Task, budget: Budget, strategies: Mapping[Strategy, float] | None = None) -> Decision:
    """`strategies` holds their weights, in order. By default they are those of the registry that suit."""
    if next(_races) == BUSY:
        import_all()
    keep_spare()
    insights: dict[tuple[str, Insight], str] = {}
    with exchange() as board:
        jobs = partial(_jobs, task, budget, strategies, board)
        if task.scout and task.scout[0].has_answer() and not os.environ.get("CLPCHECK_STRATEGIES"):
            first = _job(SCOUTING, None, task, 1, 0, None)
            finish = race(
                [first], budget, HEAD_START, insights.update, lambda: [j for j in jobs() if not j.partner]
            )
        else:
            finish = race(jobs(), budget, _head_start(task), insights.update)
    decision: Decision | None = finish.result
    if decision is None:
        why = deep(lambda: reason(finish, budget, Features(task)))()
        decision = Decision(engine=budget.engine, reason=why, insights=insights)
    return replace(decision, attempts=tuple(finish.attempts))


@deep
def _head_start(task: Task) -> float:
    """Longer where the proof is written out, since then the other strategies seldom have anything to add."""
    return HEAD_START * (5 if Features(task).scripted else 1) if task.readable else 0


@deep
def _jobs(
    task: Task, budget: Budget, strategies: Mapping[Strategy, float] | None, board: Exchange
) -> list[Job]:
    from clpcheck.portfolio.inline import in_turn
    from clpcheck.portfolio.registry import plan

    task, features = replace(task, portfolio=in_turn), Features(task)
    given = strategies is not None
    if strategies is None:
        known = _by_lemma(task)
        strategies = (
            plan(features, budget.engine) if known is None else {Strategy("lemma", lambda _: known): 1}
        )

    @cache
    def shared(stage: Stage) -> Job:
        source = shared(stage.source) if stage.source else None
        return Job(stage.name, partial(_make, stage, task, board), source=source, kind="pass")

    # On a large model each strategy is slow to get going, so the first ones get far before the next start.
    pace, jobs = 0.01 + len(features.clauses) / 2500, list[Job]()
    for strategy, weight in strategies.items():
        stage = strategy.search.stage(features) if isinstance(strategy.search, OnSystem) else None
        source = shared(stage) if stage and not stage.cheap else None
        delay = len(jobs) * pace - (0 if given else strategy.opening(features)) / weight
        jobs.append(_job(strategy, stage, task, weight, delay, source))
    return jobs


def _job(
    strategy: Strategy, stage: Stage | None, task: Task, weight: float, delay: float, source: Job | None
) -> Job:
    then = partial(checking, task.problem, Decision(engine=strategy.engine, strategy=strategy.name))
    partner = task.scout[0].pid if task.scout and strategy.name == SCOUTING.name else 0
    work = partial(_search, strategy, stage, task)
    return Job(strategy.name, work, weight, delay, source, then, partner=partner)


def _by_lemma(task: Task) -> Table | None:
    """For a claim that is proved already, or that is one of several queries that were proved together."""
    claim = task.problem.claim
    if claim in task.proofs:
        return {}
    for lemma in task.lemmas:
        if len(lemma.atoms) == 1 and (p := lemma.atoms[0].predicate).role is Role.QUERY:
            for n, clause in enumerate(task.program.definitions[p]):
                if claim == Entry(clause.body, clause.constraint, FALSE):
                    return {task.entry: Derive(p, n, {}, Apply(lemma, None, {}, Direct()))}
    return None


@contextmanager
def _searching() -> Iterator[None]:
    renounce()
    try:
        yield
    except GiveUp as error:
        raise Failed(Stop.UNSUITED if isinstance(error, Unsuited) else Stop.EXHAUSTED, str(error)) from None
    except Unknown as error:
        raise Failed(Stop.SOLVER, str(error)) from None


def _make(stage: Stage, task: Task, board: Exchange, post: Post) -> System:
    with _searching():
        if stage.source:
            return stage.make(post.given)
        system = stage.make(task)
        return replace(system, channel=Channel(board, stage.name, system.program, task.problem.datatypes))


def _search(strategy: Strategy, stage: Stage | None, task: Task, post: Post) -> str:
    """What is checked is what would be saved, so a certificate that passes here passes `clpcheck check`."""

    def tell(insight: Insight, entries: Sequence[Entry]) -> None:
        post.report({(strategy.name, insight): json.dumps(codec.encode({e: Direct() for e in entries}))})

    task = replace(task, listener=tell)
    with _searching():
        if isinstance(strategy.search, OnSystem):
            system = stage.make(task) if stage and stage.cheap else post.given
            certificate = strategy.search.search(task, system, post.nearly_done)
        else:
            certificate = strategy.search(task)
            post.nearly_done()
        certificate = repeatable(task, certificate) if task.readable else certificate
        return json.dumps(codec.encode(with_lemmas(certificate, task)), separators=(",", ":"))
