"""`clpcheck check`."""

from __future__ import annotations

import json

import click

from clpbase.source import Source
from clpcheck import api
from clpcheck.cli import options, status
from clpcheck.kernel.goal import Rejected
from clpcheck.report.text import printable


@click.command()
@click.argument("file")
@click.argument("certificate")
@click.option(
    "--solver",
    type=click.Choice(["z3", "cvc5"]),
    default="z3",
    show_default=True,
    help="Answers the kernel's questions.",
)
@options.timeout(600)
@options.memory
@options.as_json
def check(file: str, certificate: str, solver: str, timeout: float, memory: int | None, as_json: bool) -> int:
    """Re-check a saved certificate against its model, with no search.

    \b
    Example:
      clpcheck prove bakery.clp --certificate bakery.json
      clpcheck check bakery.clp bakery.json --solver cvc5
    """
    model = api.load(file)
    try:
        results = model.check(Source.read(certificate).text, solver=solver, timeout=timeout, memory=memory)
    except Rejected as error:
        options.echo(
            json.dumps({"results": [], "rejected": str(error)})
            if as_json
            else f"rejected: {printable(str(error))}"
        )
        return status.REFUTED
    if as_json:
        options.echo(json.dumps({"results": [result.as_json() for result in results]}))
    for result in () if as_json else results:
        outcome = (
            f"accepted, {result.verdict} (checked with {solver})"
            if result.checked
            else f"unknown: {result.reason}"
        )
        options.echo(printable(f"{result.name}: {outcome}"))
    return status.OK if all(result.checked for result in results) else status.UNKNOWN
