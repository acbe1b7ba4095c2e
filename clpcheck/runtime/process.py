"""A job in a forked process, which signals can stop, continue and end even inside a solver call.

A job that others are `forked from` stays when it is done, and forks each of them on request. They start
with its result in their memory, so a pass is computed once however many strategies use it.
"""

from __future__ import annotations

import _pickle as pickle  # these two do all that we need, and their wrappers are slow to import
import _socket as socket
import gc
import os
import resource
import select
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from enum import Enum, auto
from typing import Any, NoReturn

from clpbase.records import dataclass, field
from clpcheck.logic.deep import STACK_BYTES, deep
from clpcheck.runtime import progress
from clpcheck.runtime.attempt import Failed, Stop
from clpcheck.runtime.child import detach

ENDING = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
WORD = 8  # bytes in a length or a number on the line
INT = 4  # bytes in a file descriptor
CRASH = Stop.CRASHED, "its process crashed or ran out of memory"


class Message(Enum):
    RESULT = auto()
    FAILED = auto()  # with a `Stop` and a text
    REPORT = auto()
    NEARLY_DONE = auto()
    PROMISING = auto()


class Post:
    """A job's line to whoever runs it. `given` is the result of the job that it was forked from."""

    def __init__(self, line: socket.socket, given: Any) -> None:
        self._line, self.given = line, given

    def send(self, kind: Message, content: Any = None) -> None:
        _put(self._line, (kind, content))

    def receive(self) -> Any:
        """For a job that stands by: waits for the result that it is to take over."""
        return _get(self._line)

    def report(self, value: Any) -> None:
        """Hands a part of the result to the caller at once."""
        self.send(Message.REPORT, value)

    def promise(self) -> None:
        """The jobs that are forked from this one are likelier to succeed than was thought."""
        self.send(Message.PROMISING)


@dataclass(eq=False)
class Job:
    name: str
    work: Callable[[Post], Any]
    weight: float = 1  # its share of the time
    delay: float = 0  # counts as time served, so that jobs start in order
    source: Job | None = None  # the job to fork it from
    then: Callable[[Any], Job] | None = None  # the job that takes over its result
    kind: str = "strategy"
    standby: Job | None = None  # in place of `then`, a job that starts with this one, to be ready by then
    leads: bool = False  # a process group, since it starts processes of its own
    partner: int = 0  # a process that was there before it and works for it, so they stop and go together
    followers: list[Job] = field(default_factory=list, init=False)
    gauge: progress.Gauge = field(default_factory=progress.Gauge, init=False)
    pid: int = field(default=0, init=False)
    line: socket.socket | None = field(default=None, init=False)
    running: bool = field(default=False, init=False)
    serving: bool = field(default=False, init=False)  # it is done, and forks its followers

    def __post_init__(self) -> None:
        if self.source:
            self.source.followers.append(self)


def set_running(job: Job, running: bool, memory: int | None = None) -> None:
    """Starts, stops or continues the job. `memory` is in bytes."""
    if running and job.line is None:
        with _uninterrupted():  # Ctrl-C must not fall between the fork and the note of the new process
            job.line, theirs = socket.socketpair()
            with closing(theirs):
                job.pid = _ask_source(job, theirs) if job.source else _fork(job, theirs, None, memory)
    elif running != job.running and job.pid:
        os.kill(job.pid, signal.SIGCONT if running else signal.SIGSTOP)
    if job.partner:
        with suppress(ProcessLookupError):
            os.kill(job.partner, signal.SIGCONT if running else signal.SIGSTOP)
    job.running = running


def messages(jobs: Iterable[Job], seconds: float | None) -> Iterator[tuple[Job, Message, Any]]:
    """Waits for these running jobs, and gives one message from each that has any."""
    lines, poll = {job.line.fileno(): (job, job.line) for job in jobs if job.line}, select.poll()
    for descriptor in lines:
        poll.register(descriptor, select.POLLIN)
    for descriptor, _ in poll.poll(None if seconds is None else max(0.0, 1000 * seconds)):
        job, line = lines[descriptor]
        try:
            kind, content = _get(line)
        except (EOFError, OSError):
            kind, content = Message.FAILED, CRASH
        yield job, kind, content


