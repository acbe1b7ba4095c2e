"""T-Prolog, its compiler to the TWAM, and the reference Prolog machines."""

from tprolog.compiler import compile_program, compile_to_text
from tprolog.program import Program, read_program

__all__ = ["Program", "compile_program", "compile_to_text", "read_program"]
