"""The Typed WAM: instructions, text form, type checker, unifier and machine.

The syntax of programs is in `twam.code`.
"""

from twam.checker import Certified, check
from twam.code import Code
from twam.compare import differences
from twam.lf import Rejected
from twam.limits import Limits
from twam.machine import Answer, Machine
from twam.printer import Printer, show_answer
from twam.proofs import recheck, show_proved
from twam.reader import read_code
from twam.runs import Run, entry_of, replay
from twam.stepper import Call, Stepper, Stuck, Why
from twam.terms import Term, TypedVar, Var
from twam.trace import Tracer
from twam.unification import Trail, unify
from twam.writer import write_code

__all__ = [
    "Answer",
    "Call",
    "Certified",
    "Code",
    "Limits",
    "Machine",
    "Printer",
    "Rejected",
    "Run",
    "Stepper",
    "Stuck",
    "Term",
    "Tracer",
    "Trail",
    "TypedVar",
    "Var",
    "Why",
    "check",
    "differences",
    "entry_of",
    "read_code",
    "recheck",
    "replay",
    "show_answer",
    "show_proved",
    "unify",
    "write_code",
]
