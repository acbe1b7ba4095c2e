"""Machines 2 to 4: a stack of choice points, over clauses grouped by predicate."""

from __future__ import annotations

from abc import abstractmethod

from tprolog.wam import chains
from tprolog.wam.code import Code
from tprolog.wam.compilers import grouped
from tprolog.wam.machine import Goal, Machine, Stuck, rule
from tprolog.wam.program import Clause, Key, Program, functor_of
from tprolog.wam.substitution import EMPTY, Substitution


class Choicepoint:
    """`b` is the one below; the bottom is its own. `alternative` is the paper's `cll`, and later its `pc`."""

    __slots__ = ("alternative", "b", "ct", "decglseq", "number", "sub")

    def __init__(
        self,
        number: int = 0,
        b: Choicepoint | None = None,
        decglseq: Goal[Choicepoint] | None = None,
        sub: Substitution = EMPTY,
        alternative: int = 0,
    ) -> None:
        self.number, self.decglseq, self.sub, self.alternative = number, decglseq, sub, alternative
        self.b: Choicepoint = b or self
        self.ct = self.b  # the saved ctreg, from machine 6 on


class StackMachine(Machine[Choicepoint]):
    """What machines 2 to 7 share."""

    def __init__(self, program: Program, code: Code | None = None) -> None:
        """Runs `code`, if it is given, in place of what the machine's own compiler makes."""
        super().__init__(program, Choicepoint())
        self.code = code or self.compile(program)
        self.ctreg = self.bottom  # from machine 3 on: the cut point for the next clause entered

    @staticmethod
    @abstractmethod
    def compile(program: Program) -> Code: ...

    @abstractmethod
    def untried(self, node: Choicepoint, key: Key) -> list[Clause]:
        """The clauses that a choice point still offers, if its activator has that first argument."""

    @property
    def procdef(self) -> int:
        return self.code.procdef(functor_of(self.goal.act))

    @property
    def top(self) -> Choicepoint:
        if self.breg is self.bottom:
            raise Stuck(f"machine {self.number} needs a choice point at step {self.steps}, and has none")
        return self.breg

    def stack(self) -> list[Choicepoint]:
        """The paper's B-LIST: the nodes that `b` reaches from breg, newest first."""
        nodes, node = [], self.breg
        while node is not self.bottom:
            nodes.append(node)
            node = node.b
        return nodes

    def push(self, alternative: int) -> None:
        self.choice_points += 1
        self.breg = Choicepoint(self.choice_points, self.breg, self.decglseq, self.sub, alternative)

    def pop(self) -> None:
        self.breg = self.top.b

    def restore(self) -> None:
        self.decglseq, self.sub = self.top.decglseq, self.top.sub
        self.ctreg = self.top.b

    def backtrack(self) -> None:
        if self.breg is self.bottom:
            self.stop = "failure"
        else:
            self.resume()

    @abstractmethod
    def resume(self) -> None:
        """The else branch of backtrack."""


class GroupedMachine(StackMachine):
    """What machines 2 to 4 share: cllreg walks down a predicate's lines until it meets nil."""

    compile = staticmethod(grouped)
    cllreg = 0

    def clause(self, line: int) -> Clause | None:
        clause = self.code[line]
        return clause if isinstance(clause, Clause) else None

    def untried(self, node: Choicepoint, key: Key) -> list[Clause]:
        return chains.clls(self.code, node.alternative)

    def registers(self) -> str:
        return f"mode={self.mode} cllreg={self.cllreg} breg={self.breg.number}"


class Machine2(GroupedMachine):
    number, title = 2, "choice-point stack"

    @rule("call", lambda m: m.mode == "call" and m.kind == "user")
    def call(self) -> None:
        self.cllreg = self.procdef
        self.mode = "select"

    @rule("select", lambda m: m.mode == "select" and m.kind == "user")
    def select(self) -> None:
        if (clause := self.clause(self.cllreg)) is None:
            self.backtrack()
        elif resolvent := self.resolve(clause, self.breg):  # the paper prints ctreg for the old breg
            self.push(self.cllreg + 1)
            self.decglseq, self.sub = resolvent
            self.mode = "call"
        else:
            self.cllreg += 1

    def resume(self) -> None:
        self.decglseq, self.sub, self.cllreg = self.top.decglseq, self.top.sub, self.top.alternative
        self.pop()
        self.mode = "select"


class Machine3(GroupedMachine):
    number, title = 3, "reused choice points"

    @rule("call", lambda m: m.mode == "call" and m.kind == "user")
    def call(self) -> None:
        if self.clause(self.procdef) is None:
            self.backtrack()
        else:
            self.cllreg, self.ctreg = self.procdef, self.breg
            self.mode = "try"

    @rule("try", lambda m: m.mode == "try")
    def try_(self) -> None:
        self.push(self.cllreg + 1)
        self.mode = "enter"

    @rule("enter", lambda m: m.mode == "enter")
    def enter(self) -> None:
        if (clause := self.clause(self.cllreg)) is None:
            raise Stuck(f"machine {self.number} enters nil at step {self.steps}")
        if resolvent := self.resolve(clause, self.ctreg):
            self.decglseq, self.sub = resolvent
            self.mode = "call"
        else:
            self.backtrack()

    @rule("retry", lambda m: m.mode == "retry")
    def retry(self) -> None:
        if self.clause(self.top.alternative) is None:
            self.pop()
            self.backtrack()
        else:
            self.restore()
            self.cllreg = self.top.alternative
            self.top.alternative += 1
            self.mode = "enter"

    def resume(self) -> None:
        self.mode = "retry"

    def registers(self) -> str:
        return f"{super().registers()} ctreg={self.ctreg.number}"


class Machine4(Machine3):
    """Looks one line ahead, so that no choice point is ever without a clause."""

    number, title = 4, "no empty choice points"

    @rule("call", lambda m: m.mode == "call" and m.kind == "user")
    def call(self) -> None:
        if self.clause(line := self.procdef) is None:
            self.backtrack()
        else:
            self.cllreg, self.ctreg = line, self.breg
            self.mode = "try" if self.clause(line + 1) else "enter"

    @rule("retry", lambda m: m.mode == "retry")
    def retry(self) -> None:
        self.restore()
        self.cllreg = self.top.alternative
        self.mode = "enter"
        if self.clause(self.cllreg + 1):
            self.top.alternative += 1
        else:
            self.pop()
