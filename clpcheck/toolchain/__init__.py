"""The bridge from the T-Prolog toolchain to the model checker.

`specification` reads goals and clauses off a signature, `model` prints code as CLP over models/twam/, and
`prove` gives that to the tabling engine. When no proof comes, `search` looks for a fault on the real machine,
`refutation` makes a certificate of it, `replay` confirms it, and `result` tells it in the user's terms.
"""

from clpcheck.toolchain.model import ASSERTIONS, model_text
from clpcheck.toolchain.prove import CodeWork, prove_code

__all__ = ["ASSERTIONS", "CodeWork", "model_text", "prove_code"]
