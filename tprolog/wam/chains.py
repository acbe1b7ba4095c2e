"""The compiler assumptions: the clauses that a piece of code offers, or why it is no chain.

The paper's functions are partial, and do not end on bad code. These raise BadChain there.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from tprolog.wam.code import (
    FAILCODE,
    LIST,
    Code,
    Line,
    Retry,
    RetryMeElse,
    SwitchOnConst,
    SwitchOnStruct,
    SwitchOnTable,
    SwitchOnTerm,
    Trust,
    TrustMe,
    Try,
    TryMeElse,
    show_line,
)
from tprolog.wam.program import Clause, Functor, Key, Program
from twam.limits import Limits, Meter

# What may stand at an address, by how it was reached.
Allowed = tuple[type, ...]
CLAUSE: Allowed = (Clause,)
CHAIN: Allowed = (Clause, TryMeElse)
SWITCHED: Allowed = (*CHAIN, Try, SwitchOnTerm, SwitchOnConst, SwitchOnStruct)
AFTER_TRY_ME: Allowed = (RetryMeElse, TrustMe)
AFTER_TRY: Allowed = (Retry, Trust)

Chain = Callable[[Code, int], list[Clause]]


class BadChain(Exception):
    """The code breaks a compiler assumption."""


def clls(code: Code, line: int) -> list[Clause]:
    """The clauses from `line` down to nil."""
    clauses = []
    while isinstance(clause := code[line], Clause):
        clauses.append(clause)
        line += 1
    if clause is not None or not 0 <= line < len(code.lines):
        raise BadChain(f"the clauses before line {line} do not end in nil")
    return clauses


def l_chain(code: Code, address: int, *, resumed: bool = False) -> list[Clause]:
    """A linear chain; or, if `resumed`, the end piece of one that a choice point points to."""
    return _walk(code, address, AFTER_TRY_ME if resumed else CHAIN, CLAUSE)


def n_chain(code: Code, address: int, *, resumed: bool = False) -> list[Clause]:
    """A nested chain: a chain may stand wherever a clause may."""
    return _walk(code, address, AFTER_TRY_ME if resumed else CHAIN, CHAIN)


def s_chain(code: Code, address: int, key: Key, *, resumed: bool = False) -> list[Clause]:
    """A nested chain with switches, for an activator whose first argument is `key`."""
    return _walk(code, address, AFTER_TRY_ME + AFTER_TRY if resumed else SWITCHED, SWITCHED, key)


def _walk(code: Code, start: int, first: Allowed, member: Allowed, key: Key = None) -> list[Clause]:
    clauses = []
    todo = [] if start == FAILCODE and Clause in first else [(start, first, 0)]
    while todo:
        address, allowed, depth = todo.pop()
        line = code[address]
        if not isinstance(line, allowed):
            raise BadChain(f"{show_line(line)} at address {address} is out of order")
        if depth > len(code.lines):  # so the path to here has met some address twice
            raise BadChain(f"the chain at address {start} has a cycle")
        if isinstance(line, Clause):
            clauses.append(line)
        todo += [(*after, depth + 1) for after in reversed(_successors(line, address, member, key))]
    return clauses


def _successors(line: Line, address: int, member: Allowed, key: Key) -> list[tuple[int, Allowed]]:
    match line:
        case TryMeElse(label) | RetryMeElse(label):
            return [(address + 1, member), (label, AFTER_TRY_ME)]
        case TrustMe():
            return [(address + 1, member)]
        case Try(label) | Retry(label):
            return [(label, member), (address + 1, AFTER_TRY)]
        case Trust(label):
            return [(label, member)]
        case SwitchOnTable() if key is None or (key.arity == 0) != isinstance(line, SwitchOnConst):
            raise BadChain(f"the switch at address {address} is reached with {key or 'a variable'}")
        case SwitchOnTerm() | SwitchOnTable() if line.target(key) != FAILCODE:
            return [(line.target(key), member)]
    return []


def check_chains(program: Program, code: Code, chain: Chain) -> None:
    """With `clls`, `l_chain` or `n_chain`: each predicate's code offers just its clauses, in order."""
    for predicate in program.procedures | code.entries:
        if chain(code, code.procdef(predicate)) != program.procedures.get(predicate, []):
            raise BadChain(f"the code of {predicate} does not offer its clauses in order")


def check_switches(program: Program, code: Code, limits: Limits) -> None:
    """For any first argument, `s_chain` gives the clauses in order, and lacks none that may match."""
    meter, walked = Meter(limits), 0  # many keys, each with a long chain, take quadratic time
    for predicate in program.procedures | code.entries:
        clauses, entry = program.procedures.get(predicate, []), code.procdef(predicate)
        own, counts = set(clauses), Counter(clause.key for clause in clauses)
        for key in dict.fromkeys([None, *counts, *_keys_told_apart(code, entry)]):
            offered = s_chain(code, entry, key)
            meter.check(walked := walked + len(offered), 0)
            ordered = all(a.number < b.number for a, b in zip(offered, offered[1:]))
            wanted = counts[key] + counts[None] if key else len(clauses)
            if not (ordered and own.issuperset(offered) and sum(c.may_match(key) for c in offered) == wanted):
                raise BadChain(
                    f"the code of {predicate} does not offer its clauses in order for {key or 'a variable'}"
                )


def _keys_told_apart(code: Code, entry: int) -> list[Key]:
    """Those in the tables that `entry` leads to, and one of each kind for all the others."""
    keys: list[Key] = [LIST, Functor("any other", 0), Functor("any other", 1)]
    seen, todo = {FAILCODE}, [entry]
    while todo:
        if (address := todo.pop()) not in seen:
            seen.add(address)
            line = code[address]
            if isinstance(line, SwitchOnTable):
                keys += line.table
                todo += line.table.values()
            elif isinstance(line, SwitchOnTerm):
                todo += vars(line).values()
            else:
                todo += [after for after, _ in _successors(line, address, SWITCHED, None)]
    return keys
