"""A model checker for constraint logic programs.

>>> import clpcheck
>>> model = clpcheck.loads("p(0). p(X + 2) :- p(X). parity: p(X) |= X mod 2 = 0.")
>>> [result.verdict for result in model.prove()]
['proved']
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clpbase.errors import InputError, LimitReached
    from clpcheck.api import Answer, Bound, Model, certificate, load, loads
    from clpcheck.kernel.goal import Rejected
    from clpcheck.report.result import Result
    from clpcheck.report.table import ProofNode, TableEntry
    from clpcheck.report.trace import TraceStep

__all__ = [
    "Answer",
    "Bound",
    "InputError",
    "LimitReached",
    "Model",
    "ProofNode",
    "Rejected",
    "Result",
    "TableEntry",
    "TraceStep",
    "certificate",
    "load",
    "loads",
]
_HOMES = ("clpcheck.api", "clpcheck.report.result")


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the commands which need no solver do not wait for one."""
    if name in __all__:
        return next(getattr(module, name) for module in map(import_module, _HOMES) if hasattr(module, name))
    raise AttributeError(f"module 'clpcheck' has no attribute {name!r}")
