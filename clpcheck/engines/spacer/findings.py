"""A certificate from the scout's report. Z3 has inlined many predicates, and those are unfolded here."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from math import prod

from clpbase.errors import InputError
from clpbase.source import Source
from clpcheck.engines.task import Task
from clpcheck.frontend.smtlib.sexpr import Sexpr, parse
from clpcheck.frontend.smtlib.terms import Terms
from clpcheck.horn.direct import as_read, inductive_table
from clpcheck.horn.system import Invariant, System, Unsuited
from clpcheck.kernel.certificate import Certificate, Refutation, Table
from clpcheck.kernel.check import check
from clpcheck.kernel.goal import Rejected
from clpcheck.kernel.liveness import state
from clpcheck.logic.graphs import components
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import Term
from clpcheck.smt.project import quantified
from clpcheck.smt.solver import QUICK, Unknown, satisfiable

BRANCHES = 40  # that one atom may be unfolded into
DEFINE = "(define-fun "


def by_scout(task: Task) -> Certificate:
    """If its report is of no use, Spacer gets the clauses from us."""
    if task.scout is None:
        raise Unsuited("no scout has been sent to the file")
    scout, terms = task.scout
    answer, _, text = scout.report().partition("\n")
    with suppress(InputError, Rejected, Unknown):
        if answer == "sat":
            return _proof(task, terms, text)
        if answer == "unsat":
            return _refutation(as_read(task.program, task.entry), terms, text)
    from clpcheck.engines.spacer.fixedpoint import spacer

    outcome = spacer(system := as_read(task.program, task.entry))
    return system.proved(outcome) if isinstance(outcome, Invariant) else system.refuted(outcome)


def _proof(task: Task, terms: Terms, text: str) -> Table:
    """What Z3 says of an inlined predicate has `exists`. It is long, and slow to check, so it is not read."""
    program, definitions = task.program, dict[Predicate, str]()
    for part in text.split(DEFINE)[1:]:
        name = part[1:].partition("|")[0] if part[0] == "|" else part.split(maxsplit=1)[0]
        if name in terms.predicates:
            definitions[terms.predicates[name]] = DEFINE + part
    kept = {p for p, definition in definitions.items() if "(exists " not in definition}
    used, branches = program.used_by(task.entry.atoms), dict.fromkeys(kept, 1)
    for p in components(used, lambda p: [] if p in kept else program.callees(p)):
        ways = [[branches.get(a.predicate, BRANCHES + 1) for a in c.body] for c in program.definitions[p]]
        if branches.setdefault(p, sum(map(prod, ways))) > BRANCHES:  # also if it is on a cycle
            if p not in definitions:
                raise Unknown(f"Spacer has no formula for {p.name}")
            branches[p] = 1
            kept.add(p)
    meaning = {p: _meaning(p, terms, definitions[p]) for p in used if p in kept}
    table = inductive_table(program, task.entry, meaning)
    if quantified(meaning.values()):  # the kernel might never be done with it
        check(program, task.entry, table, partial(satisfiable, effort=QUICK))
    return table


def _meaning(p: Predicate, terms: Terms, definition: str) -> Term:
    _, _, typed, _, body = _read(definition)[0].list(5, 5)
    with terms.bound({pair.list(2)[0].text: v for pair, v in zip(typed.list(), state(p).args)}):
        return terms.formula(body)


def _refutation(system: System, terms: Terms, text: str) -> Refutation:
    from clpcheck.engines.spacer.filling import filled

    steps = []
    for row in _read(text):
        fact, *premises = row.list(1)
        name = fact
        while name.items:
            name = name.items[-1 if name.head == "let" else 0]
        head = terms.formula(fact) if name.text in terms.predicates else None
        known = head and head.predicate in system.program.definitions
        steps.append((head if known else None, [place.numeral() for place in premises]))
    return system.refuted(filled(system, steps, {head.predicate for head, _ in steps if head}))


def _read(text: str) -> list[Sexpr]:
    return parse(Source("<Spacer>", text))
