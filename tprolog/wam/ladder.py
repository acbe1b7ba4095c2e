"""The seven machines side by side: their answers, and the checks of each refinement step."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from clpbase.errors import LimitReached
from tprolog.wam.chains import BadChain, Chain, check_chains, check_switches, clls, l_chain, n_chain
from tprolog.wam.compiled import Machine5, Machine6, Machine7
from tprolog.wam.lockstep import LockStep
from tprolog.wam.machine import LIMITS, Stuck
from tprolog.wam.program import Program
from tprolog.wam.relations import RELATIONS, Relation
from tprolog.wam.sameness import Broken
from tprolog.wam.stack import Machine2, Machine3, Machine4
from tprolog.wam.tree import Machine1
from twam import Answer, Code, Limits, Stepper, show_answer

# By number. To try a variant of a machine, pass a copy of this with the variant in its place.
Ladder = Mapping[int, Callable[[Program], Any]]
MACHINES: Mapping[int, Any] = {
    machine.number: machine
    for machine in (Machine1, Machine2, Machine3, Machine4, Machine5, Machine6, Machine7)
}
ASSUMPTIONS = {2: "clls", 5: "l-chain", 6: "n-chain", 7: "s-chain"}
CHAINS: dict[int, Chain] = {2: clls, 5: l_chain, 6: n_chain}


@dataclass
class Outcome:
    """One machine's run."""

    name: str
    title: str
    answers: list[str]
    steps: int = 0
    choice_points: int = 0
    limit: str | None = None  # the limit that ended it, if one did
    stuck: str | None = None

    def collect(self, answers: Iterator[str], wanted: int | None) -> None:
        try:
            for answer in islice(answers, wanted):
                self.answers.append(answer)
        except LimitReached as error:
            self.limit = str(error)
        except Stuck as error:
            self.stuck = str(error)


def run_all(
    program: Program, wanted: int | None = None, limits: Limits = LIMITS, ladder: Ladder = MACHINES
) -> list[Outcome]:
    """Run each machine for at most `wanted` answers."""
    outcomes = []
    for number, make in ladder.items():
        machine = make(program)
        outcome = Outcome(str(number), machine.title, [])
        outcome.collect(machine.answers(limits), wanted)
        outcome.steps, outcome.choice_points = machine.steps, machine.choice_points
        outcomes.append(outcome)
    return outcomes


def run_twam(code: Code, wanted: int | None = None, limits: Limits = LIMITS) -> Outcome:
    """Its steps are instructions, and its choice points are trail frames."""
    outcome = Outcome("TWAM", "typed WAM", [])

    class Counting(Stepper):
        def step(self) -> Answer | None:
            frames = len(self.frames)
            answer = super().step()
            outcome.steps += 1
            outcome.choice_points += len(self.frames) > frames
            return answer

    outcome.collect((show_answer(answer.bindings) for answer in Counting(code).answers(limits)), wanted)
    return outcome


def divergence(outcomes: list[Outcome]) -> str | None:
    """The first answer on which two machines differ. One that met a limit has no say beyond it."""
    for index in range(max(len(outcome.answers) for outcome in outcomes) + 1):
        said: list[tuple[str, str]] = []
        for outcome in outcomes:
            if index < len(outcome.answers):
                said.append((outcome.name, outcome.answers[index]))
            elif outcome.stuck:
                return f"at answer {index + 1}, {outcome.stuck}"
            elif not outcome.limit:
                said.append((outcome.name, "no more answers" if index else "no answer"))
        for name, answer in said:
            if answer != said[0][1]:
                first = f"machine {said[0][0]} has {said[0][1]}"
                return f"at answer {index + 1}, {first}; machine {name} has {answer}"
    return None


class Check(NamedTuple):
    name: str
    verdict: str  # "holds", "broken", or "unknown" when a limit ended the check
    detail: str


def check_all(
    program: Program, wanted: int | None = None, limits: Limits = LIMITS, ladder: Ladder = MACHINES
) -> list[Check]:
    """The compiler assumptions, and each coupling invariant on the run to at most `wanted` answers."""
    checks = []
    for number, name in ASSUMPTIONS.items():
        code = ladder[number](program).code
        try:
            if number in CHAINS:
                check_chains(program, code, CHAINS[number])
            else:
                check_switches(program, code, limits)
            checks.append(Check(name, "holds", f"for the code of machine {number}"))
        except BadChain as error:
            checks.append(Check(name, "broken", f"as {error}"))
        except LimitReached:
            checks.append(Check(name, "unknown", "as a limit ended the check"))
    for i, j in [(1, 2), *RELATIONS]:
        abstract, concrete = ladder[i](program), ladder[j](program)
        coupling = LockStep(abstract, concrete) if i == 1 else Relation(abstract, concrete)
        states = answers = 0
        try:
            for _ in coupling.run(limits):
                states += 1
                answers += abstract.stop == "success"
                if answers == wanted:
                    break
            checks.append(Check(f"{i}/{j}", "holds", f"at {states:,} pairs of states"))
        except (Broken, BadChain, Stuck) as error:
            checks.append(Check(f"{i}/{j}", "broken", f"at steps {abstract.steps}/{concrete.steps}: {error}"))
        except LimitReached:
            checks.append(Check(f"{i}/{j}", "unknown", f"as a limit ended the check after {states:,} pairs"))
    return checks
