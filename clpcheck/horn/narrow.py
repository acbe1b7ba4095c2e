"""Integers that become bit-vectors, kept small: solvers stall on wide conversions, which few bugs need."""

from __future__ import annotations

from typing import NoReturn

from clpcheck.horn.system import GiveUp, System
from clpcheck.logic.arithmetic import le, lt, number
from clpcheck.logic.build import bv, conj, rewrite
from clpcheck.logic.program import Clause
from clpcheck.logic.terms import Term


def is_conversion(term: Term) -> bool:
    return term.op == "bv" and term.operation[0] == "int2bv" and not term.ground


def narrowed(system: System, bits: int) -> System:
    """It has only some of the system's derivations, so it can refute and not prove."""

    def narrow(clause: Clause) -> Clause:
        limits = []

        def step(term: Term) -> Term:
            if not is_conversion(term) or term.sort.width <= bits:
                return term
            (value,) = term.args
            if any(v not in clause.variables for v in value.variables):
                return term
            limits.extend([le(number(0), value), lt(value, number(1 << bits))])
            return bv("zero_extend", (term.sort.width - bits,), [bv("int2bv", (bits,), [value])])

        head, constraint, *body = [rewrite(t, step) for t in clause.parts]
        return Clause(head, conj([constraint, *limits]), tuple(body))

    def no_proof(_: object) -> NoReturn:
        raise GiveUp(f"no counterexample converts only numbers of {bits} bits")

    origin = {narrow(clause): clause for clause in system.program.clauses}
    return system.derived(origin, no_proof, lambda top: top.by(origin))
