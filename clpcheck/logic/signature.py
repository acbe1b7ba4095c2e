"""Sort checking, for terms that come from outside: SMT-LIB files and certificates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from clpcheck.logic.build import BUILDERS
from clpcheck.logic.sorts import BOOL, INT, REAL, Sort
from clpcheck.logic.terms import BINDERS, Term

MAX_WIDTH = 65_536

# Bit-vector operations, by their numbers of operands and of indices.
BV_OPS = (
    dict.fromkeys(["bvnot", "bvneg", "bv2nat"], (1, 0))
    | dict.fromkeys(["zero_extend", "sign_extend", "repeat", "rotate_left", "rotate_right", "int2bv"], (1, 1))
    | dict.fromkeys(["bvand", "bvor", "bvxor", "bvnand", "bvnor", "bvxnor", "concat"], (2, 0))
    | dict.fromkeys(["bvadd", "bvsub", "bvmul", "bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod"], (2, 0))
    | dict.fromkeys(["bvshl", "bvlshr", "bvashr"], (2, 0))
    | dict.fromkeys(["bvult", "bvule", "bvugt", "bvuge", "bvslt", "bvsle", "bvsgt", "bvsge"], (2, 0))
    | {"extract": (1, 2)}
)


class SortError(Exception):
    pass


def checked(op: str, args: Sequence[Term], value: Any = None) -> Term:
    """Builds the term, if the arguments suit the operation."""
    found = [arg.sort for arg in args]
    if op in BINDERS:
        if not args or any(v.op != "var" for v in args[:-1]) or op == "lambda" and len(args) != 2:
            raise SortError("expected variables and a body")
        wanted = found if op == "lambda" else [*found[:-1], BOOL]
    else:
        wanted = _wanted(op, found, value)
    if found != wanted:
        raise SortError(f"expected {_listed(wanted)}, found {_listed(found)}")
    return BUILDERS[op](args, value)


def _listed(sorts: list[Sort]) -> str:
    return f"({' '.join(s.name for s in sorts)})" if sorts else "no argument"


def _wanted(op: str, found: list[Sort], value: Any) -> list[Sort]:
    first = found[0] if found else INT
    numeric = first if first.numeric else INT
    match op:
        case "and" | "or":
            return [BOOL] * len(found)
        case "not":
            return [BOOL]
        case "ite":
            return [BOOL] + [found[1] if len(found) > 1 else INT] * 2
        case "=":
            return [first] * 2
        case "<=" | "<" | "*":
            return [numeric] * 2
        case "+" if value[0]:
            whole = all(c.denominator == 1 for c in (*value[0], value[1]))
            return [numeric if whole else REAL] * len(value[0])
        case "/":
            return [REAL] * 2
        case "div" | "mod":
            return [INT] * 2
        case "to_real":
            return [INT]
        case "to_int":
            return [REAL]
        case "select" | "store" if first.kind == "array":
            return [first, *first.parts[: 1 if op == "select" else 2]]
        case "array" if value.kind == "array":
            return [value.parts[1]]
        case "con":
            return list(value.fields)
        case "is":
            return [value.sort]
        case "field":
            return [value[0].sort]
        case "count" if first.kind == "data":
            return [first]
        case "total" if first.kind == "data" and value[0].fields[value[1]] is INT:
            return [first]
        case "atom":
            return list(value.sorts)
        case "bv":
            return _wanted_bv(value[0], value[1], found)
    raise SortError(f"does not apply to {_listed(found)}")


def _wanted_bv(name: str, indices: tuple[int, ...], found: list[Sort]) -> list[Sort]:
    if BV_OPS.get(name) != (len(found), len(indices)):
        raise SortError("wrong number of operands or indices")
    if not all((name in ("repeat", "int2bv")) <= i <= MAX_WIDTH for i in indices):
        raise SortError("an index is out of range")
    if name == "int2bv":
        return [INT]
    if any(sort.kind != "bitvec" for sort in found):
        raise SortError(f"expected bit-vectors, found {_listed(found)}")
    if name == "extract" and not indices[1] <= indices[0] < found[0].width:
        raise SortError("an index is out of range")
    if sum(s.width for s in found) * (indices[0] if name == "repeat" else 1) > 2 * MAX_WIDTH:
        raise SortError(f"wider than the limit of {MAX_WIDTH} bits")
    return found if name == "concat" else [found[0]] * len(found)
