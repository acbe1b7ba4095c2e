"""The table by levels, with one incremental solver for the clauses of each predicate."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache, cached_property

from clpbase.records import dataclass
from clpcheck.engines.pdr.symmetry import Symmetry
from clpcheck.horn.reached import Reached, Rule, Use
from clpcheck.logic.build import conj, disj, implies, neg, substituter
from clpcheck.logic.program import Clause
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import FALSE, Term, conjuncts
from clpcheck.logic.unify import solve
from clpcheck.smt.project import Cube
from clpcheck.smt.solver import Assignment, Solver, flag

FOREVER = sys.maxsize  # the level of an entry that holds at any depth
STALE = 400  # literals that were assumed once, after which a solver is built anew


@dataclass(eq=False)
class Lemma:
    """No derivation of depth `level` or less ends in the cube."""

    cube: Cube
    level: int
    obstacle: tuple[Assignment, int] | None = None  # why it could not rise, and how much was known then
    rises: int = 0
    images: tuple[Cube, ...] = ()  # the cube under each symmetry, filled in when it enters the table

    @cached_property
    def formula(self) -> Term:
        return conj([neg(conj(cube)) for cube in self.images])

    def covers(self, literals: set[Term]) -> bool:
        return any(map(literals.issuperset, self.images))


@cache
def _active(level: int) -> Term:
    return flag()


class Frames:
    """What is known of one predicate."""

    def __init__(self, p: Predicate, seed: Term, symmetry: Symmetry | None = None) -> None:
        self.predicate = p
        self.orbit: Callable[[Cube], tuple[Cube, ...]] = symmetry.orbit if symmetry else lambda cube: (cube,)
        self.seed = seed = conj([image for part in conjuncts(seed) for (image,) in self.orbit((part,))])
        # Where the seed makes arguments equal, obligations speak of one of them.
        equal = solve((), seed)[0]
        self.reduce = substituter({v: t for v, t in equal.items() if t.op in ("var", "const")})
        self.lemmas: list[Lemma] = []
        self.reached: list[Reached] = []
        self.rules: list[Rule] = []
        self.among_reached: dict[Use, Term] = {}  # a flag for: one of the reached cubes holds of it
        self.callers: dict[Use, dict[Frames, None]] = {}
        self.below: dict[Use, Frames] = {}  # the uses in its own clauses
        self.news: list[tuple[int, Term]] = []  # each lemma that its solver was told
        self._links: list[Term] = []
        self._solver: Solver | None = None
        self._levels = 0

    def add_clause(self, clause: Clause, frames: dict[Predicate, Frames]) -> None:
        rule = Rule(clause)
        self.rules.append(rule)
        for use in rule.uses:
            self.below[use] = frames[use.predicate]
            self.below[use].callers.setdefault(use, {})[self] = None

    def holding(self, level: int) -> list[Term]:
        return [self.seed, *[lemma.formula for lemma in self.lemmas if lemma.level >= level]]

    @property
    def solver(self) -> Solver:
        if self._solver is None:
            solver = self._solver = Solver(disj([rule.taken for rule in self.rules]))
            self._levels = 0
            for rule in self.rules:
                solver.add(implies(rule.taken, conj([rule.formula, *[use.used for use in rule.uses]])))
            for use, callee in self.below.items():
                solver.add(implies(use.used, use.put(callee.seed)))
                for lemma in callee.lemmas:
                    self._tell(use, lemma)
            solver.add(*self._links)
        return self._solver

    def _tell(self, use: Use, lemma: Lemma) -> None:
        """Assuming a level's flag switches on the lemmas of that level and of all above it."""
        off = [] if lemma.level == FOREVER else [neg(_active(lemma.level))]
        for cube in lemma.images:
            self.solver.add(disj([*off, neg(use.used), *[neg(use.put(literal)) for literal in cube]]))
        while off and self._levels < lemma.level:
            self.solver.add(implies(_active(self._levels), _active(self._levels + 1)))
            self._levels += 1

    def refresh(self) -> None:
        if self._solver and len(self._solver.proxies) > STALE:
            self._solver = None

    def derivable(self, level: int, assumptions: list[Term]) -> bool:
        """Whether a clause gives a head that meets the assumptions, from bodies within the level below."""
        solver = self.solver
        if level == 0:
            return solver.check([*[neg(use.used) for use in self.below], *assumptions])
        if level == FOREVER:
            return solver.check(assumptions)
        return solver.check([_active(level - 1), *assumptions])

    def closes(self, cube: Cube, level: int) -> Cube | None:
        """The part of the cube that it takes for the obligation to close, assuming itself; or None."""
        own = [use for use in self.below if use.predicate is self.predicate] if level else []
        hypothesis = [implies(use.used, neg(use.put(conj(cube)))) for use in own]
        if self.derivable(level, [*hypothesis, *cube]):
            return None
        core = self.solver.core()
        return tuple([literal for literal in cube if literal in core])

    def announce(self, lemma: Lemma) -> None:
        """Tells the callers of a new lemma, or of a new level for one."""
        lemma.obstacle = None
        for use, callers in self.callers.items():
            for caller in callers:
                caller.news.append((lemma.level, implies(use.used, use.put(lemma.formula))))
                if caller._solver:
                    caller._tell(use, lemma)

    def reached_in(self, model: Assignment, use: Use) -> Reached:
        """The newest of its reached cubes that the use is in."""
        return next(r for r in reversed(self.reached) if model.holds(use.put(conj(r.cube))))

    def add_reached(self, reached: Reached) -> None:
        self.reached.append(reached)
        for use, callers in self.callers.items():
            earlier, self.among_reached[use] = self.among_reached.get(use, FALSE), flag()
            link = disj([neg(self.among_reached[use]), use.put(conj(reached.cube)), earlier])
            for caller in callers:
                caller._links.append(link)
                if caller._solver:
                    caller._solver.add(link)
