"""Machines 5 to 7: the code, and no longer the mode, says which rule comes next."""

from __future__ import annotations

from typing import Any

from tprolog.wam import chains
from tprolog.wam.code import (
    FAILCODE,
    Retry,
    RetryMeElse,
    SwitchOnConst,
    SwitchOnStruct,
    SwitchOnTerm,
    Trust,
    TrustMe,
    Try,
    TryMeElse,
)
from tprolog.wam.compilers import linear, nested, switched
from tprolog.wam.machine import rule
from tprolog.wam.program import Clause, Key
from tprolog.wam.stack import Choicepoint, StackMachine

START = -1  # the value of pcreg that stands for `mode = call`


class Machine5(StackMachine):
    number, title = 5, "linear chains"
    compile = staticmethod(linear)
    instruction: Any = None  # `code(pcreg)`. The guard of each rule fixes its type
    _pcreg = START

    @property
    def pcreg(self) -> int:
        return self._pcreg

    @pcreg.setter
    def pcreg(self, address: int) -> None:
        self._pcreg, self.instruction = address, self.code[address]

    @property
    def calling(self) -> bool:
        return self._pcreg == START

    def jump(self, address: int) -> None:
        if address == FAILCODE:
            self.backtrack()
        else:
            self.pcreg = address

    @rule("call", lambda m: m.calling and m.kind == "user")
    def call(self) -> None:
        self.ctreg = self.breg
        self.jump(self.procdef)

    @rule("enter", lambda m: type(m.instruction) is Clause and m.kind == "user")
    def enter(self) -> None:
        if resolvent := self.resolve(self.instruction, self.ctreg):
            self.decglseq, self.sub = resolvent
            self.pcreg = START
        else:
            self.backtrack()

    @rule("try_me_else", lambda m: type(m.instruction) is TryMeElse)
    def try_me_else(self) -> None:
        self.push(self.instruction.label)
        self.pcreg += 1

    @rule("retry_me_else", lambda m: type(m.instruction) is RetryMeElse)
    def retry_me_else(self) -> None:
        self.restore()
        self.top.alternative = self.instruction.label
        self.pcreg += 1

    @rule("trust_me", lambda m: type(m.instruction) is TrustMe)
    def trust_me(self) -> None:
        self.restore()  # ctreg too, which the paper's rule forgets
        self.pop()
        self.pcreg += 1

    def resume(self) -> None:
        self.pcreg = self.top.alternative

    def untried(self, node: Choicepoint, key: Key) -> list[Clause]:
        return chains.l_chain(self.code, node.alternative, resumed=True)

    def registers(self) -> str:
        pcreg = "start" if self.calling else self.pcreg
        return f"pcreg={pcreg} breg={self.breg.number} ctreg={self.ctreg.number}"


class Machine6(Machine5):
    """One call may push several choice points, so the cut point is not always the one below: they save it."""

    number, title = 6, "nested chains"
    compile = staticmethod(nested)

    def push(self, alternative: int) -> None:
        super().push(alternative)
        self.top.ct = self.ctreg

    def restore(self) -> None:
        self.decglseq, self.sub, self.ctreg = self.top.decglseq, self.top.sub, self.top.ct

    def untried(self, node: Choicepoint, key: Key) -> list[Clause]:
        return chains.n_chain(self.code, node.alternative, resumed=True)


class Machine7(Machine6):
    number, title = 7, "switching"
    compile = staticmethod(switched)

    @rule("try", lambda m: type(m.instruction) is Try)
    def try_(self) -> None:
        self.push(self.pcreg + 1)
        self.pcreg = self.instruction.label

    @rule("retry", lambda m: type(m.instruction) is Retry)
    def retry(self) -> None:
        self.restore()
        self.top.alternative = self.pcreg + 1
        self.pcreg = self.instruction.label

    @rule("trust", lambda m: type(m.instruction) is Trust)
    def trust(self) -> None:
        self.restore()
        self.pop()
        self.pcreg = self.instruction.label

    def switch(self) -> None:
        self.jump(self.instruction.target(self.key(self.goal, self.sub)))

    switch_on_term = rule("switch_on_term", lambda m: type(m.instruction) is SwitchOnTerm)(switch)
    switch_on_const = rule("switch_on_const", lambda m: type(m.instruction) is SwitchOnConst)(switch)
    switch_on_struct = rule("switch_on_struct", lambda m: type(m.instruction) is SwitchOnStruct)(switch)

    def untried(self, node: Choicepoint, key: Key) -> list[Clause]:
        return chains.s_chain(self.code, node.alternative, key, resumed=True)
