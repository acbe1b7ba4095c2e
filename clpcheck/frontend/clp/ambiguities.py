"""Warnings where the text has two natural readings. Each says which is taken, and how to write both."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from clpcheck.frontend.clp.model import Model
from clpcheck.frontend.clp.numbers import USE_REALS
from clpcheck.frontend.clp.scopes import receivers
from clpcheck.frontend.clp.syntax import (
    Compare,
    Definition,
    Exists,
    ForAll,
    Goal,
    If,
    Node,
    Not,
    Sentence,
    Statement,
    Symbol,
    Variable,
    calls_in,
    goals_in,
    matched,
    nodes_in,
    sequence,
    variables_in,
)


def warnings(statements: Sequence[Statement], model: Model) -> Iterator[str]:
    for s in statements:
        if s.source.text[s.end : s.end + 1].isalnum():
            cause = "this full stop ends a statement, though no space follows it"
            yield f"{s.source.position(s.end - 1)}: warning: {cause}"
        if s.kind == "rule" and s.parts[0].is_call("end_of_file", 0):
            yield s.parts[0].warning("this is read as a fact, and the file goes on; Prolog would stop here")
    tested = _tested_arguments(model)
    for sentence in model.sentences:
        yield from _unbound_where_tested(sentence, tested)
        for goal in goals_in(*sentence.goals):
            if isinstance(goal, ForAll) and goal.bound:
                yield from _inside_forall(goal)
            elif isinstance(goal, Compare) and goal.op == "\\=":
                yield from _only_unequal(goal, sentence)
        if not isinstance(sentence, Definition):
            yield from _on_both_sides(sentence)


def decimal_point(model: Model) -> list[str]:
    """For a model with no rationals, in which `1.0` is 1. Its author may have meant them."""
    nodes = nodes_in(*(goal for sentence in model.sentences for goal in sentence.goals))
    literals = [node for node in nodes if node.kind == "number" and "." in node.name]
    cause = f"all numbers of this model are integers, even with a decimal point; for rationals, {USE_REALS}"
    return [node.warning(cause) for node in literals[:1]]


def _first_of_each(nodes: Iterator[Node]) -> dict[Variable, Node]:
    return {node.variable: node for node in list(nodes)[::-1] if node.variable and not node.anonymous}


def _explicit(*goals: Goal) -> set[Variable | None]:
    return {node.variable for g in goals_in(*goals) if isinstance(g, ForAll | Exists) for node in g.bound}


def _inside_forall(goal: ForAll) -> Iterator[str]:
    inner = [g for g in goals_in(goal.goal) if isinstance(g, Not | ForAll)]
    others = {*goal.shared, *_explicit(goal), *(v for g in inner for v in variables_in(g) - g.shared)}
    others.update(v for g in goals_in(goal) if isinstance(g, If) for v in g.binds)
    counts, index = Counter(node.variable for node in nodes_in(goal)), goal.bound[0].name
    for variable, node in _first_of_each(nodes_in(goal)).items():
        if variable not in others and not (node.name[0] == "_" and counts[variable] == 1):
            yield node.warning(
                f"{node.name} stands only inside this forall, so it may differ for each {index}; write "
                f"`forall({index}, exists({node.name}, ...))` for that, "
                f"or `exists({node.name}, forall({index}, ...))` for one value"
            )


def _only_unequal(goal: Compare, sentence: Sentence) -> Iterator[str]:
    for side in (goal.left, goal.right):
        for node in matched(side):
            if node.anonymous and node is not side:
                continue
            uses = (other for other in nodes_in(*sentence.goals) if other.variable is node.variable)
            if all(other is node for other in uses):
                name = "_" if node.anonymous else node.name
                yield node.warning(
                    f"{name} stands only here, so this says that the sides differ for some value of it, "
                    f"though Prolog would ask it of all; write `\\+ A = B` for all, or `exists` for some"
                )


def _tested_arguments(model: Model) -> dict[Symbol, set[int]]:
    """The arguments with no mode that a condition tests, where Prolog would bind them if they were open.

    It takes them out of a term and its else says nothing of them, or both give them a constant.
    """
    found: dict[Symbol, set[int]] = {}
    for d in (d for d in model.definitions if d.head.symbol not in model.declared.inputs):
        for goal in goals_in(d.right):
            if isinstance(goal, If) and goal.otherwise:
                terms = [t for g in goals_in(goal.condition) if isinstance(g, Compare) for t in receivers(g)]
                taken = {node.variable for term in terms if term.constructed for node in matched(term)}
                taken -= variables_in(goal.otherwise)
                if isinstance(goal.condition, Compare):
                    taken |= _set_to_constants(goal.condition) & _set_to_constants(goal.otherwise)
                places = {i for i, arg in enumerate(d.head.args) if arg.variable and arg.variable in taken}
                found.setdefault(d.head.symbol, set()).update(places)
    return found


def _set_to_constants(goal: Goal) -> set[Variable | None]:
    equations = [g for g in sequence(goal) if isinstance(g, Compare) and g.op == "="]
    pairs = [pair for g in equations for pair in ((g.left, g.right), (g.right, g.left))]
    return {a.variable for a, b in pairs if a.variable and not b.variable and not b.args}


def _unbound_where_tested(sentence: Sentence, tested: Mapping[Symbol, set[int]]) -> Iterator[str]:
    for call in calls_in(*sentence.goals)[isinstance(sentence, Definition) :]:
        for i in sorted(tested.get(call.symbol, ())):
            arg = call.args[i]
            if (
                arg.variable
                and next(n for n in nodes_in(*sentence.goals) if n.variable is arg.variable) is arg
            ):
                yield arg.warning(
                    f"argument {i + 1} of {call.name} has no value here, and a condition tests it for all "
                    "values, though Prolog would bind it; in a `:- mode`, `+` tests, and `-` binds"
                )


def _on_both_sides(sentence: Sentence) -> Iterator[str]:
    explicit = _explicit(*sentence.goals)
    left = {v.name: v for v in variables_in(sentence.left) if v not in explicit}
    for variable, node in _first_of_each(nodes_in(sentence.right)).items():
        if variable not in explicit and left.get(variable.name, variable) is not variable:
            yield node.warning(
                f"{node.name} stands only inside negations, so it is not the {node.name} of the goal; "
                f"rename it, or add `{node.name} = {node.name}` to the goal to make them one"
            )
