"""How far a job has got. It is kept in shared memory, so that it outlives a job that is killed."""

from __future__ import annotations

import json
import mmap
from collections.abc import Callable, Iterator
from contextlib import contextmanager

SIZE = 1024  # bytes: a count of solver calls, and then the notes as JSON
_COUNT = 8

Notes = dict[str, int]


class Gauge:
    """Make it before the fork. One process writes to it, and any may read."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, SIZE)
        self.calls = memoryview(self._memory)[:_COUNT].cast("q")

    def write(self, notes: Notes) -> None:
        self._memory[_COUNT:] = json.dumps(notes).encode().ljust(SIZE - _COUNT)

    def read(self) -> Notes:
        try:
            return dict(json.loads(self._memory[_COUNT:]))
        except ValueError:  # nothing yet, or the job was stopped while it wrote
            return {}


_gauge = Gauge()
_notes: Notes | None = {}
_hurry: Callable[[], None] | None = None


def attach(gauge: Gauge, hurry: Callable[[], None]) -> None:
    global _gauge, _notes, _hurry
    _gauge, _notes, _hurry = gauge, {}, hurry


def count_solver_call() -> None:
    _gauge.calls[0] += 1


def note(**counts: int) -> None:
    """Says how far the search is. Two names have a fixed meaning, since `unknown` reports them.

    `depth`: no counterexample has this many steps or fewer. `states`: so many were seen, and none fails.
    """
    if _notes is not None:
        _notes.update(counts)
        _gauge.write(_notes)


def nearly_done() -> None:
    """The job has an answer and is writing it down, so it should not wait its turn."""
    if _notes is not None and _hurry:
        _hurry()


@contextmanager
def unnoted() -> Iterator[None]:
    """For a search that is not about the job's own claim."""
    global _notes
    outer, _notes = _notes, None
    try:
        yield
    finally:
        _notes = outer
