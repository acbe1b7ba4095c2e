"""The jobs of a race: the strategies that suit a claim, and the passes that they share."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, partial

from clpbase.records import replace
from clpcheck.engines.task import Task
from clpcheck.horn.channel import Channel
from clpcheck.horn.system import System
from clpcheck.kernel.certificate import Apply, Certificate, Derive, Direct, Table
from clpcheck.logic.deep import deep
from clpcheck.logic.program import Entry
from clpcheck.logic.sorts import Role
from clpcheck.logic.terms import FALSE
from clpcheck.portfolio.features import Features
from clpcheck.portfolio.inline import in_turn
from clpcheck.portfolio.passes import Stage
from clpcheck.portfolio.registry import plan
from clpcheck.portfolio.search import search_job, searching
from clpcheck.portfolio.strategy import OnSystem, Strategy
from clpcheck.runtime.budget import Budget
from clpcheck.runtime.exchange import Exchange
from clpcheck.runtime.progress import nearly_done
from clpcheck.runtime.race import Job, Post

HEAD_START = 0.3  # seconds for the first strategy alone, so that an easy model gets the same proof each time


@deep
def head_start(task: Task) -> float:
    """Longer where the proof is written out, since then the other strategies seldom have anything to add."""
    return HEAD_START * (5 if Features(task).scripted else 1) if task.readable else 0


@deep
def jobs_for(
    task: Task, budget: Budget, strategies: Mapping[Strategy, float] | None, board: Exchange
) -> list[Job]:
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
        search = partial(_search, strategy, stage)
        jobs.append(search_job(strategy.name, strategy.engine, task, search, weight, delay, source))
    return jobs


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


def _make(stage: Stage, task: Task, board: Exchange, post: Post) -> System:
    with searching():
        if stage.source:
            system = stage.make(post.given)
            if system.promising:
                post.promise()
            return system
        system = stage.make(task)
        return replace(system, channel=Channel(board, stage.name, system.program, task.problem.datatypes))


def _search(strategy: Strategy, stage: Stage | None, task: Task, post: Post) -> Certificate:
    if isinstance(strategy.search, OnSystem):
        system = stage.make(task) if stage and stage.cheap else post.given
        return strategy.search.search(task, system)
    certificate = strategy.search(task)
    nearly_done()
    return certificate
