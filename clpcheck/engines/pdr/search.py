"""The search over obligations."""

from __future__ import annotations

import heapq
from itertools import count

from clpbase.records import dataclass
from clpcheck.engines.pdr.frames import FOREVER, Frames, Lemma
from clpcheck.engines.pdr.sharing import Inbox
from clpcheck.engines.pdr.symmetry import symmetry_of
from clpcheck.engines.pdr.weaken import outline, stretch, trends, weaken
from clpcheck.horn.channel import Said
from clpcheck.horn.reached import Reached, derivation
from clpcheck.horn.system import Invariant, Outcome, System, parameters
from clpcheck.logic.build import conj
from clpcheck.logic.terms import FALSE, TRUE, Term, conjuncts
from clpcheck.runtime.progress import note
from clpcheck.smt.project import Cube, halves, project
from clpcheck.smt.solver import Assignment

PATIENCE = 12  # obligations that a conjecture may raise before it is dropped
PROMISING = 2  # levels that a lemma has risen when the other strategies are told of it


@dataclass(eq=False)
class Conjecture:
    patience: int = PATIENCE


@dataclass(eq=False)
class Obligation:
    frames: Frames
    cube: Cube
    level: int
    parent: Obligation | None = None
    conjecture: Conjecture | None = None  # set if the query does not depend on it
    reached: bool = False


def generalise(system: System, symmetric: bool = False) -> Outcome:
    """A `symmetric` search looks for processes that are alike."""
    return _Search(system, symmetric).run()


