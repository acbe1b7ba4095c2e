"""Faults planted in the machines and compilers, and what catches each: `python -m benchmarks.wam_faults`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from benchmarks.wam_random import ANSWERS, random_program, read
from tprolog.wam import MACHINES, Program, check_all, divergence, rule, run_all
from tprolog.wam.code import FAILCODE, Code, SwitchOnTerm, Trust, Try
from tprolog.wam.compiled import Machine5, Machine6, Machine7
from tprolog.wam.compilers import switched
from tprolog.wam.machine import Rule
from tprolog.wam.stack import Machine2, Machine3, Machine4
from tprolog.wam.tree import Machine1
from twam import Limits

PROGRAMS = 100
LIMITS = Limits(steps=20_000)


def forgetting(register: str, original: Rule) -> Rule:
    """The rule, without its update of one register."""

    def update(machine: Any) -> None:
        old = getattr(machine, register)
        original.update(machine)
        setattr(machine, register, old)

    return original._replace(update=update)


def variant(base: type, **members: object) -> type:
    return type(base.__name__, (base,), members)


def recompiled(edit: Callable[[Code], None]) -> type:
    def compile(program: Program) -> Code:
        edit(code := switched(program))
        return code

    return variant(Machine7, compile=staticmethod(compile))


def swap_try_and_trust(code: Code) -> None:
    for address, (first, second) in enumerate(zip(code.lines, code.lines[1:])):
        if isinstance(first, Try) and isinstance(second, Trust):
            code.lines[address : address + 2] = Try(second.label), Trust(first.label)


def drop_lists(code: Code) -> None:
    for address, line in enumerate(code.lines):
        if isinstance(line, SwitchOnTerm):
            code.lines[address] = SwitchOnTerm(line.variable, line.constant, FAILCODE, line.structure)


def resolve_with_ctreg(machine: Machine2, clause: Any, cutpt: Any) -> Any:
    return Machine2.resolve(machine, clause, machine.ctreg)


FAULTS: dict[str, Any] = {
    "cut leaves father alone": variant(Machine1, cut=forgetting("breg", Machine1.cut)),
    "select decorates with ctreg, as printed": variant(Machine2, resolve=resolve_with_ctreg),
    "call does not set ctreg": variant(Machine3, call=forgetting("ctreg", Machine3.call)),
    "retry does not restore the substitution": variant(Machine3, retry=forgetting("sub", Machine3.retry)),
    "fail lacks mode = call, as printed": variant(
        Machine4, fail=rule("fail", lambda m: m.kind == "fail")(Machine4.backtrack)
    ),
    "cut does not set breg, as printed": variant(Machine4, cut=forgetting("breg", Machine4.cut)),
    "empty choice points are kept": variant(Machine4, call=Machine3.call, retry=Machine3.retry),
    "trust_me does not restore ctreg, as printed": variant(
        Machine5, trust_me=forgetting("ctreg", Machine5.trust_me)
    ),
    "retry_me_else does not restore the goals": variant(
        Machine5, retry_me_else=forgetting("decglseq", Machine5.retry_me_else)
    ),
    "choice points do not save ctreg": variant(Machine6, restore=Machine5.restore),
    "trust does not pop": variant(Machine7, trust=forgetting("breg", Machine7.trust)),
    "a switch does not backtrack at failcode": variant(Machine7, jump=Machine7.pcreg.fset),  # type: ignore[attr-defined]
    "the compiler swaps try and trust targets": recompiled(swap_try_and_trust),
    "the compiler sends lists to failcode": recompiled(drop_lists),
}


def caught(faulty: Any, program: Program) -> set[str]:
    """`compare`, if the answers diverge or a machine is stuck, and the name of each check that breaks."""
    ladder = {**MACHINES, faulty.number: faulty}
    found = {check.name for check in check_all(program, ANSWERS, LIMITS, ladder) if check.verdict == "broken"}
    return found | {"compare"} if divergence(run_all(program, ANSWERS, LIMITS, ladder)) else found


def main() -> None:
    programs = [read(random_program(seed)) for seed in range(PROGRAMS)]
    print(f"| machine | fault | programs of {PROGRAMS} that show it, by check |\n|--:|---|---|")
    for name, faulty in {"none": Machine1, **FAULTS}.items():
        counts = Counter(check for program in programs for check in caught(faulty, program))
        found = ", ".join(f"{check}: {count}" for check, count in sorted(counts.items()))
        print(f"| {faulty.number} | {name} | {found or 'none'} |")


if __name__ == "__main__":
    main()
