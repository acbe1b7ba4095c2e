"""`clpcheck solve`."""

from __future__ import annotations

import math
import sys
import time
from dataclasses import replace

import click

from clpbase.source import Source
from clpcheck import api
from clpcheck.cli import options
from clpcheck.logic.program import Entry
from clpcheck.logic.terms import FALSE, subterms
from clpcheck.portfolio.decide import Budget, Decision, decide
from clpcheck.portfolio.task import Lane, Task
from clpcheck.syntax.load import load


@click.command()
@click.argument("file")
@click.option(
    "--model", "with_model", is_flag=True, help="After `sat`, print a define-fun for each predicate."
)
@options.timeout(math.inf, "the whole run")
@options.engine
@options.jobs
@options.memory
@click.option("--verbose", "-v", is_flag=True, help="Say on standard error which strategy answered.")
def solve(
    file: str,
    with_model: bool,
    timeout: float,
    engine: str,
    jobs: int | None,
    memory: int | None,
    verbose: bool,
) -> None:
    """Solve SMT-LIB Horn clauses: `sat` if no query can be derived, `unsat` if one can, or `unknown`.

    \b
    Example:
      clpcheck solve task.smt2 --model --timeout 60
      cat task.smt2 | clpcheck solve -
    """
    deadline = time.monotonic() + timeout
    source = Source.from_stream("<stdin>", sys.stdin.buffer) if file == "-" else Source.read(file)
    theory = load(source, "smt2" if file == "-" else None)
    if theory.language != "smt2":
        raise source.error(0, "expected SMT-LIB; for a CLP model, use `clpcheck prove`")
    if not theory.assertions and not theory.program.clauses:
        raise source.error(len(source.text.rstrip()), "there is no assertion in this file")
    claim = (
        theory.assertions[0].claim if theory.assertions else Entry((), FALSE, FALSE)
    )  # no query: nothing to derive
    task = Task(theory.program, theory.datatypes, claim, rich=False)
    budget = api.budget(timeout, engine, jobs, memory)
    decision = decide(task, replace(budget, seconds=deadline - time.monotonic()))
    click.echo({True: "sat", False: "unsat", None: "unknown"}[decision.holds])
    if decision.holds is None or verbose:
        options.warn(decision.reason or f"engine: {decision.engine}, strategy: {decision.strategy}")
    if with_model or theory.wants_model:
        seconds = min(deadline - time.monotonic(), 60)
        click.echo(
            _model(task, decision, replace(budget, seconds=seconds))
            if decision.holds
            else '(error "model is not available")'
        )


def _model(task: Task, decision: Decision, budget: Budget) -> str:
    from clpcheck.engines.first_order import by_definition, by_search
    from clpcheck.report.smtlib import definitions

    table, claim = decision.certificate(task), task.claim
    assert isinstance(table, dict) and isinstance(claim, Entry)
    relational = any(len(entry.atoms) > 1 and entry != claim for entry in table)
    counting = any(t.op in ("count", "total") for t in subterms([entry.consequent for entry in table]))
    usable = [] if counting else list(table)
    lanes = [
        Lane("by definition", lambda *_: by_definition(task.program, claim, usable)),
        Lane("by search", lambda *_: by_search(task.program, claim, usable)),
    ]
    found = decide(
        task, replace(budget, seconds=min(budget.seconds, 3)) if relational or counting else budget, lanes
    )
    if found.holds:
        plain = found.certificate(task)
        assert isinstance(plain, dict)
        return definitions(task.program, plain, verbatim=True)
    if relational or counting:
        how = "relates several atoms" if relational else "counts constructors"
        return f'(error "no first-order model was found: the proof {how}; clpcheck prove shows it")'
    return '(error "the proof is checked, but no first-order model was built from it in time")'
