"""Decides one claim. Strategies race in processes, and what one finds is checked in a process of its own.

The caller's process only schedules. Checks are forked from it, so they share nothing with any search.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import ExitStack
from importlib import import_module
from itertools import count
from typing import TYPE_CHECKING

from clpbase.records import replace
from clpcheck.engines.later import import_all
from clpcheck.engines.task import Insight, Task
from clpcheck.logic.deep import deep
from clpcheck.portfolio.decision import Decision
from clpcheck.portfolio.search import SCOUTING, by_scout, search_job
from clpcheck.runtime.budget import Budget
from clpcheck.runtime.race import Job, race
from clpcheck.smt.capi import keep_spare

if TYPE_CHECKING:
    from clpcheck.portfolio.strategy import Strategy

BUSY = 3  # races, after which this process imports all engines, so that its children need not
WAIT = 0.08  # seconds for a scout to answer, which spares the start of all other strategies
LEAD = 0.2  # seconds alone for a scout that has its answer, which is time enough to check most

_races = count(1)


def decide(task: Task, budget: Budget, strategies: Mapping[Strategy, float] | None = None) -> Decision:
    """`strategies` holds their weights, in order. By default they are those of the registry that suit."""
    if next(_races) == BUSY:
        import_module("clpcheck.portfolio.registry")
        import_all()
    insights: dict[tuple[str, Insight], str] = {}
    with ExitStack() as stack:

        def jobs() -> list[Job]:
            from clpcheck.portfolio.jobs import jobs_for  # here, since an easy task is over without them
            from clpcheck.runtime.exchange import exchange

            keep_spare()
            return jobs_for(task, budget, strategies, stack.enter_context(exchange()))

        if task.scout and not os.environ.get("CLPCHECK_STRATEGIES") and task.scout[0].answers_in(WAIT):
            first = search_job(SCOUTING, "spacer", task, lambda t, _: by_scout(t))
            finish = race(
                [first], budget, LEAD, insights.update, lambda: [j for j in jobs() if not j.partner]
            )
        else:
            from clpcheck.portfolio.jobs import head_start

            finish = race(jobs(), budget, head_start(task), insights.update)
    decision: Decision | None = finish.result
    if decision is None:
        from clpcheck.portfolio.features import Features
        from clpcheck.portfolio.reason import reason

        why = deep(lambda: reason(finish, budget, Features(task)))()
        decision = Decision(engine=budget.engine, reason=why, insights=insights)
    return replace(decision, attempts=tuple(finish.attempts))
