"""The strategies: list every state and prove the claim, or stop at the nearest one that breaks it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from clpbase.records import replace
from clpcheck.engines.denial import with_denial
from clpcheck.engines.explicit.machine import Machine, Run, running
from clpcheck.engines.explicit.planner import Planner
from clpcheck.engines.explicit.replay import Replay
from clpcheck.engines.explicit.schedule import Leeway
from clpcheck.engines.explicit.store import Row
from clpcheck.engines.explicit.symmetry import by_symmetry
from clpcheck.engines.task import Task
from clpcheck.horn.system import GiveUp, Unsuited, evaluator
from clpcheck.kernel import plan as plans
from clpcheck.kernel.certificate import Certificate, Evaluate, Refutation, Table, Values
from clpcheck.kernel.check import denial
from clpcheck.kernel.evaluation import counterexamples
from clpcheck.kernel.goal import Goal
from clpcheck.kernel.plan import Call
from clpcheck.logic.program import Entry
from clpcheck.logic.terms import Term, subterms
from clpcheck.runtime.clock import at_most
from clpcheck.runtime.progress import note, unnoted

PLANNING = 0.2  # seconds for a small model, and five times that if a person wrote it
STATES = 3_000_000  # at most: about a gigabyte
SCOUTING = 1500  # states, after which a few more are visited depth first, to see whether they grow
PLAIN = 10_000  # states, after which it pays to look for symmetry
TURN = 4000  # states for each way to search in the first turn, which then doubles
ENDLESS = 300_000  # states for each, when they seem to be infinitely many


def search(task: Task) -> Certificate:
    """For a model that looks finite. It gives up once a state is far larger than what the clauses name."""
    failure: GiveUp = Unsuited("no way was found to list the values of every variable")
    for way in _ways(task, sampling=False):
        try:
            way.machine.watch = way.bounded
            if found := way.go(SCOUTING):
                return found
            way.scout()
            found = way.go(PLAIN) or way.reduced() or way.go(STATES)
        except GiveUp as error:
            failure = error
        else:
            if found is None:
                raise GiveUp(f"there are more than {STATES:,} states")
            return found
    raise failure


def search_on(task: Task) -> Certificate:
    """For the others: a bug may be near, or the states may be finite after all. The ways take turns."""
    ways, states = [*_ways(task, sampling=False), *_ways(task, sampling=True)], TURN
    failure: GiveUp = Unsuited("the clauses cannot be run on values")
    while ways and states < ENDLESS:
        for way in list(ways):
            try:
                if found := way.go(states):
                    return found
                failure = GiveUp(f"none of the first {states:,} states breaks the assertion")
            except GiveUp as error:
                ways.remove(way)
                failure = error
        states *= 2
    raise failure


def _ways(task: Task, sampling: bool) -> Iterator[_Way]:
    """The plans that differ, from the facts and from the goal."""
    root, seen = counterexamples(Goal.of(task.entry)), []
    seconds = PLANNING * (1 + 4 * task.readable) * (1 + len(task.program.clauses) / 100)
    for most in [Leeway.LOOSE] if sampling else [Leeway.ENDLESS, Leeway.LOOSE]:
        for forward in (True, False):
            planner = Planner(task.program, most, forward, sampling)
            way, late = None, True
            with at_most(seconds):
                with suppress(Unsuited):
                    plan = planner.plan([root])
                    if (shape := plans.encode(plan, id)) not in seen and bool(planner.sampled) == sampling:
                        seen.append(shape)
                        way = _Way(task, Machine(task.program, plan), sampling)
                late = False
            if late:
                return
            if way:
                yield way
            if not planner.chose:
                break
        if seen:
            return


class _Way:
    def __init__(self, task: Task, machine: Machine, sampling: bool) -> None:
        self.task, self.machine, self.sampling = task, machine, sampling
        self.root = machine.modes[0]
        self.run = Run(machine, self.root) if self.root in machine.generator.tabled else None
        self.work = 0
        self.largest, self.deepest = _extent(task)
        machine.watch = self.counted
        lazy = [
            a for tree in machine.plan.values() for a in plans.actions(tree) if isinstance(a, Call) and a.lazy
        ]
        # A step takes a round, or two if its call and its answer take one each; and each table one to start.
        self.pace = 2 if any(call.inputs and call.sought and not call.tail for call in lazy) else 1
        self.delay = len(machine.generator.tabled) + 2

    def go(self, states: int) -> Certificate | None:
        """None if there are more states than this. Raises `GiveUp` if it is no use to go on."""
        run, self.work = self.run, 8 * states
        with running():
            while run is not None and not run.root and run.advance():
                if not self.sampling and not run.root:
                    note(states=run.states, depth=max(0, run.rounds // self.pace - self.delay))
                if run.states > states and not run.root:
                    return None
            if run.root if run else self.machine.answers(self.root):
                replay = Replay(self.machine, [])
                return self.refutation(replay, replay.derive(self.root, (), (), run.root if run else None)[0])
        if self.sampling:
            raise GiveUp("no run with small values breaks the assertion")
        return {self.task.entry: Evaluate(self.machine.plan, run.states if run else 0)}

    def scout(self) -> None:
        run = Run(self.machine, self.root)
        with running():
            while run.states < SCOUTING and run.advance(deep=True):
                pass

    def reduced(self) -> Certificate | None:
        assert self.run
        found = by_symmetry(self.task, self.run, self.within)
        return self.refutation(*found) if isinstance(found, tuple) else found

    def within(self, row: Row, variables: Sequence[Term]) -> None:
        sizes = [self.machine.store.size(value, v.sort) for value, v in zip(row, variables)]
        if any(number > self.largest or levels > self.deepest for number, levels in sizes):
            raise GiveUp("the states keep growing")

    def counted(self, run: Run) -> None:
        if run.nested and run.states > max(self.work, ENDLESS):
            raise GiveUp("a helper has too many states")

    def bounded(self, run: Run) -> None:
        self.counted(run)
        self.within(*run.latest)

    def refutation(self, replay: Replay, solution: Values) -> Refutation:
        entry = self.task.entry
        goal, evaluate = Goal.of(entry), evaluator(solution)
        values = {v: evaluate(goal.resolve(v)) for v in entry.variables}
        roots = tuple([replay.step_of(called, evaluator(values)) for called in entry.atoms])
        denied = denial(entry, values)
        table = _denied(self.task, denied) if denied.constraint.has_atom else {}
        found = Refutation(tuple(replay.steps), values, roots, table or {})
        return with_denial(self.task, found) if table is None else found


def _denied(task: Task, denied: Entry) -> Table | None:
    with suppress(GiveUp), unnoted():
        found = search(replace(task, problem=replace(task.problem, claim=denied)))
        return found if isinstance(found, dict) else None
    return None


def _extent(task: Task) -> tuple[int, int]:
    """A number and a depth of terms that the states of a finite model seldom pass."""
    entry = task.entry
    clauses = [c for p in task.program.used_by(entry.atoms) for c in task.program.definitions[p]]
    parts = [t for c in clauses for t in c.parts]
    terms = list(subterms([*parts, *entry.atoms, entry.constraint, entry.consequent]))
    numbers = [int(t.number if t.op == "const" else t.constant) for t in terms if t.op in ("const", "+")]
    largest = max(map(abs, numbers), default=0)
    depths: dict[Term, int] = {}
    for t in terms:
        depths[t] = 1 + max([depths[arg] for arg in t.args], default=0) if t.op == "con" else 0
    deepest = max(depths.values())
    return 4 * largest + 16, 2 * (deepest + min(largest, 100)) + 8
