"""`clpcheck prove`."""

from __future__ import annotations

import json
from pathlib import Path

import click

from clpbase.errors import InputError
from clpbase.files import write_atomically
from clpcheck import api
from clpcheck.cli import options, status
from clpcheck.report.result import Result
from clpcheck.report.text import details, headline
from clpcheck.syntax.load import language_by_name


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--assert", "extra", multiple=True, metavar="TEXT", help="Add an assertion. May be repeated.")
@click.option("--only", multiple=True, metavar="NAME", help="Check this assertion alone. May be repeated.")
@options.timeout()
@options.engine
@options.jobs
@options.memory
@options.as_json
@click.option("--certificate", metavar="OUT", help="Save the evidence, for `clpcheck check`.")
@click.option("--tree", is_flag=True, help="Print the proof of each entry, rule by rule.")
def prove(
    paths: tuple[str, ...],
    extra: tuple[str, ...],
    only: tuple[str, ...],
    timeout: float,
    engine: str,
    jobs: int | None,
    memory: int | None,
    as_json: bool,
    certificate: str | None,
    tree: bool,
) -> int:
    """Prove or refute each assertion in files or folders.

    \b
    Example:
      clpcheck prove bakery.clp --assert 'state(_, A, _) |= A >= 0'
    """
    files = [
        str(f)
        for p in map(Path, paths)
        for f in (sorted(f for f in p.rglob("*") if language_by_name(f.name)) if p.is_dir() else [p])
    ]
    results: list[Result] = []
    bad = False
    for file in files:
        try:
            model = api.load(file, extra)
            chosen = model._chosen(only or None)
        except InputError as error:
            options.warn(str(error))
            bad = True
            continue
        for warning in model.warnings:
            options.warn(warning)
        for result in model._prover(api.budget(timeout, engine, jobs, memory), options.warn).results(chosen):
            results.append(result)
            if not as_json:
                options.echo("\n".join([headline(result), *details(result, tree)]))
            for warning in result.warnings:
                options.warn(warning)
    if as_json:
        options.echo(json.dumps({"results": [result.as_json() for result in results]}))
    if certificate:
        write_atomically(certificate, api.certificate(results))
    return status.BAD_INPUT if bad else options.exit_status(result.verdict for result in results)
