"""A model of SMT-LIB Horn clauses, built from their proof and checked by the kernel in its turn."""

from __future__ import annotations

from dataclasses import replace

from clpcheck.engines.first_order import by_definition, by_search
from clpcheck.logic.deep import deep
from clpcheck.logic.program import Entry
from clpcheck.logic.terms import subterms
from clpcheck.portfolio.decide import Budget, Decision, decide
from clpcheck.portfolio.task import Lane, Task
from clpcheck.report.smtlib import definitions

SEARCH = 60  # seconds at most, when the proof is about single atoms and so a model exists
LONG_SHOT = 3  # when it may be that none does


def solution(task: Task, decision: Decision, budget: Budget) -> str:
    """A `define-fun` for each predicate, or an `(error ...)` that says why there is none."""
    table, claim = decision.certificate(task), task.claim
    assert isinstance(table, dict) and isinstance(claim, Entry)
    relational = any(len(entry.atoms) > 1 and entry != claim for entry in table)
    usable = [entry for entry in table if not deep(_counts)(entry)]
    counting = len(usable) < len(table)
    lanes = [
        Lane("by definition", lambda *_: by_definition(task.program, claim, usable)),
        Lane("by search", lambda *_: by_search(task.program, claim, usable)),
    ]
    seconds = min(budget.seconds, LONG_SHOT if relational or counting else SEARCH)
    found = decide(task, replace(budget, seconds=seconds), lanes)
    if found.holds:
        plain = found.certificate(task)
        assert isinstance(plain, dict)
        return definitions(task.program, plain)
    if relational or counting:
        how = "relates several atoms" if relational else "counts constructors"
        return f'(error "no first-order model was found: the proof {how}; clpcheck prove shows it")'
    return '(error "the proof is checked, but no first-order model was built from it in time")'


def _counts(entry: Entry) -> bool:
    return any(t.op in ("count", "total") for t in subterms([entry.constraint, entry.consequent]))
