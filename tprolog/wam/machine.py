"""What all seven machines share: decorated goals, the rules for built-ins, and the runner."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from clpbase.errors import InputError
from tprolog.wam.program import Clause, Key, Program, Variable, key_of
from tprolog.wam.substitution import EMPTY, Store, Substitution
from twam.limits import Limits, Meter
from twam.printer import show_answer
from twam.terms import Struct

LIMITS = Limits(steps=2_000_000)
# One step may build, walk or print a large term. So that a limit always ends a run, such work counts too.
CELLS_PER_STEP = 16
CELLS_PER_CHARACTER = 4

N = TypeVar("N")  # a node of the tree or of the stack


class Stuck(Exception):
    """The rules do not determine a next state. Only a machine with a fault raises it."""


class Goal(Generic[N]):
    """A decorated goal sequence: what is left of one clause's body, its cut point, and the goals after it."""

    __slots__ = ("_act", "clause", "cutpt", "done", "kind", "rest", "variables")

    def __init__(
        self, clause: Clause, variables: list[Variable], cutpt: N, rest: Goal[N] | None, done: int = 0
    ) -> None:
        self.clause, self.variables, self.cutpt, self.rest, self.done = clause, variables, cutpt, rest, done
        self.kind = clause.body[done].kind if done < len(clause.body) else "[]"
        self._act: Struct | None = None

    @property
    def act(self) -> Struct:
        """The activator: the first literal."""
        if self._act is None:
            self._act = self.clause.body[self.done].build(self.variables)
        return self._act

    @property
    def cont(self) -> Goal[N]:
        """The continuation: the sequence without its activator."""
        return Goal(self.clause, self.variables, self.cutpt, self.rest, self.done + 1)


class Rule(NamedTuple):
    """IF stop = run & guard THEN update."""

    name: str
    guard: Callable[[Any], bool]
    update: Callable[[Any], None]


def rule(name: str, guard: Callable[[Any], bool]) -> Callable[[Callable[[Any], None]], Rule]:
    """Makes a method a rule. A subclass replaces a rule by reusing the method's name."""
    return lambda update: Rule(name, guard, update)


class Machine(ABC, Generic[N]):
    number: ClassVar[int]
    title: ClassVar[str]
    rules: ClassVar[tuple[Rule, ...]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        members = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
        cls.rules = tuple(value for value in members.values() if isinstance(value, Rule))

    def __init__(self, program: Program, bottom: N) -> None:
        if program.query is None:
            raise InputError("there is no goal to run; give one after the file, or add `?- goal.` to it")
        self.bottom = bottom
        self.query = Goal(program.query, program.query.rename(0), bottom, None)
        self.decglseq: Goal[N] | None = self.query
        self.sub = EMPTY
        self.breg = bottom
        self.stop = "run"  # or how it halted: "success", with the answer in `sub`, or "failure"
        self.mode = "call"
        self.vi = 1
        self.store = Store()
        self.steps = self.choice_points = self.cells = 0

    # Abbreviations

    @property
    def goal(self) -> Goal[N]:
        if self.decglseq is None:
            raise Stuck(f"machine {self.number} needs a goal, and has none")
        return self.decglseq

    @property
    def kind(self) -> str | None:
        """That of the activator, or `[]` for an empty goal."""
        return None if self.decglseq is None else self.decglseq.kind

    @property
    def calling(self) -> bool:
        """`mode = call`."""
        return self.mode == "call"

    def key(self, goal: Goal[N], sub: Substitution) -> Key:
        self.store.apply(sub)
        return key_of(goal.act)

    def resolve(self, clause: Clause, cutpt: N) -> tuple[Goal[N], Substitution] | None:
        """The goals and the substitution after the clause is renamed and its head unified with act."""
        goal, variables = self.goal, clause.rename(self.vi)
        self.cells += clause.size
        sub = self.store.unify(self.sub, clause.head.build(variables), goal.act, set(variables))
        if sub is None:
            return None
        self.vi += 1
        return Goal(clause, variables, cutpt, goal.cont), sub

    @abstractmethod
    def backtrack(self) -> None: ...

    @abstractmethod
    def registers(self) -> str:
        """For a trace."""

    # Rules. The paper's lack `mode = call`: in its machine 4, fail stays enabled beside retry.

    @rule("final success", lambda m: m.decglseq is None and m.calling)
    def final_success(self) -> None:
        self.stop = "success"

    @rule("goal success", lambda m: m.kind == "[]" and m.calling)
    def goal_success(self) -> None:
        self.decglseq = self.goal.rest

    @rule("true", lambda m: m.kind == "true" and m.calling)
    def true(self) -> None:
        self.decglseq = self.goal.cont

    @rule("fail", lambda m: m.kind == "fail" and m.calling)
    def fail(self) -> None:
        self.backtrack()

    @rule("cut", lambda m: m.kind == "!" and m.calling)
    def cut(self) -> None:
        self.breg = self.goal.cutpt
        self.decglseq = self.goal.cont

    @rule("unify", lambda m: m.kind == "=" and m.calling)
    def unify(self) -> None:
        sub = self.store.unify(self.sub, *_equation(self.goal))
        if sub is None:
            self.backtrack()
        else:
            self.decglseq, self.sub = self.goal.cont, sub

    # The runner

    def step(self) -> str:
        """Fire the one enabled rule, and return its name."""
        enabled = [rule for rule in self.rules if rule.guard(self)]
        if len(enabled) != 1:
            names = " and ".join(rule.name for rule in enabled)
            fault = f"the rules {names} are enabled at once" if enabled else "no rule is enabled"
            raise Stuck(f"{fault} in machine {self.number} after step {self.steps}: {self.registers()}")
        self.steps += 1
        enabled[0].update(self)
        return enabled[0].name

    def run(self, limits: Limits = LIMITS) -> Iterator[str]:
        """Pauses after each step, with its name. To go on after a success is to ask for the next answer."""
        meter = Meter(limits)
        while self.stop != "failure":
            if self.stop == "success":
                self.stop = "run"
                self.backtrack()
                yield "next answer"
            else:
                meter.check(self.steps, (self.cells + self.store.trail.visits) // CELLS_PER_STEP)
                yield self.step()

    def answer(self) -> str:
        """The query's variables under the current substitution."""
        self.store.apply(self.sub)
        line = show_answer({v.name: v for v in self.query.variables if not v.name.startswith("_")})
        self.cells += len(line) * CELLS_PER_CHARACTER
        return line

    def answers(self, limits: Limits = LIMITS) -> Iterator[str]:
        """In Prolog's order. LimitReached ends a runaway search."""
        return (self.answer() for _ in self.run(limits) if self.stop == "success")


def _equation(goal: Goal[Any]) -> tuple[Struct, Struct, set[Variable]]:
    """The sides of `=`, and the variables that are new in the first of them alone."""
    literal, (_, left, right) = goal.clause.body[goal.done], goal.act
    in_left, in_right = literal.sides
    if fresh := {goal.variables[i] for i in literal.fresh if i not in in_right}:
        return left, right, fresh
    return right, left, {goal.variables[i] for i in literal.fresh if i not in in_left}
