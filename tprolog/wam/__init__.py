"""Prolog with cut on seven machines, from the search tree to the WAM's indexed chains.

They follow Schellhorn and Ahrendt, "Reasoning about Abstract State Machines: The WAM Case Study".

    text to program    tokens, syntax, operators, reader, program
    the machines       machine and substitution; tree (1), stack (2 to 4), compiled (5 to 7); trace
    their code         code, compilers, chains
    the refinement     lockstep (1/2), relations (the later steps), sameness; ladder runs them all
"""

from tprolog.wam.ladder import MACHINES, Check, Outcome, check_all, divergence, run_all, run_twam
from tprolog.wam.machine import LIMITS, Machine, Stuck, rule
from tprolog.wam.program import Program
from tprolog.wam.reader import is_tprolog, read_prolog
from tprolog.wam.trace import traced

__all__ = [
    "LIMITS",
    "MACHINES",
    "Check",
    "Machine",
    "Outcome",
    "Program",
    "Stuck",
    "check_all",
    "divergence",
    "is_tprolog",
    "read_prolog",
    "rule",
    "run_all",
    "run_twam",
    "traced",
]
