"""Substitutions as values, as the paper has them, over the project's destructive unifier.

The paper applies each mgu to the whole goal sequence, at a cost that grows with the run. Here a substitution
is the list of the mgus composed so far, and the variables hold the bindings of one substitution at a time.
"""

from __future__ import annotations

from collections.abc import Container

from twam.terms import Term, Var, deref
from twam.unification import Trail, unify


class Substitution:
    """`before ∘ mgu`."""

    __slots__ = ("before", "length", "mgu")

    def __init__(self, before: Substitution | None = None, mgu: tuple[tuple[Var, Term], ...] = ()) -> None:
        self.before, self.mgu = before, mgu
        self.length: int = before.length + 1 if before else 0


EMPTY = Substitution()


class Store:
    """The variables of one machine."""

    def __init__(self) -> None:
        self._applied = EMPTY
        self.trail = Trail()

    def apply(self, sub: Substitution) -> None:
        """Make the variables hold `sub`. Backtracking only undoes, but any earlier value may be asked for."""
        old, new, redo = self._applied, sub, []
        while old is not new:
            if old.before and old.length >= new.length:
                for variable, _ in old.mgu:
                    variable.ref, variable.ground = None, False
                old = old.before
            elif new.before:
                redo.append(new)
                new = new.before
        for step in reversed(redo):
            for variable, term in step.mgu:
                variable.ref = term
        self._applied = sub

    def unify(self, sub: Substitution, left: Term, right: Term, fresh: Container[Var]) -> Substitution | None:
        """`sub ∘ mgu`, or None for failure. The `fresh` variables are free, and `right` cannot reach them."""
        self.apply(sub)
        trail = self.trail
        if not (self._bind_fresh(left, right, fresh) and unify(left, right, trail)):
            trail.undo(0)
            return None
        if trail:
            self._applied = Substitution(sub, tuple([(v, v.ref) for v in trail if v.ref is not None]))
            trail.clear()
        return self._applied

    def _bind_fresh(self, left: Term, right: Term, fresh: Container[Var]) -> bool:
        """Bind what needs no occurs check. With one, each step down a list would walk the rest of it."""
        todo = [(left, right)]
        for pattern, term in todo:
            if not isinstance(pattern, tuple):
                if pattern.ref is None and pattern in fresh:
                    pattern.ref, pattern.ground = deref(term), isinstance(term, Var) and term.ground
                    self.trail.append(pattern)
            elif isinstance(term := deref(term), tuple):
                if pattern[0] != term[0] or len(pattern) != len(term):
                    return False
                todo += zip(pattern[1:], term[1:])
        return True
