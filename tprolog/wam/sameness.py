"""Equality between the states of two machines, each of which has its own variables and nodes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from tprolog.wam.machine import Goal, Machine
from tprolog.wam.program import Variable
from tprolog.wam.substitution import Substitution
from twam.terms import Term

CELLS_PER_COMPARISON = 4


class Broken(Exception):
    """A coupling invariant does not hold. The message names the conjunct."""


def require(holds: object, conjunct: str) -> None:
    if not holds:
        raise Broken(conjunct)


class Sameness:
    """Goals and substitutions never change and share their tails, so each pair is compared once."""

    def __init__(self) -> None:
        self._subs: dict[Substitution, Substitution] = {}
        self._goals: dict[Goal[Any], Goal[Any]] = {}
        self._work = 0

    def next_state(self) -> None:
        """Which cut points correspond depends on the state."""
        self._goals.clear()

    def charge(self, machine: Machine[Any], nodes: int) -> None:
        """A check is as large as the state, so it counts towards the machine's step limit."""
        machine.cells += (self._work + nodes) * CELLS_PER_COMPARISON
        self._work = 0

    def subs(self, a: Substitution, b: Substitution) -> bool:
        while a is not b and self._subs.get(a) is not b:
            if not (a.before and b.before and len(a.mgu) == len(b.mgu)):
                return False
            if not all(self._terms(x, y) and self._terms(s, t) for (x, s), (y, t) in zip(a.mgu, b.mgu)):
                return False
            self._subs[a] = b
            a, b = a.before, b.before
        return True

    def goals(self, a: Goal[Any] | None, b: Goal[Any] | None, related: Callable[[Any, Any], bool]) -> bool:
        """The same literals, under the same renaming, and with related cut points."""
        while a and b and self._goals.get(a) is not b:
            self._work += 1
            if (a.clause, a.done, _vi(a)) != (b.clause, b.done, _vi(b)) or not related(a.cutpt, b.cutpt):
                return False
            self._goals[a] = b
            a, b = a.rest, b.rest
        return (a is None) == (b is None)

    def _terms(self, left: Term, right: Term) -> bool:
        """As they were built: bindings are not followed."""
        todo = [(left, right)]
        for a, b in todo:
            if a is b:
                continue
            if isinstance(a, tuple) and isinstance(b, tuple) and a[0] == b[0] and len(a) == len(b):
                todo += zip(a[1:], b[1:])
            elif not (
                isinstance(a, Variable) and isinstance(b, Variable) and (a.name, a.vi) == (b.name, b.vi)
            ):
                return False
        self._work += len(todo)
        return True


def _vi(goal: Goal[Any]) -> int | None:
    return goal.variables[0].vi if goal.variables else None
