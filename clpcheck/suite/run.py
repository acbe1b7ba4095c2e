"""Proves models side by side. One model's assertions go in order, so that each serves the next as a lemma."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

from clpcheck.portfolio.decide import Budget, Decision
from clpcheck.portfolio.race import Job, Post, run_all
from clpcheck.proving import Finding, Work
from clpcheck.report.result import Result


@dataclass(eq=False)
class Item:
    """A model on its way through a run."""

    key: str
    work: Work
    results: list[Result] = field(default_factory=list)

    @property
    def done(self) -> bool:
        return len(self.results) == len(self.work.assertions)


class Listener(Protocol):
    def warn(self, text: str) -> None: ...

    def found(self, item: Item, result: Result) -> None:
        """Called once for each assertion of each item."""


def run(items: Iterable[Item], count: int, budget: Budget, listener: Listener) -> None:
    """There are at most `count` items. If there are fewer than cores, each gets several cores."""
    side_by_side = max(1, min(count, budget.jobs))
    if side_by_side == 1:
        for item in items:
            for finding in item.work.findings(budget, listener.warn):
                listener.found(item, item.work.result(finding))
        return
    each = replace(budget, jobs=budget.jobs // side_by_side)
    owners: dict[Job[None], Item] = {}

    def work(item: Item, post: Post) -> None:
        for finding in item.work.findings(each, post.report):
            post.report(finding)

    def jobs() -> Iterator[Job[None]]:
        for item in items:
            job = Job(item.key, partial(work, item))
            owners[job] = item
            yield job

    def receive(job: Job[None], kind: str, content: Any) -> None:
        item = owners[job]
        if isinstance(content, Finding):
            listener.found(item, item.work.result(content))
        elif kind == "report":
            listener.warn(content)
        elif kind == "failed":
            lost = Decision(None, engine=budget.engine, reason=f"the work on this file stopped: {content}")
            for assertion in item.work.assertions[len(item.results) :]:
                listener.found(item, item.work.result(Finding(assertion.name, lost)))

    run_all(jobs(), side_by_side, receive)
