"""`clpcheck query`."""

from __future__ import annotations

import click

from clpcheck import api
from clpcheck.cli import options, status
from clpcheck.report.text import printable


@click.command()
@click.argument("file")
@click.argument("goal")
@click.option(
    "--limit", type=click.IntRange(1), default=10, show_default=True, metavar="N", help="Answers to print."
)
@options.timeout(what="the search")
@options.memory
def query(file: str, goal: str, limit: int, timeout: float, memory: int | None) -> int:
    """Run a goal, and print its answers as constraints on its variables.

    \b
    Example:
      clpcheck query even.clp 'p(X), X > 4' --limit 3
    """
    found: list[api.Answer] = []

    def show(answer: api.Answer) -> None:
        found.append(answer)
        options.echo(printable(str(answer)))

    api.load(file)._query(goal, limit, api.budget(timeout, "auto", 1, memory), show)
    if not found:
        options.echo("no")
    return status.OK if found else status.REFUTED
