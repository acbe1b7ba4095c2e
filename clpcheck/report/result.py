"""The result for one assertion."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from clpcheck.kernel.certificate import Certificate, DeadEnd, Recurrence, Refutation, Termination
from clpcheck.kernel.liveness import Runs, state
from clpcheck.logic.deep import deep
from clpcheck.logic.program import Entry, Eventually, Program
from clpcheck.logic.terms import FALSE
from clpcheck.portfolio.decide import Decision
from clpcheck.portfolio.task import Task
from clpcheck.report.notation import Notation
from clpcheck.report.table import Presentation, ProofNode, TableEntry
from clpcheck.report.trace import TraceStep, trace
from clpcheck.syntax.model import Assertion

Verdict = Literal["proved", "refuted", "unknown"]


@dataclass(frozen=True, eq=False)
class Result:
    """A verdict and its evidence. `proved` and `refuted` have always passed the kernel."""

    file: str
    _assertion: Assertion = field(repr=False)
    _task: Task = field(repr=False)
    _decision: Decision = field(repr=False)
    seconds: float
    vacuous: bool | None = False  # None if that was not decided
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self._assertion.name

    @property
    def assertion(self) -> str:
        """Its source text."""
        return self._assertion.text

    @property
    def line(self) -> int | None:
        return self._assertion.position.line if self._assertion.position else None

    @property
    def verdict(self) -> Verdict:
        return "unknown" if self._decision.holds is None else "proved" if self._decision.holds else "refuted"

    @property
    def checked(self) -> bool:
        return self._decision.holds is not None

    @property
    def engine(self) -> str:
        return self._decision.engine

    @property
    def strategy(self) -> str:
        return self._decision.strategy

    @property
    def reason(self) -> str | None:
        """Why the verdict is unknown, and what to try."""
        return self._decision.reason or None

    @cached_property
    def _certificate(self) -> Certificate | None:
        return self._decision.certificate(self._task) if self.checked else None

    @cached_property
    @deep
    def _program(self) -> Program:
        claim = self._task.claim
        return (
            Runs(self._task.program, claim).program if isinstance(claim, Eventually) else self._task.program
        )

    @cached_property
    @deep
    def _presentation(self) -> Presentation:
        certificate, claim = self._certificate, self._task.claim
        if isinstance(certificate, Termination):
            return Presentation(self._program, certificate.table, [])
        if isinstance(certificate, dict) and isinstance(claim, Entry):
            return Presentation(self._program, certificate, [claim])
        return Presentation(self._program, {}, [])

    @cached_property
    @deep
    def table(self) -> tuple[TableEntry, ...]:
        """The entries that close a proof. For `|=`, the first is the assertion itself."""
        return tuple(self._presentation.entries())

    @cached_property
    @deep
    def tree(self) -> tuple[ProofNode, ...]:
        """The proof of each entry of `table`."""
        return tuple(self._presentation.trees())

    @property
    def _run(self) -> Refutation | None:
        certificate = self._certificate
        if isinstance(certificate, DeadEnd | Recurrence):
            return certificate.run
        return certificate if isinstance(certificate, Refutation) else None

    @cached_property
    @deep
    def trace(self) -> tuple[TraceStep, ...]:
        """The states of a counterexample."""
        return tuple(trace(self._program, self._run, self._task.rich)) if self._run else ()

    @cached_property
    @deep
    def values(self) -> dict[str, str]:
        """The assertion's variables in a counterexample to `|=`."""
        if not isinstance(self._certificate, Refutation) or not isinstance(self._task.claim, Entry):
            return {}
        named = [v for v in self._task.claim.variables if v.value[0] in self._assertion.variable_names]
        return dict(
            zip([v.value[0] for v in named], Notation().texts([self._certificate.values[v] for v in named]))
        )

    @cached_property
    @deep
    def explanation(self) -> tuple[str, ...]:
        """What the table or the trace leaves unsaid: the ranks, or why the run fails."""
        certificate, claim = self._certificate, self._task.claim
        match certificate:
            case Termination(ranks):
                lines = []
                for p, rank in ranks.items():
                    notation = self._presentation.notation_of(state(p))
                    lines.append(f"rank of {notation.text(state(p))}: [{', '.join(notation.texts(rank))}]")
                return tuple(lines)
            case DeadEnd(_, None):
                return ("the last state is stuck: no clause leads on from it",)
            case DeadEnd(p, number):
                position = self._program.definitions[p][number or 0].position
                return (
                    f"from the last state, the clause at line {position.line if position else '?'} leaves for good",
                )
            case Recurrence(_, _, states):
                lines = [
                    "from the last state a run can stay for ever among these states, none of them the target:"
                ]
                for p, inside in states.items():
                    notation = self._presentation.notation_of(state(p))
                    lines.append(f"  {notation.text(state(p))} where {notation.text(inside)}")
                return tuple(lines)
            case Refutation() if isinstance(claim, Entry):
                values = ", ".join(f"{name} = {value}" for name, value in self.values.items())
                fails = "the goal has a solution" if claim.consequent is FALSE else "the consequent is false"
                return (f"{fails}{' for ' + values if values else ''}",)
        return ()

    def as_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "file": self.file,
            "name": self.name,
            "line": self.line,
            "verdict": self.verdict,
            "engine": self.engine,
            "strategy": self.strategy,
            "checked": self.checked,
            "vacuous": self.vacuous,
            "seconds": round(self.seconds, 3),
            "warnings": list(self.warnings),
        }
        if self.verdict == "unknown":
            return data | {"reason": self.reason}
        data["explanation"] = list(self.explanation)
        if self.verdict == "proved":
            return data | {"table": [str(entry) for entry in self.table]}
        steps = [{"step": s.number, "state": s.state, "file": s.file, "line": s.line} for s in self.trace]
        return data | {"trace": steps, "values": self.values}
