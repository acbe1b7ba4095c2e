"""Runs jobs until one of them succeeds. If there are more than cores, they take turns by weight."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from clpbase.records import dataclass
from clpcheck.runtime.attempt import Attempt, Stop
from clpcheck.runtime.budget import Budget
from clpcheck.runtime.process import Job, Message, Post, end, hand_over, messages, set_running

__all__ = ["Finish", "Job", "Post", "alone", "race"]

TURN = 0.1  # seconds
URGENT = 3  # times the weight of all the others, for a job that is nearly done
FAVOUR = 4  # times their weights, for the jobs that follow a promising one

INFO, DEBUG = 20, 10  # levels of `logging`


def _log(level: int, message: str, *args: object) -> None:
    if logging := sys.modules.get("logging"):  # nobody can be listening who has not imported it
        logging.getLogger("clpcheck").log(level, message, *args)


@dataclass(frozen=True)
class Finish:
    result: Any  # None if no job succeeded
    attempts: list[Attempt]  # of the jobs that got a turn
    timed_out: bool
    unfinished: bool  # a job was nearly done when time ran out

    @property
    def failure(self) -> str | None:
        """Why the first job to fail did."""
        return next((attempt.detail for attempt in self.attempts if attempt.detail), None)


def race(
    jobs: Sequence[Job],
    budget: Budget,
    head_start: float = 0,
    receive: Callable[[Any], None] | None = None,
    reserve: Callable[[], Sequence[Job]] | None = None,
) -> Finish:
    """The first job runs alone for `head_start` seconds, and so does the second if the first fails.

    `receive` gets what jobs report on the way. `reserve` makes more jobs, if these have not succeeded by the
    end of the head start.
    """
    return _Race(jobs, budget, receive, reserve).run(head_start)


def alone(
    name: str, work: Callable[[Post], Any], budget: Budget, receive: Callable[[Any], None] | None = None
) -> Finish:
    """One job, in a process of its own so that the limits hold."""
    return race([Job(name, work)], budget, receive=receive)


def _lineage(job: Job | None) -> Iterator[Job]:
    if job:
        yield from _lineage(job.source)
        yield job


class _Race:
    def __init__(
        self,
        jobs: Sequence[Job],
        budget: Budget,
        receive: Callable[[Any], None] | None,
        reserve: Callable[[], Sequence[Job]] | None,
    ) -> None:
        self.budget, self.receive, self.reserve, self.start = budget, receive, reserve, time.monotonic()
        self.served: dict[Job, float] = {}  # of the jobs still in the race: time over weight
        self.weights: dict[Job, float] = {}
        self.seconds: dict[Job, float] = {}  # of every job that has had a turn
        self.stops: dict[Job, tuple[Stop, str]] = {}
        self.urgent: set[Job] = set()
        self.logged: dict[Job, object] = {}
        self.result: Any = None
        self.enter(jobs)

    def enter(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            self.served[job], self.weights[job] = job.delay, job.weight
            set_running(job, False)  # its partner is running already

    def run(self, head_start: float) -> Finish:
        leaders, since = list(self.served)[:2], 0.0
        try:
            while self.served and self.result is None and (left := self.budget.seconds - self.now()) > 0:
                if leaders and self.failed(leaders[0]):
                    leaders, since = leaders[1:], self.now()
                first = leaders[0] if leaders and self.now() - since < head_start else None
                self.turn(self.choose(1 if first else self.budget.cores, first), left)
                if self.reserve and self.result is None and (self.now() > head_start or not self.served):
                    self.enter(self.reserve())
                    self.reserve = None
        finally:
            end([*self.seconds | {job.standby: 0 for job in self.seconds if job.standby}])
        timed_out = bool(self.served) and self.result is None
        rest = Stop.TIMEOUT if timed_out else Stop.OVERTAKEN, ""
        attempts = [
            Attempt(
                job.name, job.kind, *self.stops.get(job, rest), seconds, job.gauge.calls[0], job.gauge.read()
            )
            for job, seconds in self.seconds.items()
        ]
        return Finish(self.result, attempts, timed_out, timed_out and not self.urgent.isdisjoint(self.served))

    def failed(self, job: Job) -> bool:
        return any(self.stops[step][1] for step in _lineage(job) if step in self.stops)

    def now(self) -> float:
        return time.monotonic() - self.start

    def choose(self, cores: int, favourite: Job | None) -> dict[Job, Job]:
        """What to run, each with the job whose turn it takes: a job spends its turns on its sources first."""
        chosen: dict[Job, Job] = {}
        for job in sorted(self.served, key=lambda job: (job is not favourite, self.served[job])):
            if len(chosen) < cores:
                chosen.setdefault(next(step for step in _lineage(job) if not step.serving), job)
        return chosen

    def turn(self, chosen: dict[Job, Job], left: float) -> None:
        began = self.now()
        for job in self.seconds:
            if job.running and job not in chosen and not job.serving:
                set_running(job, False)
        for job in chosen:
            if job not in self.seconds:
                self.seconds[job] = 0
                _log(INFO, "%6.2f s  %s starts", began, job.name)
            set_running(job, True, self.budget.memory)
            if job.standby:
                set_running(job.standby, True, self.budget.memory)
        news = list(messages(chosen, min(TURN, left)))
        for job, owner in chosen.items():
            self.seconds[job] += self.now() - began
            self.served[owner] += (self.now() - began) / self.weights[owner]
            if (notes := job.gauge.read()) != self.logged.get(job, {}):
                self.logged[job] = notes
                _log(DEBUG, "%6.2f s  %s: %s", self.now(), job.name, notes)
        for message in news:
            self.hear(*message)

    def hear(self, job: Job, kind: Message, content: Any) -> None:
        if kind is Message.REPORT:
            if self.receive:
                self.receive(content)
        elif kind is Message.NEARLY_DONE:
            self.hurry(job)
        elif kind is Message.PROMISING:
            self.weights |= {other: FAVOUR * w for other, w in self.weights.items() if job in _lineage(other)}
        elif kind is Message.FAILED:
            self.stop(job, *content)
        elif job.followers:
            job.serving, self.stops[job] = True, (Stop.DONE, "")
            _log(INFO, "%6.2f s  %s: done", self.now(), job.name)
        else:
            self.stop(job, Stop.DONE, "")
            if job.standby:
                hand_over(job.standby, content)
                self.hurry(job.standby)
            elif job.then:
                self.hurry(job.then(content))
            elif self.result is None:
                self.result = content

    def hurry(self, job: Job) -> None:
        """It goes first, but not for ever: a check may never end."""
        others = [other for other in self.served if other not in self.urgent]
        self.served[job] = min([self.served[other] for other in others], default=0) - 1
        self.weights[job] = URGENT * sum([other.weight for other in others]) or 1
        self.urgent.add(job)

    def stop(self, job: Job, stop: Stop, detail: str) -> None:
        _log(INFO, "%6.2f s  %s: %s%s", self.now(), job.name, stop.value, detail and f" ({detail})")
        self.stops[job] = stop, detail
        self.served = {other: at for other, at in self.served.items() if job not in _lineage(other)}
        if stop is not Stop.DONE:
            end([job])
        job.running = False
