"""The types of machine values, as the checker holds them. Trusted.

Their LF terms are graphs over `TypedVar`s. Static unification binds those variables in place, which is
the paper's substitution into the context, the register file type and the remaining instructions at once.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from twam import code
from twam.lf import LF, Rejected, Scope, require_equal, show
from twam.terms import Struct, Term, TypedVar, Var, instantiate, map_leaves
from twam.unification import identical


class Singleton(NamedTuple):
    term: Term
    type: Struct


class Product(NamedTuple):
    parts: tuple[Type, ...]


class Continuation(NamedTuple):
    parameters: tuple[tuple[Var, Struct], ...]
    registers: dict[str, Type]


Type: TypeAlias = Singleton | Product | Continuation
Substitution: TypeAlias = Mapping[Var, Term]


def elaborate(written: code.ValueType, lf: LF, scope: Scope) -> Type:
    """Check that an annotation is well formed, and give its meaning."""
    if isinstance(written, code.Product):
        return Product(tuple(elaborate(part, lf, scope) for part in written.parts))
    if isinstance(written, code.Continuation):
        return open_continuation(written, lf, ChainMap({}, scope))
    term = instantiate(written.term, scope)
    [type] = lf.infer([term])
    if written.type is not None:
        require_equal(written.type, type, f"{show(term)} does not have the type that its singleton states")
    return Singleton(term, lf.simple_type(type))


def open_continuation(written: code.Continuation, lf: LF, scope: Scope) -> Continuation:
    """As `elaborate`, and the parameters stay in the scope."""
    parameters = tuple((variable, variable.type) for variable in lf.bind(written.binders, scope))
    registers = {name: elaborate(type, lf, scope) for name, type in written.registers.items()}
    return Continuation(parameters, registers)


def apply(type: Continuation, arguments: list[Term], found: list[Struct], head: str) -> Continuation:
    """The type of `head` applied to LF arguments, whose types are `found`."""
    if len(arguments) > len(type.parameters):
        raise Rejected(f"{head} has too many LF arguments", str(len(type.parameters)), str(len(arguments)))
    values: dict[Var, Term] = {}
    for number, ((variable, expected), argument) in enumerate(zip(type.parameters, arguments)):
        cause = f"LF argument {number + 1} of {head} has the wrong type"
        require_equal(_family(expected, values), found[number], cause)
        values[variable] = argument
    return _continuation(Continuation(type.parameters[len(arguments) :], type.registers), values)


def equal(left: Type, right: Type) -> bool:
    if isinstance(left, Singleton) and isinstance(right, Singleton):
        return identical(left.term, right.term)
    if isinstance(left, Product) and isinstance(right, Product):
        return len(left.parts) == len(right.parts) and all(map(equal, left.parts, right.parts))
    if not (isinstance(left, Continuation) and isinstance(right, Continuation)):
        return False
    if len(left.parameters) != len(right.parameters) or left.registers.keys() != right.registers.keys():
        return False
    fresh = [Var() for _ in left.parameters]
    left, right = (
        _continuation(side, {variable: new for (variable, _), new in zip(side.parameters, fresh)})
        for side in (left, right)
    )
    return all(identical(a, b) for (_, a), (_, b) in zip(left.parameters, right.parameters)) and all(
        equal(type, right.registers[name]) for name, type in left.registers.items()
    )


def show_type(type: Type, depth: int = 3) -> str:
    if isinstance(type, Singleton):
        return f"S({show(type.term)} : {show(type.type)})"
    if depth == 0:  # put_tuple nests types without bound
        return "..."
    if isinstance(type, Product):
        return f"x[{', '.join(show_type(part, depth - 1) for part in type.parts)}]"
    binders = "".join(f"Pi {show(variable)}:({show(family)}). " for variable, family in type.parameters)
    registers = ", ".join(f"{name}: {show_type(part, depth - 1)}" for name, part in type.registers.items())
    return f"{binders}!{{{registers}}}"


def _substitute(type: Type, values: Substitution) -> Type:
    if isinstance(type, Singleton):
        return Singleton(_terms([type.term], values)[0], type.type)
    if isinstance(type, Product):
        return Product(tuple(_substitute(part, values) for part in type.parts))
    return _continuation(type, values)


def _continuation(type: Continuation, values: Substitution) -> Continuation:
    # No capture: parameters are fresh objects, and never occur in the terms that are put in.
    return Continuation(
        tuple((variable, _family(family, values)) for variable, family in type.parameters),
        {name: _substitute(part, values) for name, part in type.registers.items()},
    )


def _family(family: Struct, values: Substitution) -> Struct:
    return family if len(family) == 1 else (family[0], *_terms(list(family[1:]), values))


def _terms(terms: list[Term], values: Substitution) -> list[Term]:
    if not values:
        return terms
    return map_leaves(terms, lambda leaf: values.get(leaf, leaf) if isinstance(leaf, TypedVar) else leaf)
