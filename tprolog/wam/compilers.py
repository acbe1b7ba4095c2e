"""A compiler for each code layout. `chains` says what each must guarantee."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import TypeVar

from tprolog.wam.code import (
    FAILCODE,
    LIST,
    Code,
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
from tprolog.wam.program import Clause, Key, Program

T = TypeVar("T")


def as_written(program: Program) -> Code:
    """Machine 1 compiles nothing."""
    return Code([None, *program.clauses])


def grouped(program: Program) -> Code:
    """Machines 2 to 4: each predicate's clauses on successive lines, and then nil."""
    return _compile(program, lambda code, clauses: code.lines.extend([*clauses, None]))


def linear(program: Program) -> Code:
    """Machine 5: one chain for each predicate."""
    return _compile(program, _clauses)


def nested(program: Program) -> Code:
    """Machine 6: a chain of blocks, each a chain of runs, each a chain of clauses."""
    return _compile(program, lambda code, clauses: _chain(code, _blocks(clauses), _nested_block))


def switched(program: Program) -> Code:
    """Machine 7: the same, with a switch in front of each block."""
    return _compile(program, lambda code, clauses: _chain(code, _blocks(clauses), _switched_block))


def _compile(program: Program, procedure: Callable[[Code, list[Clause]], object]) -> Code:
    code = Code()
    for predicate, clauses in program.procedures.items():
        code.entries[predicate] = len(code.lines)
        procedure(code, clauses)
    return code


def _blocks(clauses: list[Clause]) -> list[list[Clause]]:
    """Neighbours whose first arguments are all variables, or all not."""
    return [list(block) for _, block in groupby(clauses, lambda clause: clause.key is None)]


def _runs(block: list[Clause]) -> list[list[Clause]]:
    """Neighbours whose first arguments have the same functor."""
    return [list(run) for _, run in groupby(block, lambda clause: clause.key)]


def _chain(code: Code, items: Sequence[T], emit: Callable[[Code, T], object]) -> list[int]:
    """try_me_else ... trust_me around the items, unless there is just one. Returns where each starts."""
    starts = []
    for number, item in enumerate(items):
        choice = code.add(TrustMe()) if len(items) > 1 else None
        starts.append(len(code.lines))
        emit(code, item)
        if choice is not None and number < len(items) - 1:  # only now is the label known
            code.lines[choice] = (RetryMeElse if number else TryMeElse)(len(code.lines))
    return starts


def _clauses(code: Code, clauses: list[Clause]) -> None:
    _chain(code, clauses, Code.add)


def _nested_block(code: Code, block: list[Clause]) -> list[int]:
    return _chain(code, _runs(block), _clauses)


def _switched_block(code: Code, block: list[Clause]) -> None:
    if len(block) == 1 or block[0].key is None:
        _nested_block(code, block)
        return
    switch = code.add(None)
    buckets: dict[Key, list[int]] = {}
    for run, start in zip(_runs(block), _nested_block(code, block)):
        buckets.setdefault(run[0].key, []).append(start)
    targets = {key: _bucket(code, starts) for key, starts in buckets.items()}
    on_list = targets.pop(LIST, FAILCODE)
    constants: dict[Key, int] = {key: to for key, to in targets.items() if key and not key.arity}
    structures: dict[Key, int] = {key: to for key, to in targets.items() if key and key.arity}
    on_constant = code.add(SwitchOnConst(constants)) if constants else FAILCODE
    on_structure = code.add(SwitchOnStruct(structures)) if structures else FAILCODE
    code.lines[switch] = SwitchOnTerm(switch + 1, on_constant, on_list, on_structure)


def _bucket(code: Code, starts: list[int]) -> int:
    """try ... trust over runs that are not neighbours, which shares their code."""
    if len(starts) == 1:
        return starts[0]
    address = code.add(Try(starts[0]))
    code.lines += [*map(Retry, starts[1:-1]), Trust(starts[-1])]
    return address
