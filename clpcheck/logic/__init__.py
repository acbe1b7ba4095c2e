"""Sorts, terms, unification and clauses: the one form that every reader produces. Trusted."""
