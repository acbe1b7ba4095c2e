"""Seeds the table with an inductive invariant made of simple guesses.

Each predicate starts empty. While some clause leads from the summaries to a point outside them, that point
is joined in. So the solver does the sampling, and what is left at the end is inductive.
"""

from clpcheck.engines.seeds.fixpoint import seeds

__all__ = ["seeds"]