class _Search:
    def __init__(self, system: System, symmetric: bool) -> None:
        self.frames = {
            p: Frames(p, system.seed.formulas.get(p, TRUE), symmetry_of(p, own) if symmetric else None)
            for p, own in system.program.definitions.items()
        }
        for clause in system.program.clauses:
            self.frames[clause.head.predicate].add_clause(clause, self.frames)
        self.query = self.frames[system.query]
        self.top = 0
        self.channel = system.channel
        self.inbox = Inbox(system.channel, self.frames, self.add) if system.channel else None
        self.queue: list[tuple[int, int, Obligation]] = []
        self.order = count()
        self.families: dict[tuple[Frames, frozenset[Term]], list[Cube]] = {}
        self.conjectured: set[tuple[Frames, frozenset[Term]]] = set()

    def run(self) -> Outcome:
        while self.query.seed is not FALSE:
            if self.inbox and self.top:
                self.inbox.take(self.top)
            if self.query.reached:
                return derivation(self.query.reached[0])
            self.push(Obligation(self.query, (), self.top))
            while self.queue and self.queue[0][0] <= self.top:
                self.discharge(heapq.heappop(self.queue)[2])
                if self.query.reached:
                    return derivation(self.query.reached[0])
            self.queue.clear()
            if self.propagate():
                break
            note(depth=self.top, lemmas=sum(len(frames.lemmas) for frames in self.frames.values()))
            self.top += 1
        return Invariant({p: conj(frames.holding(FOREVER)) for p, frames in self.frames.items()})

    def push(self, obligation: Obligation) -> None:
        heapq.heappush(self.queue, (obligation.level, -next(self.order), obligation))

    def discharge(self, obligation: Obligation) -> None:
        frames, cube, level = obligation.frames, obligation.cube, obligation.level
        if obligation.conjecture and obligation.conjecture.patience <= 0:
            return
        chain = _ancestors(obligation)
        if any(above.reached for above in chain):
            return
        frames.refresh()
        literals = set(cube)
        known = max((m.level for m in frames.lemmas if m.covers(literals)), default=-1)
        if known < level:
            if frames.derivable(level, list(cube)):
                return self.unfold(obligation, frames.solver.model())
            core = frames.solver.core()
            known = self.table(obligation, tuple([literal for literal in cube if literal in core]))
        # A deeper counterexample may run through it. Chains are kept short, or one level need never end.
        if known < self.top and len(chain) <= self.top:
            obligation.level = known + 1
            self.push(obligation)

    def unfold(self, obligation: Obligation, model: Assignment) -> None:
        """Takes as much of a body as is known to be reached; its next atom is a new obligation."""
        frames, cube = obligation.frames, list(obligation.cube)
        options = [rule for rule in frames.rules if model.holds(rule.taken)]
        rule = min(options, key=lambda rule: len(rule.uses))
        assumed = [rule.taken]
        for use in rule.uses:
            among = frames.below[use].among_reached.get(use)
            if among is None or not frames.derivable(obligation.level, [*assumed, among, *cube]):
                break
            assumed.append(among)
            model = frames.solver.model()
        premises = [frames.below[use].reached_in(model, use) for use in rule.uses[: len(assumed) - 1]]
        formulas = [rule.formula, *[use.put(conj(r.cube)) for use, r in zip(rule.uses, premises)]]
        if len(premises) == len(rule.uses):
            cube_reached = project(model, formulas, set(parameters(frames.predicate)))
            frames.add_reached(Reached(cube_reached, rule.clause, tuple(premises)))
            self.share(Said.REACHED, frames, cube_reached)
            obligation.reached = True
            if obligation.parent is None and obligation.conjecture:
                obligation.conjecture.patience = 0
            return
        use, *later = rule.uses[len(premises) :]
        formulas += [
            other.put(f) for other in later for f in frames.below[other].holding(obligation.level - 1)
        ]
        projected = project(model, [*formulas, *cube], set(use.variables))
        child = halves(conjuncts(frames.below[use].reduce(use.back(conj(projected)))))
        if obligation.conjecture:
            obligation.conjecture.patience -= 1
        self.push(obligation)
        self.push(
            Obligation(frames.below[use], child, obligation.level - 1, obligation, obligation.conjecture)
        )

    def table(self, obligation: Obligation, cube: Cube) -> int:
        """Enters a closed obligation as generally and as high as it goes. Returns the level."""
        frames, level = obligation.frames, obligation.level
        cube = weaken(frames, cube, level)
        while level < self.top and (smaller := frames.closes(cube, level + 1)) is not None:
            cube, level = smaller, level + 1
        if len(similar := self.families.get((frames, outline(cube)), [])) > 1:
            cube = stretch(frames, cube, level, similar[-1])
        self.add(frames, Lemma(cube, level))
        family = self.families.setdefault((frames, outline(cube)), [])
        if frozenset(cube) not in map(frozenset, family[-8:]):
            for guess in trends(cube, family[-4:]):
                # Only real obligations prompt conjectures, or one could lead to the next without end.
                if not obligation.conjecture and (frames, frozenset(guess)) not in self.conjectured:
                    self.conjectured.add((frames, frozenset(guess)))
                    self.push(Obligation(frames, guess, level, None, Conjecture()))
            family.append(cube)
        return level

    def add(self, frames: Frames, lemma: Lemma) -> None:
        lemma.images = frames.orbit(lemma.cube)
        frames.lemmas = [m for m in frames.lemmas if m.level > lemma.level or not lemma.covers(set(m.cube))]
        frames.lemmas.append(lemma)
        frames.announce(lemma)

    def propagate(self) -> bool:
        """Raises every lemma that will go. True once the query's holds at any depth."""
        for level in range(self.top + 1):
            stuck = False
            for frames in self.frames.values():
                frames.refresh()
                for lemma in [m for m in frames.lemmas if m.level == level]:
                    if lemma in frames.lemmas and not self.rise(frames, lemma):
                        stuck = True
            if not stuck:
                for frames in self.frames.values():
                    for lemma in frames.lemmas:
                        if level < lemma.level < FOREVER:
                            lemma.level = FOREVER
                            frames.announce(lemma)
                break
        return any(m.level == FOREVER for m in self.query.lemmas)

    def rise(self, frames: Frames, lemma: Lemma) -> bool:
        if lemma.obstacle:
            model, seen = lemma.obstacle
            if all(model.holds(formula) for level, formula in frames.news[seen:] if level >= lemma.level):
                lemma.obstacle = model, len(frames.news)
                return False
        if frames.derivable(lemma.level + 1, list(lemma.cube)):
            lemma.obstacle = frames.solver.model(), len(frames.news)
            return False
        self.add(frames, Lemma(lemma.cube, lemma.level + 1, rises=lemma.rises + 1))
        if lemma.rises + 1 == PROMISING:
            self.share(Said.EXCLUDED, frames, lemma.cube)
        return True

    def share(self, said: Said, frames: Frames, cube: Cube) -> None:
        if self.channel:
            self.channel.send(said, frames.predicate, cube)


def _ancestors(obligation: Obligation | None) -> list[Obligation]:
    found = []
    while obligation:
        found.append(obligation)
        obligation = obligation.parent
    return found
