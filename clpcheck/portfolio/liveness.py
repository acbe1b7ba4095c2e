"""The strategies for `~>`."""

from __future__ import annotations

from clpcheck.engines.liveness.against import dead_end, lasso, recurrent_set
from clpcheck.engines.liveness.ranking import terminate
from clpcheck.kernel.liveness import Runs
from clpcheck.logic.program import Eventually
from clpcheck.portfolio.task import Lane, Task


def _runs(task: Task) -> Runs:
    assert isinstance(task.claim, Eventually)
    return Runs(task.program, task.claim)


def liveness_lanes() -> list[Lane]:
    return [
        Lane("ranking", lambda task, _: terminate(_runs(task), task.lemmas, task.measures), 2),
        Lane("dead end", lambda task, _: dead_end(_runs(task), task.lemmas)),
        Lane("recurrent set", lambda task, _: recurrent_set(_runs(task), task.lemmas)),
        Lane("lasso", lambda task, _: lasso(_runs(task), task.lemmas), 0.5),
    ]
