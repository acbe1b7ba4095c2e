"""Runs jobs in forked processes: until one of them succeeds (`race`), or until all have ended (`run_all`).

A race may have more jobs than cores: they take turns, stopped and continued by signals. That also holds a
time limit inside a solver call, and a job that crashes or eats memory takes only itself down.
"""

from __future__ import annotations

import ctypes
import gc
import os
import resource
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, Generic, NoReturn, TypeVar

from clpcheck.logic.deep import STACK_BYTES, deep

R = TypeVar("R")

TURN = 0.1  # seconds
HEAD_START = 0.3  # for the first job, so that an easy problem starts no other
ENDING = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
PR_SET_PDEATHSIG = 1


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
    delay: float = 0  # counts as time served, so that jobs start in order
    pid: int = 0
    connection: Connection | None = None
    used: float = 0
    running: bool = False
    nearly_done: bool = False
    leads: bool = False  # a process group, since it starts processes of its own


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
            queue = sorted(alive, key=lambda job: (not job.nearly_done, job.used / job.weight + job.delay))
            alone = now - start < HEAD_START and alive[0] is jobs[0]
            chosen = [jobs[0]] if alone else queue[:cores]
            for job in sorted(alive, key=chosen.__contains__):
                _set_running(job, job in chosen, board, memory)
            for job, kind, content in _messages(chosen, min(TURN, start + seconds - now)):
                if kind == "result":
                    finish.result, finish.winner = content, job.name
                    return finish
                if kind == "share":
                    board.setdefault(*content)
                elif kind == "report" and receive:
                    receive(content)
                elif kind == "nearly done":
                    job.nearly_done = True
                elif kind == "failed":
                    finish.failures[job.name] = content
                    alive.remove(job)
                    _end([job])
        return finish
    finally:
        _end(jobs)


def run_all(jobs: Iterable[Job[R]], cores: int, receive: Callable[[Job[R], str, Any], None]) -> None:
    """Runs each job to its end, `cores` at a time, and takes the next from `jobs` only when it can start.

    `receive` is told of each "report" of a job, and then of its "result" or that it "failed".
    """
    waiting, alive = iter(jobs), list[Job[R]]()
    try:
        while True:
            while len(alive) < cores and (job := next(waiting, None)):
                job.leads = True
                alive.append(job)
                _set_running(job, True, {}, None)
            if not alive:
                return
            for job, kind, content in _messages(alive, None):
                if kind != "report":
                    _end([job])
                    alive.remove(job)
                receive(job, kind, content)
    finally:
        _end(alive)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ENDING)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _set_running(job: Job[R], running: bool, board: dict[str, Any], memory: int | None) -> None:
    if running and not job.pid:
        job.connection, theirs = Pipe(duplex=False)
        parent = os.getpid()
        with _uninterrupted():  # Ctrl-C must not fall between the fork and the note of the new process
            job.pid = _fork()
            if job.pid == 0:
                _serve(job, Post(theirs, board), theirs, parent, memory)
        theirs.close()
    elif running != job.running:
        os.kill(job.pid, signal.SIGCONT if running else signal.SIGSTOP)
    job.running = running


def _fork() -> int:
    """The child never collects the parent's objects: a finalizer might wait for a thread that it lacks."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        pid = os.fork()
        if pid == 0:
            gc.freeze()
        return pid
    finally:
        if collecting:
            gc.enable()


def _messages(jobs: Iterable[Job[R]], seconds: float | None) -> Iterator[tuple[Job[R], str, Any]]:
    lines: dict[Any, Job[R]] = {job.connection: job for job in jobs}
    ready: list[Any] = wait(list(lines), seconds)
    for line in ready:
        try:
            kind, content = line.recv()
        except (EOFError, OSError):
            kind, content = "failed", "its process crashed or ran out of memory"
        yield lines[line], kind, content


def _end(jobs: Iterable[Job[R]]) -> None:
    started = [job for job in jobs if job.pid]
    with _uninterrupted():
        for job in started:  # all at once, so that they give back their memory side by side
            for target in (job.pid, -job.pid) if job.leads else (job.pid,):
                with suppress(ProcessLookupError, PermissionError):
                    os.kill(target, signal.SIGKILL)
        for job in started:
            with suppress(ChildProcessError):
                os.waitpid(job.pid, 0)
            assert job.connection
            job.connection.close()
            job.pid, job.connection, job.running = 0, None, False


def _serve(job: Job[R], post: Post, connection: Connection, parent: int, memory: int | None) -> NoReturn:
    try:
        _detach(job, parent)
        message: tuple[str, Any]
        try:
            message = "result", _work(job, post, memory)
        except Failed as error:
            message = "failed", str(error)
        except MemoryError:
            message = "failed", "it ran out of memory"
        except Exception as error:
            if os.environ.get("CLPCHECK_DEBUG"):
                sys.excepthook(type(error), error, error.__traceback__)
            message = "failed", f"internal error: {error!r}"[:300]
        connection.send(message)
    finally:
        os._exit(0)


def _detach(job: Job[R], parent: int) -> None:
    """Sets up a new process. Ctrl-C stays blocked in it: the parent is the one to act on that."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {number})
    if job.leads:
        os.setpgid(0, 0)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)  # do not outlive a parent that is killed
    if os.getppid() != parent:
        os._exit(0)
    if not os.environ.get("CLPCHECK_DEBUG"):  # Z3 prints its failed assertions, and would spoil our output
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1, 2):
            os.dup2(nowhere, stream)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


@deep
def _work(job: Job[R], post: Post, memory: int | None) -> R:
    if memory:
        wanted, ceiling = memory + _held(), resource.getrlimit(resource.RLIMIT_DATA)[1]
        resource.setrlimit(resource.RLIMIT_DATA, (wanted if ceiling < 0 else min(wanted, ceiling), ceiling))
    return job.work(post)


def _held() -> int:
    """The bytes that count against the limit before the job begins. Most are room for stacks."""
    with suppress(OSError), open("/proc/self/statm") as numbers:
        return int(numbers.read().split()[5]) * resource.getpagesize()
    return STACK_BYTES
