"""Options and output that several commands share."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from clpcheck.cli import status

F = TypeVar("F", bound=Callable[..., Any])


def _seconds(_: click.Context, __: click.Parameter, value: float) -> float:
    if math.isnan(value):
        raise click.BadParameter("expected a number of seconds")
    return value


def timeout(default: float = 60, what: str = "each assertion") -> Callable[[F], F]:
    seconds = click.FloatRange(0, min_open=True)
    return click.option(
        "--timeout",
        type=seconds,
        default=default,
        show_default=True,
        callback=_seconds,
        metavar="SECONDS",
        help=f"Time for {what}.",
    )


engine = click.option(
    "--engine",
    type=click.Choice(["auto", "tabling", "spacer"]),
    default="auto",
    show_default=True,
    help="Our own strategies (tabling), Z3's Spacer, or both (auto). The kernel checks all answers.",
)
jobs = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(1),
    metavar="N",
    help="Processes at work at once.  [default: all cores]",
)
memory = click.option(
    "--memory", type=click.IntRange(64, 2**30), metavar="MIB", help="Memory for each worker process."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def echo(text: str) -> None:
    click.echo(text, color=False if os.environ.get("NO_COLOR") else None)


def warn(text: str) -> None:
    click.echo(text, err=True)


def exit_status(verdicts: Iterable[str]) -> int:
    found = set(verdicts)
    return status.REFUTED if "refuted" in found else status.UNKNOWN if "unknown" in found else status.OK
