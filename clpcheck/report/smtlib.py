"""An assertion in SMT-LIB, for other solvers."""

from __future__ import annotations

from clpbase.errors import InputError
from clpcheck.frontend.theory import Assertion
from clpcheck.kernel.goal import Goal
from clpcheck.logic.build import apart, atom, conj, eq, neg
from clpcheck.logic.deep import deep
from clpcheck.logic.program import Clause, Entry, Program
from clpcheck.logic.terms import FALSE, TRUE, Term, atoms_in, var, variables
from clpcheck.smt.printer import Printer
from clpcheck.smt.project import without_quantifiers


@deep
def export(program: Program, assertion: Assertion) -> str:
    """In CHC-COMP's format: `sat` means that the assertion holds."""
    claim = assertion.claim
    if not isinstance(claim, Entry):
        raise InputError(
            "~> cannot be written as Horn clauses: it needs well-foundedness", assertion.position
        )
    if any(p in program.recursive for p in program.used_by(atoms_in(claim.consequent))):
        raise InputError(
            "a consequent that calls a recursive predicate cannot be written as Horn clauses",
            assertion.position,
        )
    goal = Goal({}, TRUE, claim.consequent)
    while goal.consequent.has_atom:
        goal = goal.expand(program, atoms_in(goal.consequent)[0].predicate)
    query = Clause(FALSE, conj([claim.constraint, without_quantifiers(neg(goal.consequent))]), claim.atoms)
    clauses = [_plain(c) for p in program.used_by(claim.atoms) for c in program.definitions[p]] + [
        _plain(query)
    ]
    printer = Printer()
    lines = [
        "(set-logic HORN)",
        *printer.declarations([t for c in clauses for t in c.parts]),
    ]
    for clause in clauses:
        body = " ".join(printer.term(part) for part in (*clause.body, clause.constraint))
        bound = printer.typed(clause.variables or [var("Unused", TRUE.sort)])
        body = f"(and {body})" if clause.body else body
        lines.append(f"(assert (forall {bound}\n  (=> {body} {printer.term(clause.head)})))")
    return "\n".join([*lines, "(check-sat)", "(exit)", ""])


def _plain(clause: Clause) -> Clause:
    """With variables alone as arguments, and distinct ones in the head."""
    taken = variables(clause.parts)
    equations: list[Term] = []

    def flat(called: Term) -> Term:
        args: list[Term] = []
        for arg in called.args:
            args.append(arg if arg.op == "var" and arg not in args else apart(var("A", arg.sort), taken))
            equations.append(eq(args[-1], arg))
        return atom(called.predicate, args) if called.op == "atom" else called

    head, *body = map(flat, (clause.head, *clause.body))
    return Clause(head, conj([clause.constraint, *equations]), tuple(body))
