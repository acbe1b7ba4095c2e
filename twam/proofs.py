"""The LF proofs of an answer, checked again by LF's rules alone, and printed."""

from __future__ import annotations

from twam.code import Code
from twam.lf import LF, Scope, at, located, require_equal
from twam.machine import Answer, query_of
from twam.printer import Printer, show_answer
from twam.terms import Struct, Term, deref


def recheck(code: Code, answer: Answer) -> list[Struct]:
    """What each proof proves. Raises Rejected unless that is the query at the answer's values."""
    query = query_of(code)
    with located("Succeed", query.line):
        proved = LF(code.signature).infer(list(answer.proofs))
        hidden = {name for name, _ in query.variables} - answer.bindings.keys()
        values: Scope = {**_witnesses(hidden, query.goals, proved), **answer.bindings}
        expected = ("?-", *(at(goal, values) for goal in query.goals))
        require_equal(expected, ("?-", *proved), "what is proved is not the answer")
    return proved


def show_proved(code: Code, answer: Answer) -> str:
    """The answer, and under it `proof : goal` for each goal, with one naming of the free variables."""
    proved = recheck(code, answer)
    printer = Printer()
    lines = [show_answer(answer.bindings, printer)]
    texts, definitions = Printer(lf=True, name=printer.name).show_all([*answer.proofs, *proved])
    lines += [f"  proof: {proof} : {goal}" for proof, goal in zip(texts, texts[len(proved) :])]
    return "\n".join(lines + [f"  where {definition}" for definition in definitions])


def _witnesses(names: set[str], written: tuple[Struct, ...], proved: list[Struct]) -> dict[str, Term]:
    """The values that the proofs choose for the variables that an answer does not show."""
    values = {}
    todo: list[tuple[Struct, Term]] = list(zip(written, proved))
    for pattern, term in todo:
        if len(pattern) == 1 and pattern[0] in names:
            values[pattern[0]] = term
        elif isinstance(term := deref(term), tuple):
            todo += zip(pattern[1:], term[1:])
    return values
