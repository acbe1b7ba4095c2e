"""Instructions, and a program laid out in memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from tprolog.wam.program import Clause, Functor, Key
from twam.printer import CONS

FAILCODE = 0  # this address holds nil. It is where a predicate with no clauses starts
LIST = Functor(CONS, 2)


@dataclass(frozen=True)
class TryMeElse:
    label: int


@dataclass(frozen=True)
class RetryMeElse:
    label: int


@dataclass(frozen=True)
class TrustMe:
    pass


@dataclass(frozen=True)
class Try:
    label: int


@dataclass(frozen=True)
class Retry:
    label: int


@dataclass(frozen=True)
class Trust:
    label: int


@dataclass(frozen=True)
class SwitchOnTerm:
    """Like the other two switches, it looks at the first argument."""

    variable: int
    constant: int
    list: int
    structure: int

    def target(self, key: Key) -> int:
        if key is None:
            return self.variable
        return self.constant if key.arity == 0 else self.list if key == LIST else self.structure


@dataclass(frozen=True)
class SwitchOnTable:
    table: dict[Key, int]

    def target(self, key: Key) -> int:
        return self.table.get(key, FAILCODE)


class SwitchOnConst(SwitchOnTable):
    pass


class SwitchOnStruct(SwitchOnTable):
    pass


Choice: TypeAlias = TryMeElse | RetryMeElse | TrustMe | Try | Retry | Trust
Line: TypeAlias = Clause | Choice | SwitchOnTerm | SwitchOnTable | None  # None is nil

MNEMONICS: dict[type, str] = {
    TryMeElse: "try_me_else",
    RetryMeElse: "retry_me_else",
    TrustMe: "trust_me",
    Try: "try",
    Retry: "retry",
    Trust: "trust",
    SwitchOnTerm: "switch_on_term",
    SwitchOnConst: "switch_on_const",
    SwitchOnStruct: "switch_on_struct",
}


@dataclass
class Code:
    lines: list[Line] = field(default_factory=lambda: [None])
    entries: dict[Functor, int] = field(default_factory=dict)

    def __getitem__(self, address: int) -> Line:
        return self.lines[address] if 0 <= address < len(self.lines) else None

    def procdef(self, predicate: Functor) -> int:
        return self.entries.get(predicate, FAILCODE)

    def add(self, line: Line) -> int:
        self.lines.append(line)
        return len(self.lines) - 1

    def listing(self) -> Iterator[str]:
        starts = {address: predicate for predicate, address in self.entries.items()}
        for address, line in enumerate(self.lines[1:], 1):
            if address in starts:
                yield f"{starts[address]}:"
            yield f"{address:5}  {show_line(line)}"


def show_line(line: Line) -> str:
    if line is None or isinstance(line, Clause):
        return str(line or "nil")
    if isinstance(line, SwitchOnTable):
        operands = [f"{key.name if key and not key.arity else key}: {to}" for key, to in line.table.items()]
    else:
        operands = ["failcode" if to == FAILCODE else str(to) for to in vars(line).values()]
    return MNEMONICS[type(line)] + (f"({', '.join(operands)})" if operands else "")
