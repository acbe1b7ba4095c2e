"""A search as a job, which hands what it finds to the kernel."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from clpbase.records import replace
from clpcheck.engines.later import later
from clpcheck.engines.quantified import repeatable
from clpcheck.engines.task import Insight, Task
from clpcheck.horn.system import GiveUp, Unsuited
from clpcheck.kernel import codec
from clpcheck.kernel.certificate import Certificate, Direct, Refutation, Table, applied
from clpcheck.kernel.verdict import renounce
from clpcheck.logic.graphs import reachable
from clpcheck.logic.program import Entry
from clpcheck.portfolio.checker import checking
from clpcheck.portfolio.decision import Decision
from clpcheck.runtime.attempt import Failed, Stop
from clpcheck.runtime.race import Job, Post
from clpcheck.smt.solver import Unknown

SCOUTING = "spacer, on the file"  # the strategy that the task's scout works for
by_scout = later("spacer.findings", "by_scout")

Search = Callable[[Task, Post], Certificate]


def search_job(
    name: str,
    engine: str,
    task: Task,
    search: Search,
    weight: float = 1,
    delay: float = 0,
    source: Job | None = None,
) -> Job:
    then = partial(checking, task.problem, Decision(engine=engine, strategy=name))
    job = Job(name, partial(_search, name, search, task), weight, delay, source, then)
    if task.scout and name == SCOUTING:
        job.partner, job.then, job.standby = task.scout[0].pid, None, then(None)
    return job


@contextmanager
def searching() -> Iterator[None]:
    renounce()
    try:
        yield
    except GiveUp as error:
        raise Failed(Stop.UNSUITED if isinstance(error, Unsuited) else Stop.EXHAUSTED, str(error)) from None
    except Unknown as error:
        raise Failed(Stop.SOLVER, str(error)) from None


def _search(name: str, search: Search, task: Task, post: Post) -> str:
    """What is checked is what would be saved, so a certificate that passes here passes `clpcheck check`."""

    def tell(insight: Insight, entries: Sequence[Entry]) -> None:
        post.report({(name, insight): json.dumps(codec.encode({e: Direct() for e in entries}))})

    task = replace(task, listener=tell)
    with searching():
        certificate = search(task, post)
        certificate = repeatable(task, certificate) if task.readable else certificate
        return json.dumps(codec.encode(with_lemmas(certificate, task)), separators=(",", ":"))


def with_lemmas(certificate: Certificate, task: Task) -> Certificate:
    """A certificate stands on its own: it takes in the proofs of the lemmas that it uses."""

    def closed(table: Table, roots: list[Entry] | None = None) -> Table:
        whole = table | task.proofs
        used = reachable(roots or table, lambda entry: applied(whole[entry]))
        return {entry: whole[entry] for entry in used}

    if isinstance(certificate, dict):
        return closed(certificate, [task.entry])
    parts = {
        name: closed(part) if name == "table" else with_lemmas(part, task)
        for name, part in vars(certificate).items()
        if name == "table" or isinstance(part, Refutation)
    }
    return replace(certificate, **parts)  # type: ignore[arg-type]
