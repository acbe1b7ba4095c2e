"""cvc5 as the kernel's solver, for a second opinion."""

from __future__ import annotations

from clpbase.errors import InputError
from clpcheck.logic.terms import Term
from clpcheck.smt.printer import Printer
from clpcheck.smt.solver import Unknown

# Tried in turn: each way to handle quantifiers decides formulas that the others do not.
SETTINGS: list[dict[str, str]] = [
    {"rlimit-per": "2000000"},
    {"rlimit-per": "20000000", "mbqi": "true"},
    {"enum-inst": "true"},
]


def require() -> None:
    try:
        import cvc5  # noqa: F401
    except ImportError:
        raise InputError("cvc5 is not installed; in a clone, run: pip install '.[cvc5]'") from None


def satisfiable(formula: Term) -> bool:
    import cvc5

    printer = Printer()
    lines = ["(set-logic ALL)", *printer.declarations([formula])]
    lines += [f"(declare-const {printer.variable(v)} {printer.sort(v.sort)})" for v in formula.variables]
    lines.append(f"(assert {printer.term(formula)})")
    reason = ""
    for settings in SETTINGS:
        try:
            solver = cvc5.Solver(cvc5.TermManager())
            for option, value in {"arrays-exp": "true", **settings}.items():
                solver.setOption(option, value)
            parser = cvc5.InputParser(solver)
            parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, "\n".join(lines), "question")
            while not (command := parser.nextCommand()).isNull():
                if complaint := command.invoke(solver, parser.getSymbolManager()):
                    raise RuntimeError(complaint)
            answer = solver.checkSat()
        except RuntimeError as error:
            raise Unknown(f"cvc5 failed: {error}") from None
        if not answer.isUnknown():
            return bool(answer.isSat())
        reason = str(answer)
    raise Unknown(f"cvc5 answered {reason}")
