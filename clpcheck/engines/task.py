"""What an engine is given: a claim to decide, with all that may help."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import TYPE_CHECKING, Protocol

from clpbase.records import dataclass, field, replace
from clpcheck.frontend.theory import Measure
from clpcheck.kernel.certificate import Certificate, Refutation, Table
from clpcheck.kernel.liveness import Runs
from clpcheck.logic.program import Entry, Eventually, Problem, Program

if TYPE_CHECKING:
    from clpcheck.frontend.smtlib.terms import Terms

    class Scout(Protocol):
        """See `spacer.scout`."""

        pid: int

        def answers_in(self, seconds: float) -> bool: ...
        def report(self) -> str: ...


class Insight(Enum):
    """What a search can tell the user, should the verdict be `unknown`."""

    PROVED = "proved"  # entries that hold, and did not suffice
    OPEN = "open"  # the simplest goals that it could not close


@dataclass(frozen=True, eq=False)
class Task:
    problem: Problem
    lemmas: tuple[Entry, ...] = ()  # proved, so an engine may apply them and leave them out of its table
    proofs: Table = field(default_factory=dict)  # of the lemmas, and of all that they lean on
    hints: tuple[Entry, ...] = ()  # not proved
    measures: tuple[Measure, ...] = ()
    readable: bool = True  # a person will read the evidence, so it is worth some time to make it short
    nesting: int = 0  # how many engines wait for this claim, as a side claim of their own
    scout: tuple[Scout, Terms] | None = None  # at work on the claim's file, whose names it reports in
    # The portfolio fills these in. An engine cannot import it, since it imports the engines.
    portfolio: Callable[[Task, float], Certificate | None] = lambda task, seconds: None
    listener: Callable[[Insight, Sequence[Entry]], None] = lambda insight, entries: None

    @property
    def program(self) -> Program:
        return self.problem.program

    @property
    def entry(self) -> Entry:
        """The claim, for an engine that takes `|=`."""
        assert isinstance(self.problem.claim, Entry)
        return self.problem.claim

    def runs(self) -> Runs:
        """The claim, for an engine that takes `~>`."""
        assert isinstance(self.problem.claim, Eventually)
        return Runs(self.program, self.problem.claim)

    def knowing(self, lemmas: Iterable[Entry]) -> Task:
        """With more lemmas. Their proofs are the caller's to put in its table."""
        return replace(self, lemmas=(*self.lemmas, *lemmas))

    def side_claim(self, program: Program, claim: Entry, seconds: float) -> Table | Refutation | None:
        """Puts another claim to all strategies that suit it. The likeliest gets `seconds`, the rest less."""
        problem = Problem(program, self.problem.datatypes, claim)
        side = Task(problem, self.lemmas, self.proofs, readable=self.readable, nesting=self.nesting + 1)
        found = self.portfolio(side, seconds)
        assert found is None or isinstance(found, dict | Refutation)
        return found

    def tell(self, insight: Insight, entries: Sequence[Entry]) -> None:
        """Replaces what this strategy last told of that kind. The entries may name only the model's terms."""
        self.listener(insight, entries)
