"""T-Prolog text to items, with each name's place kept for messages."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, NamedTuple

from clpbase.source import Source
from twam import parsing

if TYPE_CHECKING:
    from lark import Token

COMMENT = r"%[^\n]*"

GRAMMAR = rf"""
program: (declaration | clause | query | USE_MODULE)*
declaration: NAME ":" NAME (_ARROW NAME)* "."
clause: term (":-" term ("," term)*)? "."
query: QUERY term ("," term)* "."
goals: "?-"? term ("," term)* "."?
term: NAME ("(" term ("," term)* ")")?

QUERY: "?-"
_ARROW: "->" | "→"
NAME: /[0-9]+\+(?![{parsing.LETTER}])|[{parsing.LETTER}]+'*|{parsing.QUOTED}/
USE_MODULE.2: /{parsing.USE_MODULE}/
%ignore /\s+/
%ignore /{COMMENT}/
%ignore /{parsing.BLOCK_COMMENT}/
"""

WORDS = {"NAME": "a name", "_ARROW": "'->'"}

NO_NEGATION = "T-Prolog has no negation: every answer needs an LF proof, and a failed search gives none"
# What a Prolog programmer may well write, by the text where parsing stops.
UNSUPPORTED = {
    r"!": "T-Prolog has no cut: a program means just what its clauses prove",
    r"\\\+|\\=|¬|≠": NO_NEGATION,
    r";|\([^.]*;": "T-Prolog has no disjunction; write one clause for each alternative",
    r"\*?->": "T-Prolog has no if-then-else, which hides a cut; and a declaration starts with `name :`",
    r"=<|>=|=:=|=\\=|[<>+*]|is\b": "T-Prolog has no built-in arithmetic; declare a type such as nat",
    r"=": "T-Prolog has no built-in =; declare eq : t -> t -> prop, with the clause eq(X, X)",
    r"\[": "T-Prolog has no list notation; declare a type with constructors such as nil and cons",
    r'"': "T-Prolog has no strings; declare a constant, in single quotes if need be",
    r":-\s*(dynamic|discontiguous|initialization|module|op|set_prolog_flag|table|include|ensure_loaded)\b": (
        "T-Prolog has no directives, except that use_module is skipped"
    ),
}


class Node(NamedTuple):
    """A variable, or a name with its arguments."""

    name: str
    offset: int
    arguments: tuple[Node, ...] = ()

    @property
    def is_variable(self) -> bool:
        return _starts_variable(self.name)


class Declaration(NamedTuple):
    """`name : a -> b -> c.`"""

    name: Node
    arguments: list[Node]
    result: Node


class Clause(NamedTuple):
    head: Node
    body: list[Node]


class Query(NamedTuple):
    offset: int
    goals: list[Node]


def clean(source: Source) -> Source:
    return parsing.clean(source, COMMENT)


def parse_program(source: Source) -> list[Declaration | Clause | Query]:
    items = parsing.parse(source, GRAMMAR, "program", _Builder, WORDS, _explain)
    return [item for item in items if not isinstance(item, str)]  # a use_module line is a bare token


def parse_goals(source: Source) -> Query:
    """A query on its own, where `?-` and the full stop are optional."""
    return Query(0, parsing.parse(source, GRAMMAR, "goals", _Builder, WORDS, _explain))


def _explain(rest: str) -> str | None:
    return next((cause for pattern, cause in UNSUPPORTED.items() if re.match(pattern, rest)), None)


def _starts_variable(name: str) -> bool:
    return name[0] == "_" or name[0].istitle()


def _node(token: Token, arguments: tuple[Node, ...] = ()) -> Node:
    name = str(token)
    # As in Prolog, 'abc' is abc. A name that needs its quotes keeps them, so it always prints as it reads.
    if re.fullmatch(rf"'(?![0-9])[{parsing.LETTER}]+'", name) and not _starts_variable(name[1:]):
        name = name[1:-1]
    return Node(name, token.start_pos or 0, arguments)


class _Builder:
    """A function for each rule of the grammar."""

    program = goals = list

    @staticmethod
    def declaration(children: list[Token]) -> Declaration:
        name, *arguments, result = map(_node, children)
        return Declaration(name, arguments, result)

    @staticmethod
    def clause(children: list[Node]) -> Clause:
        return Clause(children[0], children[1:])

    @staticmethod
    def query(children: list[Any]) -> Query:
        return Query(children[0].start_pos, children[1:])

    @staticmethod
    def term(children: list[Any]) -> Node:
        return _node(children[0], tuple(children[1:]))
