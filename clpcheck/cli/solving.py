"""The work of `solve` and `as`. Front ends pay its start-up on each query, so it imports little."""

from __future__ import annotations

import io
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import cast

from clpbase.errors import LimitReached
from clpbase.source import Source
from clpcheck.cli import terminal
from clpcheck.driver.session import Manner, Session
from clpcheck.engines.spacer.scout import Scout
from clpcheck.frontend.load import language_by_name, load
from clpcheck.frontend.smtlib.queries import all_queries
from clpcheck.frontend.smtlib.stream import pieces
from clpcheck.portfolio.decision import Decision
from clpcheck.runtime.budget import Budget, budget


def run(
    file: str,
    with_model: bool,
    recursive: bool,
    proof: bool,
    timeout: float,
    engine: str,
    jobs: int | None,
    memory: int | None,
    verbose: bool,
    stats: bool,
    scout: Scout | None = None,
) -> None:
    def answered(decision: Decision) -> None:
        if stats:
            from clpcheck.report.stats import stats_lines

            terminal.warn("\n".join(stats_lines(decision)))
        if decision.verdict and verbose:
            terminal.warn(f"engine: {decision.engine}, strategy: {decision.strategy}")

    manner = Manner(model=with_model, proof="z3" if proof else None, recursive=recursive)
    with terminal.progress("solving"):
        converse(file, manner, budget(timeout, engine, jobs, memory), answered, scout)


def converse(
    file: str,
    manner: Manner,
    limits: Budget,
    answered: Callable[[Decision], None] = lambda _: None,
    scout: Scout | None = None,
) -> Session:
    """Answers all that the file asks. `-` is standard input."""

    def told(decision: Decision) -> None:
        answered(decision)
        if decision.reason:
            terminal.warn(decision.reason.partition("; try ")[0])  # the advice is about CLP models

    session = Session(manner, limits, terminal.echo, terminal.warn, told, _alarm, scout)
    try:
        if file == "-":
            session.run(pieces("<stdin>", cast(io.BufferedIOBase, sys.stdin.buffer)))
        elif (language := _language(source := Source.read(file))) == "smt2":
            session.run([source])
        elif language == "horn":
            session.decide(all_queries(load(source)))
        else:
            raise source.error(0, "expected SMT-LIB or a .horn file; for a CLP model, use `clpcheck prove`")
    except LimitReached as error:
        if session.last is None:  # else nothing has been said since the last answer
            terminal.echo("unknown")
        terminal.warn(str(error))
    return session


def _language(source: Source) -> str | None:
    return language_by_name(source.name) or ("smt2" if source.text.lstrip()[:1] in ("(", ";") else None)


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    def ring(*_: object) -> None:
        raise LimitReached("timeout: the input was not read in time")

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, min(max(seconds, 0.001), 10**6))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
