"""A Prolog program as the machines see it: numbered clauses, ready to be renamed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from twam.printer import Printer
from twam.terms import Struct, Term, Var, deref, leaf_names, postorder

ANONYMOUS = "_#"  # each `_` is named by this and a number, which no one can write


class Functor(NamedTuple):
    name: str
    arity: int

    def __str__(self) -> str:
        return f"{self.name}/{self.arity}"


Key: TypeAlias = Functor | None  # what indexing sees of a first argument; None for a variable


def functor_of(term: Struct) -> Functor:
    return Functor(term[0], len(term) - 1)


def key_of(atom: Struct) -> Key:
    first = deref(atom[1]) if len(atom) > 1 else None
    return functor_of(first) if isinstance(first, tuple) else None


def is_variable(name: str) -> bool:
    return name[0] == "_" or name[0].istitle()


class Variable(Var):
    """A clause's variable, renamed by the index `vi`. All the machines give it the same name."""

    __slots__ = ("name", "vi")

    def __init__(self, name: str, vi: int) -> None:
        super().__init__()
        self.name, self.vi = name, vi

    def __str__(self) -> str:
        return "_" if self.name.startswith(ANONYMOUS) else f"{self.name}_{self.vi}" if self.vi else self.name


class Literal:
    """A head or a member of a body. Its `kind` is `user`, or one of `!`, `true`, `fail` and `=`."""

    def __init__(self, kind: str, written: Struct, numbers: dict[str, int]) -> None:
        """`numbers` holds the clause's variables so far, and gains the new ones."""
        self.kind, self.predicate = kind, functor_of(written)
        known = len(numbers)
        self.postfix = _postfix(written, numbers)
        self.fresh = range(known, len(numbers))  # the variables that first occur here
        self.sides = [
            {numbers[name] for name in leaf_names([side]) if is_variable(name)}
            for side in (written[1:] if kind == "=" else ())
        ]

    def build(self, variables: Sequence[Term]) -> Struct:
        built: list[Term] = []
        for item in self.postfix:
            if isinstance(item, int):
                built.append(variables[item])
            elif isinstance(item, Functor):
                built[-item.arity :] = [(item.name, *built[-item.arity :])]
            else:
                built.append(item)
        return (self.predicate.name, *built)


def _postfix(atom: Struct, numbers: dict[str, int]) -> list[int | Functor | Term]:
    """How to build the arguments. Ground parts are built once, here, and shared by every renaming."""
    ground: dict[int, Struct] = {}
    for node in postorder(atom[1:]):
        assert isinstance(node, tuple)
        if all(id(part) in ground for part in node[1:]) and not is_variable(node[0]):
            ground[id(node)] = (node[0], *[_sealed(ground[id(part)]) for part in node[1:]])
    items: list[int | Functor | Term] = []
    todo: list[Struct] = list(atom[:0:-1])
    while todo:
        node = todo.pop()
        if isinstance(node, Functor) or id(node) in ground:
            items.append(ground.get(id(node), node))
        elif len(node) == 1:
            items.append(numbers.setdefault(node[0], len(numbers)))
        else:
            todo += [functor_of(node), *node[:0:-1]]
    return items


def _sealed(ground: Struct) -> Term:
    """Behind a variable marked as ground, where the occurs check stops."""
    if len(ground) == 1:
        return ground
    seal = Var()
    seal.ref, seal.ground = ground, True
    return seal


class Clause:
    def __init__(self, number: int, head: Struct, body: Iterable[tuple[str, Struct]]) -> None:
        """The terms are as written, with variables as names. The body gives each literal's kind."""
        numbers: dict[str, int] = {}
        self.number = number
        self.head = Literal("user", head, numbers)
        self.body = tuple(Literal(kind, written, numbers) for kind, written in body)
        self.names = tuple(numbers)
        self.size = sum(len(literal.postfix) for literal in (self.head, *self.body))
        self.key = key_of(self.head.build(self.rename(0)))

    def rename(self, vi: int) -> list[Variable]:
        return [Variable(name, vi) for name in self.names]

    def may_match(self, key: Key) -> bool:
        """Whether the first argument leaves this clause a candidate."""
        return key is None or self.key is None or key == self.key

    def __str__(self) -> str:
        variables = self.rename(0)
        head, *body = (show_literal(part.kind, part.build(variables)) for part in (self.head, *self.body))
        return f"{head} :- {', '.join(body)}." if body else f"{head}."


def show_literal(kind: str, term: Struct) -> str:
    printer = Printer(name=str)
    return " = ".join(map(printer.show, term[1:])) if kind == "=" else printer.show(term)


@dataclass(frozen=True, eq=False)
class Program:
    clauses: tuple[Clause, ...]  # in the order written, which is that of their numbers, from 1
    query: Clause | None  # only its body counts
    warnings: tuple[str, ...] = ()

    @cached_property
    def procedures(self) -> dict[Functor, list[Clause]]:
        procedures: dict[Functor, list[Clause]] = {}
        for clause in self.clauses:
            procedures.setdefault(clause.head.predicate, []).append(clause)
        return procedures
