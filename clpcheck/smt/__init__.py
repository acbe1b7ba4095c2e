"""The constraint solvers, behind our own terms."""
