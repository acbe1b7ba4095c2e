"""Machine 1: Prolog's search tree."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from tprolog.wam.compilers import as_written
from tprolog.wam.machine import Goal, Machine, rule
from tprolog.wam.program import Clause, Program, functor_of
from tprolog.wam.substitution import EMPTY, Substitution


class Node:
    """The candidate for `procdef[index]`. It gets its goals and its substitution when it is selected."""

    def __init__(self, number: int, father: Node | None, procdef: Sequence[Clause] = (), index: int = 0):
        self.number, self.father, self._procdef, self._index = number, father or self, procdef, index
        self.decglseq: Goal[Node] | None = None
        self.sub = EMPTY
        self.cands: Node | None = None  # the first of a list that `rest` links

    @property
    def clause(self) -> Clause:
        return self._procdef[self._index]

    @cached_property
    def rest(self) -> Node | None:
        """Made on demand, so that a call takes constant time however many candidates a cut then drops."""
        index = self._index + 1
        return (
            Node(self.number + 1, self.father, self._procdef, index) if index < len(self._procdef) else None
        )


class Machine1(Machine[Node]):
    number, title = 1, "search tree"
    compile = staticmethod(as_written)

    def __init__(self, program: Program) -> None:
        self.procdef = program.procedures
        self.currnode = Node(1, Node(0, None))
        super().__init__(program, self.currnode.father)

    # What later machines keep in registers is here attached to currnode.

    @property
    def decglseq(self) -> Goal[Node] | None:
        return self.currnode.decglseq

    @decglseq.setter
    def decglseq(self, value: Goal[Node] | None) -> None:
        self.currnode.decglseq = value

    @property
    def sub(self) -> Substitution:
        return self.currnode.sub

    @sub.setter
    def sub(self, value: Substitution) -> None:
        self.currnode.sub = value

    @property
    def breg(self) -> Node:
        return self.currnode.father

    @breg.setter
    def breg(self, value: Node) -> None:
        self.currnode.father = value

    @rule("call", lambda m: m.mode == "call" and m.kind == "user")
    def call(self) -> None:
        clauses = self.procdef.get(functor_of(self.goal.act), ())
        self.currnode.cands = Node(self.choice_points + 2, self.currnode, clauses) if clauses else None
        self.choice_points += len(clauses)
        self.mode = "select"

    @rule("select", lambda m: m.mode == "select" and m.kind == "user")
    def select(self) -> None:
        node = self.currnode
        if (first := node.cands) is None:
            self.backtrack()
            return
        node.cands = first.rest
        if resolvent := self.resolve(first.clause, node.father):
            first.decglseq, first.sub = resolvent
            self.currnode = first
            self.mode = "call"

    def backtrack(self) -> None:
        if self.currnode.father is self.bottom:
            self.stop = "failure"
        else:
            self.currnode = self.currnode.father
            self.mode = "select"

    def registers(self) -> str:
        return f"mode={self.mode} currnode={self.currnode.number} father={self.currnode.father.number}"
