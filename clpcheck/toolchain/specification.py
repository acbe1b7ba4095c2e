"""What code claims to implement: the goals that it can be asked, and the clauses that define them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from clpbase.errors import InputError
from twam import Code, Printer, Rejected, Term, TypedVar
from twam.code import ENTRY, Binder, Close, Jmp, Mov, PushBt, PutVar, UnifyVar
from twam.lf import LF, at, located
from twam.runs import entry_of
from twam.terms import Struct

QUERY = "?-"  # the query counts as a predicate of its shown variables; no name of a program reads like this


class Procedure(NamedTuple):
    """A predicate or the query. `obstacle` says why the model cannot speak of its answers."""

    name: str
    types: tuple[str, ...]
    label: str | None
    obstacle: str | None = None

    def open_goal(self) -> Struct:
        return (self.name, *[TypedVar("_", (type,)) for type in self.types])


class Rule(NamedTuple):
    """A clause. Its variables are named `#0`, `#1`, ..., which no constructor can be."""

    head: Struct
    body: tuple[Struct, ...]
    variables: dict[str, Binder]  # as they were written


class Specification:
    """Raises `InputError` if the signature or the query is not well formed. The blocks may be ill typed."""

    def __init__(self, code: Code) -> None:
        _require_well_formed(code)
        self.code, signature, query = code, code.signature, code.query
        self.rules = [self._rule(c.binders, c.result) for c in signature.clauses.values()]
        defined = {rule.head[0] for rule in self.rules}
        self.procedures = {
            name: self._predicate(name, _types(p.binders), name in defined)
            for name, p in signature.predicates.items()
        }
        if query:
            shown = [v for v in query.variables if v.name in query.shown]
            premises = [Binder("", goal) for goal in query.goals]
            self.rules.append(self._rule([*query.variables, *premises], (QUERY, *[(v.name,) for v in shown])))
            self.procedures[QUERY] = Procedure(QUERY, _types(shown), ENTRY, _query_obstacle(code))
        self.rules_of: dict[str, list[int]] = {name: [] for name in self.procedures}
        for number, rule in enumerate(self.rules):
            self.rules_of[rule.head[0]].append(number)

    def _predicate(self, name: str, types: tuple[str, ...], defined: bool) -> Procedure:
        """The compiler's label is asked first, so that a wrong annotation hides no entry."""
        usual = f"{name}-1/{len(types)}"
        label = usual if usual in self.code.blocks else entry_of(self.code, name)
        if label not in (None, ENTRY):
            return Procedure(name, types, label)
        why = f"no block is named {usual} or annotated to take a call of {name} in A1, A2, ... and ret"
        return Procedure(name, types, None, why if defined else None)

    def _rule(self, binders: Iterable[Binder], head: Struct) -> Rule:
        scope: dict[str, Term] = {}
        variables: dict[str, Binder] = {}
        body: dict[str, Struct] = {}
        for binder in binders:
            if binder.type[0] in self.code.signature.types:
                scope[binder.name] = (name := f"#{len(variables)}",)
                variables[name] = binder
            else:  # a repeated goal counts once, as it will when the model is read
                goal = at(binder.type, scope)
                body[Printer(lf=True).tree(goal)] = goal
        return Rule(at(head, scope), tuple(body.values()), variables)


def _types(binders: Sequence[Binder]) -> tuple[str, ...]:
    return tuple([binder.type[0] for binder in binders])


def _require_well_formed(code: Code) -> None:
    try:
        lf = LF(code.signature)
        if code.query:
            with located("Query", code.query.line):
                lf.query(code.query)
    except Rejected as rejection:
        rejection.file = code.file
        raise InputError(str(rejection)) from None
    if code.query and ENTRY not in code.blocks:
        raise InputError(f"{code.file}:{code.query.line}: there is a query, but no block {ENTRY} to run it")


def _query_obstacle(code: Code) -> str | None:
    """The machine shows the cell that was last made under a variable's name, whatever run made it."""
    assert code.query
    for block in code.blocks.values():
        for i in block.instructions:
            if isinstance(i, Jmp | Mov | Close | PushBt) and i.operand.head == ENTRY and code.query.shown:
                return f"line {i.line} leads back to {ENTRY}, which would make the query's variables anew"
    made, forked = set(), False
    for i in code.blocks[ENTRY].instructions:
        forked = forked or isinstance(i, PushBt)
        if isinstance(i, PutVar | UnifyVar) and (name := i.variable.name) in code.query.shown:
            if forked or name in made:
                return f"line {i.line} makes the query's {name} {'after a push_bt' if forked else 'again'}"
            made.add(name)
    return None
