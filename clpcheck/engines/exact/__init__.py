"""Coinductive tabling as the paper prints it: unfold, table each goal met, and close by what is tabled.

Goals may have several atoms and consequents may have atoms, so this is also the engine for relational
assertions. `table` is the search, `cover` applies entries, and `right` shows consequents.
"""

from clpcheck.engines.exact.table import prove_exactly

__all__ = ["prove_exactly"]
