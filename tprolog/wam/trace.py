"""A run as text: a line for each step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from tprolog.wam.machine import LIMITS, Machine
from tprolog.wam.program import show_literal
from twam.limits import Limits
from twam.terms import Struct, Term, deref

SHOWN = 30  # symbols of an activator: in full, a walk down a long list would print it once for every cell


def traced(machine: Machine[Any], write: Callable[[str], object], limits: Limits = LIMITS) -> Iterator[str]:
    """The machine's answers. Each line has a rule, the activator that it met, and the registers it left."""
    act = _activator(machine)
    for rule in machine.run(limits):
        state = machine.registers() if machine.stop == "run" else f"stop={machine.stop}"
        line = f"{machine.steps:5}  {rule:16}  {act:24}  {state}"
        write(line)
        if machine.stop == "success":
            yield machine.answer()
        act = _activator(machine)


def _activator(machine: Machine[Any]) -> str:
    if machine.kind in (None, "[]"):
        return ""
    machine.store.apply(machine.sub)
    return show_literal(machine.goal.kind, _abridged(machine.goal.act, SHOWN))


def _abridged(term: Struct, symbols: int) -> Struct:
    """The budget is shared among the arguments that are structures, so the recursion is shallow."""
    arguments = [deref(argument) for argument in term[1 : SHOWN + 1]]
    large = sum(isinstance(argument, tuple) and len(argument) > 1 for argument in arguments)
    share = (symbols - len(arguments)) // max(large, 1)
    parts: list[Term] = [
        a if not isinstance(a, tuple) or len(a) == 1 else _abridged(a, share) if share > 0 else ("...",)
        for a in arguments
    ]
    return (term[0], *parts, *[("...",)] * (len(term) > SHOWN + 1))
