"""A model checker for constraint logic programs.

>>> import clpcheck
>>> model = clpcheck.loads("p(0). p(X + 2) :- p(X). parity: p(X) |= X mod 2 = 0.")
>>> [result.verdict for result in model.prove()]
['proved']
"""

TYPE_CHECKING = False  # `typing` is slow to import, and the scout of `solve` would wait for it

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
    "from_z3",
    "load",
    "loads",
]

if TYPE_CHECKING:
    from clpbase.errors import InputError, LimitReached
    from clpcheck.api import Model, certificate, from_z3, load, loads
    from clpcheck.driver.bound import Bound
    from clpcheck.driver.query import Answer
    from clpcheck.kernel.goal import Rejected
    from clpcheck.report.result import Result
    from clpcheck.report.table import TableEntry
    from clpcheck.report.trace import TraceStep
    from clpcheck.report.tree import ProofNode
else:

    def __getattr__(name):
        """Imports on first use, so that the commands which need no solver do not wait for one."""
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module 'clpcheck' has no attribute {name!r}")
        homes = (import_module(f"clpcheck.{home}") for home in ("api", "driver.checking", "report.result"))
        return next(getattr(home, name) for home in homes if hasattr(home, name))

    def __dir__():
        return __all__
