"""`clpcheck wam`: run and compare the reference machines for Prolog with cut."""

from __future__ import annotations

from collections.abc import Callable

import click

from clpbase.errors import LimitReached
from clpbase.source import Source
from clpcheck.cli import status
from clpcheck.cli.twam import POSITIVE, print_answers
from tprolog import compile_program, read_program
from tprolog.wam import (
    LIMITS,
    MACHINES,
    Outcome,
    Program,
    check_all,
    divergence,
    is_tprolog,
    read_prolog,
    run_all,
    run_twam,
    traced,
)
from twam import Limits
from twam.limits import collector_paused

Command = Callable[..., int]
COMPARE_STEPS = 500_000  # lower than for one machine, since a runaway program takes it seven times


def _search_options(steps: int) -> Callable[[Command], Command]:
    options = [
        click.argument("file"),
        click.argument("goal", required=False),
        click.option("--limit", type=POSITIVE, metavar="N", help="Find at most N answers. [default: 1]"),
        click.option("--all", "every", is_flag=True, help="Find every answer."),
        click.option(
            "--max-steps",
            type=POSITIVE,
            default=steps,
            metavar="N",
            help=f"Stop a machine after N steps. [default: {steps:,}]",
        ),
        click.option(
            "--memory",
            type=POSITIVE,
            default=LIMITS.megabytes,
            metavar="MIB",
            help=f"Stop a machine that holds this many MiB. [default: {LIMITS.megabytes}]",
        ),
    ]

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


@click.group()
def wam() -> None:
    """Run Prolog with cut on seven machines, from a search tree to indexed WAM code.

    \b
    Example:
      clpcheck wam run lists.pl 'append(X, Y, [a, b])' --all
      clpcheck wam compare lists.pl 'append(X, Y, [a, b])' --all
    """


@wam.command("run")
@click.option(
    "--machine",
    "number",
    type=click.IntRange(min(MACHINES), max(MACHINES)),
    default=max(MACHINES),
    metavar="1..7",
    help="; ".join(f"{number}: {machine.title}" for number, machine in MACHINES.items()) + ". [default: 7]",
)
@click.option("--trace", is_flag=True, help="Print each rule as it fires, and the registers after it.")
@click.option("--code", is_flag=True, help="First print the program as this machine has it.")
@_search_options(LIMITS.steps)
def run_command(
    file: str,
    goal: str | None,
    number: int,
    trace: bool,
    code: bool,
    limit: int | None,
    every: bool,
    max_steps: int,
    memory: int,
) -> int:
    """Print the answers to GOAL, or to the query in FILE, which is Prolog or T-Prolog.

    \b
    Example:
      clpcheck wam run lists.pl 'member(X, [a, b])' --machine 4 --trace
      clpcheck wam run lists.pl --code
    """
    with collector_paused():
        program = _read(*_sources(file, goal))
        if code:
            click.echo("\n".join(MACHINES[number].compile(program).listing()))
            if program.query is None:
                return status.OK
            click.echo()
        machine, limits = MACHINES[number](program), Limits(max_steps, memory)
        return print_answers(
            traced(machine, click.echo, limits) if trace else machine.answers(limits), limit, every
        )


@wam.command("compare")
@click.option(
    "--invariants", is_flag=True, help="Also check the compiler assumptions and coupling invariants."
)
@_search_options(COMPARE_STEPS)
def compare_command(
    file: str, goal: str | None, invariants: bool, limit: int | None, every: bool, max_steps: int, memory: int
) -> int:
    """Run GOAL on all seven machines, and on the TWAM if FILE is T-Prolog; report the first divergence.

    \b
    Example:
      clpcheck wam compare lists.pl 'append(X, Y, [a, b])' --all --invariants
    """
    source, asked = _sources(file, goal)
    program, limits, wanted = _read(source, asked), Limits(max_steps, memory), limit or (None if every else 1)
    outcomes = run_all(program, wanted, limits)
    if is_tprolog(source):
        # One answer more than the others have shows a divergence, and keeps an endless search short.
        most = wanted or max(len(outcome.answers) for outcome in outcomes) + 1
        outcomes.append(run_twam(compile_program(read_program(source, asked)).code, most, limits))
    fault = divergence(outcomes)
    _print_outcomes(outcomes)
    checks = check_all(program, wanted, limits) if invariants else []
    for check in checks:
        click.echo(f"{check.name:7}  {check.verdict} {check.detail}")
    reached = next((outcome.limit for outcome in outcomes if outcome.limit), None)
    agreed = f"all {len(outcomes)} machines agree{', as far as they ran' if reached else ''}"
    click.echo(f"first divergence: {fault}" if fault else agreed)
    if fault or any(check.verdict == "broken" for check in checks):
        return status.REFUTED
    if reached:
        raise LimitReached(reached)
    if any(check.verdict == "unknown" for check in checks):
        raise LimitReached("a check was cut short; --max-steps and --memory raise the limits")
    return status.OK


def _sources(file: str, goal: str | None) -> tuple[Source, Source | None]:
    return Source.read(file), None if goal is None else Source.from_text("GOAL", goal)


def _read(source: Source, goal: Source | None) -> Program:
    program = read_prolog(source, goal)
    for warning in program.warnings:
        click.echo(warning, err=True)
    return program


def _print_outcomes(outcomes: list[Outcome]) -> None:
    """The answers once, and a row for each machine; answers that differ stand under their row."""
    shown = max(outcomes, key=lambda outcome: len(outcome.answers)).answers
    if shown or not all(outcome.limit for outcome in outcomes):
        click.echo("\n".join(shown or ["no"]) + "\n")
    click.echo(f"{'machine':30}{'answers':>8}{'steps':>12}{'choice points':>15}")
    for o in outcomes:
        end = "  stuck" if o.stuck else "  stopped by a limit" if o.limit else ""
        click.echo(f"{o.name:6}{o.title:24}{len(o.answers):8,}{o.steps:12,}{o.choice_points:15,}{end}")
        if o.answers != shown[: len(o.answers)]:
            click.echo("\n".join(f"        {answer}" for answer in o.answers))
    click.echo()
