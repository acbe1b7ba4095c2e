"""Signs that unfolding has gone into a loop, and what the rounds of that loop have in common."""

from __future__ import annotations

from clpcheck.logic.build import rebuild
from clpcheck.logic.program import Program
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import Term, var

REPEATS = 3  # of one call on one branch, after which it is taken for a loop

Call = tuple[Predicate, Term | None]


def call_of(atom: Term) -> Call:
    """The predicate, and the first argument if that is a known term: an interpreter's program point."""
    return atom.value, next((arg for arg in atom.args[:1] if arg.is_value and arg.op == "con"), None)


def is_blind(program: Program, atom: Term) -> bool:
    """Whether it recurses with nothing in its first argument to steer it, and so may go on for ever."""
    return atom.value in program.recursive and not any(arg.op == "con" for arg in atom.args[:1])


def generalised(a: Term, b: Term) -> Term:
    """A pattern that matches both, with a variable wherever they differ."""
    made: dict[tuple[Term, Term], Term] = {}

    def visit(a: Term, b: Term) -> Term:
        if a is b and a.ground:
            return a
        if (a, b) not in made:
            same_cell = a.op == b.op == "store" and a.args[1] is b.args[1] and a.args[1].ground
            if same_cell or a.op == b.op and a.op in ("atom", "con") and a.value is b.value:
                made[a, b] = rebuild(a, [visit(x, y) for x, y in zip(a.args, b.args)])
            else:
                made[a, b] = var(f"V{len(made) + 1}", a.sort)
        return made[a, b]

    return visit(a, b)
