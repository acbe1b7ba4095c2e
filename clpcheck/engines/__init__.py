"""The search: each module is one way to find a table or a counterexample. None of it is trusted."""