def end(jobs: Sequence[Job]) -> None:
    """Returns when their processes are gone. The followers of a job must be ended with it, or before."""
    started = [job for job in jobs if job.line]
    with _uninterrupted():
        for job in started:  # all at once, so that they give back their memory side by side
            assert job.line
            with suppress(OSError):
                if job.serving:  # it waits for its followers, and then leaves
                    job.line.shutdown(socket.SHUT_WR)
                elif job.pid:
                    os.kill(job.pid, signal.SIGKILL)
                    if job.leads:
                        os.killpg(job.pid, signal.SIGKILL)
        for job in started:
            assert job.line
            if not job.source:
                with suppress(ChildProcessError):
                    os.waitpid(job.pid, 0)
            job.line.close()
            job.pid, job.line, job.running, job.serving = 0, None, False, False


def hand_over(job: Job, result: Any) -> None:
    """To a job that stands by. If it has died, its line will say so."""
    assert job.line
    with suppress(OSError):
        _put(job.line, result)


def _put(line: socket.socket, value: Any) -> None:
    data = pickle.dumps(value)
    line.sendall(len(data).to_bytes(WORD) + data)


def _get(line: socket.socket) -> Any:
    return pickle.loads(_take(line, int.from_bytes(_take(line, WORD))))


def _take(line: socket.socket, size: int) -> bytearray:
    data = bytearray()
    while len(data) < size:
        if not (more := line.recv(min(size - len(data), 1 << 20))):
            raise EOFError
        data += more
    return data


@contextmanager
def _uninterrupted() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ENDING)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _ask_source(job: Job, theirs: socket.socket) -> int:
    """The new process, or 0 if the source has died. Then the job's line is closed, as after a crash."""
    assert job.source and job.source.line
    try:
        passed = socket.SOL_SOCKET, socket.SCM_RIGHTS, theirs.fileno().to_bytes(INT, sys.byteorder)
        job.source.line.sendmsg([job.source.followers.index(job).to_bytes(WORD)], [passed])
        return int.from_bytes(_take(job.source.line, WORD))
    except (EOFError, OSError):
        return 0


def _fork(
    job: Job, line: socket.socket, given: Any, memory: int | None, own: socket.socket | None = None
) -> int:
    """The child never collects the parent's objects: a finalizer might wait for a thread that it lacks."""
    collecting, parent = gc.isenabled(), os.getpid()
    gc.disable()
    try:
        pid = os.fork()
        if pid == 0:
            gc.freeze()
    finally:
        if collecting:
            gc.enable()
    if pid == 0:
        try:
            if own:
                own.close()
            if job.leads:
                os.setpgid(0, 0)
            detach(parent)
            try:
                _serve(job, line, given, memory)
            except MemoryError:  # there was no room for a stack
                Post(line, None).send(Message.FAILED, (Stop.MEMORY, "it ran out of memory"))
        finally:
            os._exit(0)
    return pid


@deep
def _serve(job: Job, line: socket.socket, given: Any, memory: int | None) -> NoReturn:
    post = Post(line, given)
    progress.attach(job.gauge, lambda: post.send(Message.NEARLY_DONE))
    try:
        if memory:
            wanted, ceiling = memory + _held(), resource.getrlimit(resource.RLIMIT_DATA)[1]
            resource.setrlimit(
                resource.RLIMIT_DATA, (wanted if ceiling < 0 else min(wanted, ceiling), ceiling)
            )
        result = job.work(post)
        post.send(Message.RESULT, None if job.followers else result)
    except Failed as error:
        post.send(Message.FAILED, (error.stop, str(error)))
    except MemoryError:
        post.send(Message.FAILED, (Stop.MEMORY, "it ran out of memory"))
    except Exception as error:
        if os.environ.get("CLPCHECK_DEBUG"):
            sys.excepthook(type(error), error, error.__traceback__)
        post.send(Message.FAILED, (Stop.FAULT, f"internal error: {error!r}"[:300]))
    else:
        if job.followers:
            _fork_followers(job, line, result, memory)
    os._exit(0)


def _fork_followers(job: Job, line: socket.socket, result: Any, memory: int | None) -> None:
    while (request := line.recvmsg(WORD, socket.CMSG_LEN(INT)))[1]:
        with closing(socket.socket(fileno=int.from_bytes(request[1][0][2], sys.byteorder))) as theirs:
            pid = _fork(job.followers[int.from_bytes(request[0])], theirs, result, memory, line)
        line.sendall(pid.to_bytes(WORD))
    with suppress(ChildProcessError):
        while True:
            os.wait()


def _held() -> int:
    """The bytes that count against the limit before the job begins. Most are room for stacks."""
    with suppress(OSError), open("/proc/self/statm") as numbers:
        return int(numbers.read().split()[5]) * resource.getpagesize()
    return STACK_BYTES
