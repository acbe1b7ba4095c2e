"""An entry of the registry, and what is common to running any."""

from __future__ import annotations

from collections.abc import Callable

from clpbase.records import dataclass, replace
from clpcheck.engines.denial import with_denial
from clpcheck.engines.later import later
from clpcheck.engines.task import Task
from clpcheck.horn.minimise import minimised
from clpcheck.horn.system import Invariant, Outcome, System
from clpcheck.kernel.certificate import Certificate, Refutation, Table, applied
from clpcheck.logic.graphs import reachable
from clpcheck.logic.program import Entry
from clpcheck.portfolio.features import Features
from clpcheck.portfolio.passes import Stage


@dataclass(frozen=True)
class OnSystem:
    """An engine for Horn systems, the shared system that it starts from, and the passes that are its own."""

    solve: Callable[[System], Outcome]
    stage: Callable[[Features], Stage]
    passes: tuple[Callable[[System], System], ...] = ()

    def search(self, task: Task, system: System, solved: Callable[[], None] = lambda: None) -> Certificate:
        for transformation in self.passes:
            system = transformation(system)
        outcome = self.solve(system)
        solved()
        if not isinstance(outcome, Invariant):
            return with_denial(task, system.refuted(outcome))
        return system.proved(minimised(system, outcome) if task.readable else outcome)


@dataclass(frozen=True)
class Strategy:
    """`search` raises `GiveUp` or `Unknown` if it finds no certificate."""

    name: str
    search: Callable[[Task], Certificate] | OnSystem
    weight: Callable[[Features], float] = lambda _: 1  # its share of the time; 0 leaves it out
    leads: Callable[[Features], bool] = lambda _: False  # whether it goes ahead of the rest
    opening: Callable[[Features], float] = lambda _: 0  # seconds that it gets before turns are taken
    liveness: bool | None = False  # whether it takes `~>` or `|=`; None for both
    engine: str = "tabling"  # what `--engine` calls it
    polite: bool = True  # it calls `tick` often, so that it can be given a short turn within a process
    describes: bool = True  # its proofs have invariants, from which a model can be built


# It stands here since a scout that has its answer in time spares us the import of the registry.
SCOUTING = Strategy(
    "spacer, on the file", later("spacer.findings", "by_scout"), engine="spacer", polite=False
)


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
