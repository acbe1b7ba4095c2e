"""An entry of the registry, and what is common to running any."""

from __future__ import annotations

from collections.abc import Callable

from clpbase.records import dataclass
from clpcheck.engines.denial import with_denial
from clpcheck.engines.task import Task
from clpcheck.horn.minimise import minimised
from clpcheck.horn.system import Invariant, Outcome, System
from clpcheck.kernel.certificate import Certificate
from clpcheck.portfolio.features import Features
from clpcheck.portfolio.passes import Stage
from clpcheck.runtime.progress import nearly_done


@dataclass(frozen=True)
class OnSystem:
    """An engine for Horn systems, the shared system that it starts from, and the passes that are its own."""

    solve: Callable[[System], Outcome]
    stage: Callable[[Features], Stage]
    passes: tuple[Callable[[System], System], ...] = ()

    def search(self, task: Task, system: System) -> Certificate:
        for transformation in self.passes:
            system = transformation(system)
        outcome = self.solve(system)
        nearly_done()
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
