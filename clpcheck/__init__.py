"""A model checker for constraint logic programs."""
