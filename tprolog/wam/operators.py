"""Prolog's standard operators, and the term that a row of operands and operators stands for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from twam.terms import Struct

COMMA = "','"
_TABLE = [
    (1200, "xfx", ":- --> =>"),
    (1200, "fx", ":- ?-"),
    (1150, "fx", "dynamic discontiguous initialization meta_predicate multifile table"),
    (1100, "xfy", ";"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", COMMA),
    (900, "fy", r"\+"),
    (700, "xfx", r"= \= == \== @< @> @=< @>= =.. is as =:= =\= < > =< >= =@= \=@="),
    (700, "xfx", r"#= #\= #< #> #=< #>= in ins"),  # of CLP(FD): read only to be refused by name
    (600, "xfy", ":"),
    (500, "yfx", r"+ - /\ \/"),
    (450, "xfx", ".."),
    (400, "yfx", "* / // mod rem div rdiv xor << >>"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
    (200, "fy", "- + \\"),
]


class Operator(NamedTuple):
    priority: int
    left: int | None  # the highest priority of the operand on that side; None for a prefix operator
    right: int


INFIX = {
    name: Operator(priority, priority - (type[0] == "x"), priority - (type[2] == "x"))
    for priority, type, names in _TABLE
    for name in names.split()
    if len(type) == 3
}
PREFIX = {
    name: Operator(priority, None, priority - (type[1] == "x"))
    for priority, type, names in _TABLE
    for name in names.split()
    if len(type) == 2
}


class Misread(Exception):
    def __init__(self, offset: int, cause: str) -> None:
        self.offset, self.cause = offset, cause


class Node(NamedTuple):
    """A term as written, and where its functor is."""

    term: Struct
    offset: int
    arguments: Sequence[Node] = ()
    form: str = ""  # "atom", "comma", "number" or "compound"; none if quoted or bracketed, and so no operator

    @property
    def name(self) -> str:
        return str(self.term[0])


def compound(name: str, offset: int, arguments: Sequence[Node], form: str = "") -> Node:
    return Node((name, *[argument.term for argument in arguments]), offset, arguments, form)


def resolve(row: list[Node]) -> Node:
    """The shunting-yard algorithm."""
    todo = row[::-1]
    pending: list[tuple[Operator, Node, list[Node]]] = []  # each with its left operand, if it has one
    while True:
        operand = todo.pop()
        if operand.form == "comma":
            raise Misread(operand.offset, "expected a term before this comma")
        if operand.form == "atom" and todo:
            after = todo[-1]
            if operand.name == "-" and after.form == "number" and after.offset == operand.offset + 1:
                todo.pop()
                operand = Node(("0" if after.name == "0" else f"-{after.name}",), operand.offset)
            elif operand.name in PREFIX and (not _is_infix(after) or after.name in PREFIX):
                pending.append((PREFIX[operand.name], operand, []))
                continue
        symbol = _take_infix(todo) if todo else None
        operator = INFIX[symbol.name] if symbol else None
        while pending and (operator is None or pending[-1][0].priority <= (operator.left or 0)):
            _, earlier, left = pending.pop()
            operand = compound(earlier.name, earlier.offset, [*left, operand])
        if symbol is None or operator is None:
            return operand
        if pending and operator.priority > pending[-1][0].right:
            cause = f"{symbol.name} cannot follow {pending[-1][1].name} without brackets"
            raise Misread(symbol.offset, cause + "; is a full stop missing?" * (symbol.name == ":-"))
        pending.append((operator, symbol, [operand]))


def _is_infix(node: Node) -> bool:
    return node.form == "comma" or (node.form == "atom" and node.name in INFIX)


def _take_infix(todo: list[Node]) -> Node:
    symbol = todo.pop()
    if symbol.form == "compound" and symbol.name in INFIX:  # `X=(a,b)` has the tokens of `X` and `=(a,b)`
        *others, right = symbol.arguments
        for left in reversed(others):
            right = compound(COMMA, left.offset, [left, right])
        todo.append(right._replace(form=""))
    elif not _is_infix(symbol):
        if symbol.form == "atom" and not (symbol.name[0].isalnum() or symbol.name[0] == "!"):
            hint = "; a full stop needs a space or a new line after it" * symbol.name.startswith(".")
            raise Misread(symbol.offset, f"{symbol.name[:40]} is not an infix operator{hint}")
        raise Misread(symbol.offset, "expected a comma, an operator or a full stop before this")
    elif not todo:
        raise Misread(symbol.offset, f"expected a term after {symbol.name}")
    return symbol
