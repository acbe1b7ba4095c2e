"""Martelli and Montanari's rules, as the executable specification of `twam.unification`.

The rules come twice: on trees, where a variable is a `str` and Eliminate substitutes, and on graphs, where
it sets a pointer. `as_trees` makes the square between them commute. Clear rather than fast: for small terms.
"""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from twam.terms import Term, Var, deref, postorder

Tree: TypeAlias = str | tuple[Any, ...]
T = TypeVar("T", Tree, Term)


class Rule(Enum):
    DELETE = "Delete"
    OCCUR_CHECK = "Occur-check"
    ELIMINATE = "Eliminate"
    DECOMPOSE = "Decompose"
    CLASH = "Clash"
    ORIENT = "Orient"


class Operator(NamedTuple):
    rule: Rule
    equation: int


class Problem(NamedTuple, Generic[T]):
    """`S; U`: the equations to solve, and the unifier so far. None stands for failure."""

    system: list[tuple[T, T]]
    solved: list[tuple[T, T]]


def variables(tree: Tree) -> set[str]:
    return {tree} if isinstance(tree, str) else set().union(*map(variables, tree[1:]))


def instance(tree: Tree, substitution: Mapping[Any, Tree]) -> Tree:
    if isinstance(tree, str):
        return substitution.get(tree, tree)
    return (tree[0], *(instance(argument, substitution) for argument in tree[1:]))


def legal(problem: Problem[Tree]) -> list[Operator]:
    """Every rule that applies, with its equation."""
    operators = []
    for i, (s, t) in enumerate(problem.system):
        if s == t:
            operators.append(Operator(Rule.DELETE, i))
        if isinstance(s, tuple):
            operators.append(Operator(_on_structure(s, t), i))
        elif s != t:
            operators.append(Operator(Rule.OCCUR_CHECK if s in variables(t) else Rule.ELIMINATE, i))
    return operators


def reduce(problem: Problem[Tree], operator: Operator) -> Problem[Tree] | None:
    if operator.rule is not Rule.ELIMINATE:
        return _rearrange(problem, operator)
    rest = list(problem.system)
    x, t = rest.pop(operator.equation)
    system = [(instance(left, {x: t}), instance(right, {x: t})) for left, right in rest]
    return Problem(system, [(x, t), *((y, instance(value, {x: t})) for y, value in problem.solved)])


def mgu(system: list[tuple[Tree, Tree]]) -> dict[Tree, Tree] | None:
    """The most general solution, by always taking the first legal operator."""
    problem: Problem[Tree] | None = Problem(system, [])
    while problem is not None and problem.system:
        problem = reduce(problem, legal(problem)[0])
    return None if problem is None else dict(problem.solved)


def legal_on_graph(problem: Problem[Term]) -> list[Operator]:
    """As `legal`, but Delete wants one node on both sides."""
    operators = []
    for i, equation in enumerate(problem.system):
        s, t = map(deref, equation)
        if s is t:
            rule = Rule.DELETE
        elif isinstance(s, tuple):
            rule = _on_structure(s, t)
        else:
            rule = Rule.OCCUR_CHECK if any(node is s for node in postorder([t])) else Rule.ELIMINATE
        operators.append(Operator(rule, i))
    return operators


def reduce_on_graph(problem: Problem[Term], operator: Operator) -> Problem[Term] | None:
    """As `reduce`, but no term is built: Eliminate binds its variable in place."""
    system = [(deref(left), deref(right)) for left, right in problem.system]
    if operator.rule is not Rule.ELIMINATE:
        return _rearrange(Problem(system, problem.solved), operator)
    x, t = system.pop(operator.equation)
    assert isinstance(x, Var)
    x.ref = t
    return Problem(system, [(x, t), *problem.solved])


def as_tree(term: Term, names: Mapping[Any, str]) -> Tree:
    term = deref(term)
    return names[term] if isinstance(term, Var) else (term[0], *(as_tree(part, names) for part in term[1:]))


def as_trees(problem: Problem[Term], names: Mapping[Any, str]) -> Problem[Tree]:
    system = [(as_tree(left, names), as_tree(right, names)) for left, right in problem.system]
    return Problem(system, [(names[x], as_tree(value, names)) for x, value in problem.solved])


def _on_structure(s: tuple[Any, ...], t: object) -> Rule:
    if not isinstance(t, tuple):
        return Rule.ORIENT
    return Rule.DECOMPOSE if s[0] == t[0] and len(s) == len(t) else Rule.CLASH


def _rearrange(problem: Problem[Any], operator: Operator) -> Problem[Any] | None:
    """The rules that bind nothing."""
    rest = list(problem.system)
    s, t = rest.pop(operator.equation)
    match operator.rule:
        case Rule.DELETE:
            return Problem(rest, problem.solved)
        case Rule.ORIENT:
            return Problem([(t, s), *rest], problem.solved)
        case Rule.DECOMPOSE:
            return Problem([*zip(s[1:], t[1:]), *rest], problem.solved)
    return None
