"""First-order terms as shared graphs.

A structure is the tuple `(functor, *arguments)`, so a constant is `("nil",)`. Terms can be millions of
levels deep and exponentially large as trees: never use `==`, `hash` or `repr` on one, and never recurse.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

Struct: TypeAlias = tuple[Any, ...]


class Var:
    """FREE while `ref` is None, and BOUND to `ref` otherwise."""

    __slots__ = ("depth", "ground", "rank", "ref")

    def __init__(self, depth: int = 0) -> None:
        self.ref: Term | None = None
        self.depth = depth  # the number of trail frames when it was made; see Trail.depth
        self.rank = 0  # of union-find: keeps chains of variables short
        self.ground = False  # bound to a term known to hold no variable, so occurs checks stop here


class TypedVar(Var):
    """The paper's `x : A`. The type is a simple type for a term, and a proposition for a proof."""

    __slots__ = ("name", "type")

    def __init__(self, name: str, type: Struct) -> None:
        super().__init__()
        self.name, self.type = name, type


Term: TypeAlias = Var | Struct


def deref(term: Term) -> Term:
    """The structure or free variable that a term stands for."""
    while isinstance(term, Var) and term.ref is not None:
        term = term.ref
    return term


def postorder(roots: Iterable[Term]) -> Iterator[Term]:
    """Each node of the graph once, dereferenced: left to right, and arguments before their structure."""
    seen: set[int] = set()
    todo: list[Term | None] = [*reversed(list(roots))]
    parents: list[Term] = []
    while todo:
        term = todo.pop()
        if term is None:
            yield parents.pop()
        elif id(term := deref(term)) not in seen:
            seen.add(id(term))
            if isinstance(term, Var) or len(term) == 1:
                yield term
            else:
                parents.append(term)
                todo.append(None)
                todo += term[:0:-1]


def map_leaves(roots: Iterable[Term], leaf: Callable[[Term], Term]) -> list[Term]:
    """Rebuild terms with their sharing, with each free variable and constant replaced by `leaf` of it."""
    roots = list(roots)
    new: dict[int, Term] = {}
    for node in postorder(roots):
        if isinstance(node, Var) or len(node) == 1:
            new[id(node)] = leaf(node)
        else:
            new[id(node)] = (node[0], *[new[id(deref(argument))] for argument in node[1:]])
    return [new[id(deref(root))] for root in roots]


def snapshot(roots: Iterable[Term]) -> list[Term]:
    """Copies over fresh variables, which later binding and backtracking leave alone."""
    return map_leaves(roots, _renamed)


def _renamed(leaf: Term) -> Term:
    if isinstance(leaf, TypedVar):
        return TypedVar(leaf.name, leaf.type)
    return Var() if isinstance(leaf, Var) else leaf


def instantiate(written: Struct, scope: Mapping[str, Term]) -> Term:
    """A term as written, where a variable is just a name like a constant, with `scope` put for the names."""
    if len(written) == 1:
        return scope.get(written[0], written)
    if all(len(argument) == 1 for argument in written[1:]):  # the usual case, with no walk
        return (written[0], *[scope.get(argument[0], argument) for argument in written[1:]])
    return map_leaves([written], lambda leaf: leaf if isinstance(leaf, Var) else scope.get(leaf[0], leaf))[0]


def leaf_names(written: Iterable[Struct]) -> list[str]:
    """The variables and constants of terms as written, in order of first occurrence."""
    leaves = (node for node in postorder(written) if isinstance(node, tuple) and len(node) == 1)
    return list(dict.fromkeys(leaf[0] for leaf in leaves))
