"""The later refinement steps, as relations between two stacks that hold wherever both machines call a goal.

Between two calls the machines take different steps. At a call they must have the same goals and the same
substitution, and the same work to come back to, once each step's own saving is allowed for.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, zip_longest
from typing import NamedTuple

from tprolog.wam.machine import LIMITS
from tprolog.wam.program import Clause
from tprolog.wam.sameness import Sameness, require
from tprolog.wam.stack import Choicepoint, StackMachine
from twam.limits import Limits


class View(NamedTuple):
    """What a relation overlooks in one machine's stack."""

    empty: bool = False  # choice points with no clause left
    nested: bool = False  # the division of one call's clauses among several choice points
    unmatched: bool = False  # clauses that the activator's first argument rules out


EXACT = View()
RELATIONS = {
    (2, 3): (EXACT, EXACT),
    (3, 4): (View(empty=True), EXACT),
    (4, 5): (EXACT, EXACT),
    (5, 6): (EXACT, View(nested=True)),
    (5, 7): (View(empty=True, unmatched=True), View(empty=True, nested=True, unmatched=True)),
}


class Frame(NamedTuple):
    node: Choicepoint
    clauses: list[Clause]  # the last is tried first


class Relation:
    def __init__(self, abstract: StackMachine, concrete: StackMachine) -> None:
        self.abstract, self.concrete = abstract, concrete
        self.views = RELATIONS[abstract.number, concrete.number]
        self.same = Sameness()
        self._untried: dict[tuple[Choicepoint, int], list[Clause]] = {}

    def run(self, limits: Limits = LIMITS) -> Iterator[None]:
        """Pauses at each pair of states that it has checked; raises Broken at the first that fails."""
        for one, two in zip_longest(_calls(self.abstract, limits), _calls(self.concrete, limits)):
            require(one == two, f"both do the same next, but it is {one} against {two}")
            if one != "failure":
                self.check()
            yield

    def check(self) -> None:
        a, c, same = self.abstract, self.concrete, self.same
        known, self._untried = self._untried, {}
        frames_a, level_a = self._frames(a, self.views[0], known)
        frames_c, level_c = self._frames(c, self.views[1], known)

        def related(in_a: Choicepoint, in_c: Choicepoint) -> bool:
            """Both are in their stacks, and a cut to either leaves the same work."""
            return in_a in level_a and level_a[in_a] == level_c.get(in_c)

        same.next_state()
        require(a.vi == c.vi, "the same renaming index")
        require(same.subs(a.sub, c.sub), "the same substitution")
        require(len(frames_a) == len(frames_c), "as many choice points")
        require(same.goals(a.decglseq, c.decglseq, related), "the same goals, with related cut points")
        for (m, left_a), (n, left_c) in zip(frames_a, frames_c):
            require(left_a == left_c, "choice points offer the same clauses")
            require(same.subs(m.sub, n.sub), "choice points save the same substitution")
            require(same.goals(m.decglseq, n.decglseq, related), "choice points save the same goals")
        same.charge(c, len(level_a) + len(level_c) + sum(map(len, self._untried.values())))

    def _frames(
        self, machine: StackMachine, view: View, known: dict[tuple[Choicepoint, int], list[Clause]]
    ) -> tuple[list[Frame], dict[Choicepoint, tuple[int, int]]]:
        """The stack, oldest first; and how many frames and clauses there are at or below each node."""
        frames: list[Frame] = []
        level, total = {machine.bottom: (0, 0)}, 0
        for node in reversed(machine.stack()):
            place = node, node.alternative
            clauses = self._untried[place] = known[place] if place in known else _untried(machine, node, view)
            below = frames[-1].node if frames else None
            if view.nested and below and below.decglseq is node.decglseq and below.sub is node.sub:
                frames[-1].clauses.extend(reversed(clauses))
            elif clauses or not view.empty:
                frames.append(Frame(node, clauses[::-1]))
            total += len(clauses)
            level[node] = len(frames), total
        return frames, level


def _untried(machine: StackMachine, node: Choicepoint, view: View) -> list[Clause]:
    key = machine.key(node.decglseq, node.sub) if view.unmatched and node.decglseq else None
    return [clause for clause in machine.untried(node, key) if clause.may_match(key)]


def _calls(machine: StackMachine, limits: Limits) -> Iterator[str]:
    """Pauses where the machine is about to call a goal, built in or not, and where it halts."""
    for _ in chain(["the first state"], machine.run(limits)):
        if machine.stop != "run":
            yield machine.stop
        elif machine.calling and machine.kind not in (None, "[]"):
            yield "a call"
