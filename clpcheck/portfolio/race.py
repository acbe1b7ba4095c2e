"""Runs jobs in forked processes until one of them succeeds.

There may be more jobs than cores: they take turns, stopped and continued by signals. That also holds a time
limit inside a solver call, and a job that crashes or eats memory takes only itself down.
"""

from __future__ import annotations

import ctypes
import os
import resource
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, Generic, NoReturn, TypeVar

from clpcheck.logic.deep import STACK_BYTES, deep

R = TypeVar("R")

TURN = 0.1  # seconds
HEAD_START = 0.3  # for the first job, so that an easy problem starts no other


class Failed(Exception):
    """A job ends without a result. The message is for the user."""


class Post:
    """A job's line to the race."""

    def __init__(self, connection: Connection, board: dict[str, Any]) -> None:
        self._connection = connection
        self.board = board  # what jobs had shared when this one started

    def share(self, key: str, value: Any) -> None:
        self._connection.send(("share", (key, value)))

    def report(self, value: Any) -> None:
        """Hands a part of the result to the race's caller at once."""
        self._connection.send(("report", value))

    def nearly_done(self) -> None:
        """The job has an answer and is checking it, so it need not wait its turn."""
        self._connection.send(("nearly done", None))


@dataclass(eq=False)
class Job(Generic[R]):
    name: str
    work: Callable[[Post], R]
    weight: float = 1  # its share of the time
    pid: int = 0
    connection: Connection | None = None
    used: float = 0
    running: bool = False
    nearly_done: bool = False


@dataclass
class Finish(Generic[R]):
    result: R | None = None
    winner: str | None = None
    failures: dict[str, str] = field(default_factory=dict)
    timed_out: bool = False
    unchecked: bool = False  # an answer was still being checked when time ran out


def race(
    jobs: Sequence[Job[R]],
    seconds: float,
    cores: int,
    memory: int | None = None,
    receive: Callable[[Any], None] | None = None,
) -> Finish[R]:
    """`memory` is in bytes, for each job."""
    finish: Finish[R] = Finish()
    alive, board = list(jobs), dict[str, Any]()
    start = last = time.monotonic()
    try:
        while alive:
            now = time.monotonic()
            for job in alive:
                job.used += (now - last) * job.running
            last = now
            if now - start >= seconds:
                finish.timed_out, finish.unchecked = True, any(job.nearly_done for job in alive)
                break
            # Least served first. The place in the list counts as time served, so that jobs start in order.
            queue = sorted(
                alive,
                key=lambda job: (not job.nearly_done, job.used / job.weight + TURN * jobs.index(job) / 2),
            )
            alone = now - start < HEAD_START and alive[0] is jobs[0]
            chosen = [jobs[0]] if alone else queue[:cores]
            for job in sorted(alive, key=chosen.__contains__):
                _set_running(job, job in chosen, board, memory)
            lines = {job.connection: job for job in alive if job.connection and job.running}
            for line in wait(list(lines), min(TURN, start + seconds - now)):
                job = lines[line]  # type: ignore[index]
                kind, content = _receive(job)
                if kind == "result":
                    finish.result, finish.winner = content, job.name
                    return finish
                if kind == "share":
                    board.setdefault(*content)
                elif kind == "report" and receive:
                    receive(content)
                elif kind == "nearly done":
                    job.nearly_done = True
                else:
                    finish.failures[job.name] = content
                    alive.remove(job)
                    _end(job)
        return finish
    finally:
        for job in jobs:
            _end(job)


def _set_running(job: Job[R], running: bool, board: dict[str, Any], memory: int | None) -> None:
    if running and not job.pid:
        job.connection, theirs = Pipe(duplex=False)
        parent = os.getpid()
        # Ctrl-C must not fall between the fork and the note of the process that it made.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        job.pid = os.fork()
        if job.pid == 0:
            _serve(job, Post(theirs, board), theirs, parent, memory)
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        theirs.close()
    elif running != job.running:
        os.kill(job.pid, signal.SIGCONT if running else signal.SIGSTOP)
    job.running = running


def _receive(job: Job[R]) -> tuple[str, Any]:
    assert job.connection
    try:
        message: tuple[str, Any] = job.connection.recv()
        return message
    except (EOFError, OSError):
        return "failed", "its process crashed or ran out of memory"


def _end(job: Job[R]) -> None:
    if job.pid:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(job.pid, signal.SIGKILL)
            os.waitpid(job.pid, 0)
    if job.connection:
        job.connection.close()
    job.pid, job.connection, job.running = 0, None, False


def _serve(job: Job[R], post: Post, connection: Connection, parent: int, memory: int | None) -> NoReturn:
    try:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(
                1, signal.SIGKILL
            )  # PR_SET_PDEATHSIG: do not outlive a parent that is killed
        if os.getppid() != parent:
            os._exit(0)
        if not os.environ.get(
            "CLPCHECK_DEBUG"
        ):  # Z3 prints its failed assertions, and would spoil our output
            nowhere = os.open(os.devnull, os.O_RDWR)
            for stream in (0, 1, 2):
                os.dup2(nowhere, stream)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if memory:
            resource.setrlimit(resource.RLIMIT_DATA, (memory + STACK_BYTES,) * 2)
        try:
            message = "result", deep(job.work)(post)
        except Failed as error:
            message = "failed", str(error)  # type: ignore[assignment]
        except MemoryError:
            message = "failed", "it ran out of memory"  # type: ignore[assignment]
        except Exception as error:
            if os.environ.get("CLPCHECK_DEBUG"):
                sys.excepthook(type(error), error, error.__traceback__)
            message = "failed", f"internal error: {error!r}"[:300]  # type: ignore[assignment]
        connection.send(message)
    finally:
        os._exit(0)
