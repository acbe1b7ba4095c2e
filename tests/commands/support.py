import json
import sys
from pathlib import Path
from typing import NamedTuple

import z3

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(__file__).resolve().parent / "data"
COMMAND = [sys.executable, "-m", "clpcheck"]

COUNTER = """\
count(0, 0).
count(N + 1, Sum + 2) :- count(N, Sum).

double: count(N, Sum) |= Sum = 2 * N.
small: count(N, _) |= N < 2.
"""
GOOD = "p(0).\np(X + 1) :- p(X).\npositive: p(X) |= X >= 0.\n"
# The Collatz conjecture, which no strategy settles.
HARD = """\
run(N, N) :- N > 1.
run(N, X) :- run(N, 2 * X).
run(N, 3 * X + 1) :- run(N, X), X mod 2 = 1, X > 1.
steps(N, X) :- run(N, Y), Y > 4, (Y = 2 * X ; Y mod 2 = 1, X = 3 * Y + 1).
no_cycle: steps(N, X) |= X \\= N.
"""


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def results(self):
        return json.loads(self.out)["results"]

    @property
    def verdicts(self):
        return {result["name"]: result["verdict"] for result in self.results}


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return name


def split(script):
    """The top-level expressions of SMT-LIB text that has no bracket in a quote or a comment."""
    found, depth, start = [], 0, 0
    for i, character in enumerate(script):
        start = i if depth == 0 else start
        depth += {"(": 1, ")": -1}.get(character, 0)
        if depth == 0 and character == ")":
            found.append(script[start : i + 1])
    return found


def model_validates(script, model):
    """Whether Z3 finds every assertion valid, with the model's definitions in place of the declarations."""
    commands = split(script)
    sorts = [c for c in commands if c.startswith(("(declare-datatype", "(define-sort"))]
    rest = [c for c in commands if c.startswith(("(assert", "(define-fun"))]
    context = z3.Context()
    formulas = z3.parse_smt2_string("\n".join([*sorts, model.strip()[1:-1], *rest]), ctx=context)
    assert len(formulas) > 0
    return all(z3.Solver(ctx=context).check(z3.Not(formula)) == z3.unsat for formula in formulas)
