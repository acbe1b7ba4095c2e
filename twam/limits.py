"""Limits on a run's steps and memory."""

from __future__ import annotations

import gc
import mmap
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from clpbase.errors import LimitReached

STEPS_PER_LOOK = 16_384  # between two looks at the memory in use


class Limits(NamedTuple):
    """A step is one jump to a block, or one structure walked by the unifier."""

    steps: int = 50_000_000
    megabytes: int = 2048


STEPPER_LIMITS = Limits(steps=2_000_000)  # it is far slower than the translated code


class Meter:
    """Ends a run that has passed its limits."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._baseline = _resident_bytes()
        self._next_look = STEPS_PER_LOOK

    def check(self, jumps: int, visits: int) -> int:
        """The steps that are left, at least one."""
        steps = jumps + visits
        if steps >= self._limits.steps:
            raise LimitReached(
                f"the search reached the limit of {self._limits.steps:,} steps and may never end;"
                " --max-steps raises the step limit"
            )
        if steps >= self._next_look:
            self._next_look = steps + STEPS_PER_LOOK
            if _resident_bytes() - self._baseline > self._limits.megabytes << 20:
                raise LimitReached(
                    f"the search reached the limit of {self._limits.megabytes:,} MiB and may never end;"
                    " --memory raises the memory limit"
                )
        return self._limits.steps - steps


@contextmanager
def collector_paused() -> Iterator[None]:
    """Terms have no cycles, so Python's cycle collector would only walk them again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _resident_bytes() -> int:
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[1]) * mmap.PAGESIZE
    except OSError:
        return sys.getallocatedblocks() * 64  # an estimate: nearly every block is a cell of about that size
