"""The search for a table, by iterative deepening."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from clpbase.records import replace
from clpcheck.engines.sld.interpreter import reducts, solutions
from clpcheck.engines.tabling.consequent import Open, direct
from clpcheck.engines.tabling.cover import Progress, as_entry, cover
from clpcheck.engines.tabling.hinted import Unproved, prove_by_hints, symbols
from clpcheck.engines.tabling.patterns import Patterns
from clpcheck.horn.blocks import Blocks
from clpcheck.horn.shapes import shapes_of
from clpcheck.horn.system import GiveUp
from clpcheck.kernel.certificate import Apply, AtomId, Direct, Proof, Split, Table, Unfold, applied
from clpcheck.kernel.goal import Goal
from clpcheck.logic.build import conj
from clpcheck.logic.graphs import reachable
from clpcheck.logic.program import Entry, Program
from clpcheck.logic.terms import Term, conjuncts
from clpcheck.runtime.clock import at_most, tick
from clpcheck.runtime.progress import note

FREE = 600  # unfolds on one branch that cost no fuel: those that cannot branch, or that consume a term
TESTS = 60  # steps spent on looking for a counterexample to a speculated lemma
HINTED = 5  # unfolds, for each symbol of the program, in which hints alone must close an entry
BRIEF = 0.6  # seconds for an attempt that has others after it
FUEL = 200  # unfolds along a branch, in the last round
CHOICES = 3  # atoms tried for unfolding


def prove_exactly(
    program: Program,
    claim: Entry,
    lemmas: Sequence[Entry],
    conjectures: Sequence[Entry] = (),
) -> Table:
    """Lemmas are proved already. Conjectures may be assumed, and are then proved along with the claim."""
    steps = HINTED * symbols(program) if Patterns([*lemmas, *conjectures]) else 0
    if steps:
        with suppress(Unproved):
            return prove_by_hints(program, claim, lemmas, conjectures, steps)

    def both_ways(seconds: float) -> Table | None:
        """Lemmas that are beside the point can lead the search astray, so it also tries without."""
        for known in (lemmas, ()) if lemmas else ():
            with at_most(seconds), suppress(GiveUp):
                return _deepen(_Search(program, list(known)), claim, conjectures)
        return None

    if table := both_ways(BRIEF):
        return table
    if steps:  # hints may still turn the claim into one that the search can prove
        rest = _Search(program, list(lemmas))
        with suppress(Unproved):
            return prove_by_hints(program, claim, lemmas, conjectures, steps, rest.from_gains) | rest.table
    return both_ways(5 * BRIEF) or _deepen(_Search(program, list(lemmas)), claim, conjectures)


def _deepen(search: _Search, claim: Entry, conjectures: Sequence[Entry]) -> Table:
    for fuel in range(1, FUEL + 1):
        search.starved = False
        note(fuel=fuel, entries=len(search.table))
        candidates = [c for c in conjectures if c != claim]
        while (failed := search.prove_together(claim, candidates, fuel)) not in (None, claim):
            candidates = [c for c in candidates if c != failed]
        if failed is None:
            return search.table
        if not search.starved:
            break
    raise GiveUp("exact unfolding does not close")


class _Search:
    def __init__(self, program: Program, lemmas: list[Entry]) -> None:
        self.program, self.shapes, self.blocks = program, shapes_of(program), Blocks(program, 1)
        self.lemmas = lemmas  # fully proved: they apply to any atoms
        self.assumed: list[Entry] = []  # being proved, or proved only as far as those are
        self.table: Table = {}
        self.failed: dict[Entry, int] = {}  # with how much fuel, on their own
        self.plausible: dict[Entry, bool] = {}
        self.starved = False

    def prove_together(self, claim: Entry, conjectures: list[Entry], fuel: int) -> Entry | None:
        """Proves the claim and the conjectures that it comes to lean on, or returns one that it cannot."""
        before, stated = dict(self.table), {claim, *conjectures}
        self.assumed, todo = [claim, *conjectures], [claim]
        seen = {claim}

        def leans_on(entry: Entry) -> list[Entry]:
            return applied(self.table[entry]) if entry in self.table and entry not in stated else []

        for entry in todo:
            proof = self.search(Progress(Goal.of(entry)), fuel, entry, stated=True)
            if proof is None:
                self.table = {e: p for e, p in self.table.items() if e in before or e in self.lemmas}
                return entry
            self.table[entry] = proof
            for used in reachable(applied(proof), leans_on):
                if used in stated and used not in seen:
                    seen.add(used)
                    todo.append(used)
        return None

    def prove(self, entry: Entry, fuel: int, alone: bool) -> bool:
        """Tables the entry. If it fails, so does all that was tabled under it, except what stands alone."""
        if entry in self.lemmas or entry in self.assumed and not alone:
            return True
        if entry in self.assumed or alone and self.failed.get(entry, -1) >= fuel:
            self.starved = True
            return False
        outer, before = self.assumed, set(self.table)
        self.assumed = [entry] if alone else [*outer, entry]
        proof = self.search(Progress(Goal.of(entry)), fuel, entry, stated=alone)
        if proof is None:
            self.table = {e: p for e, p in self.table.items() if e in before or e in self.lemmas}
            self.failed |= {entry: fuel} if alone else {}
        else:
            self.table[entry] = proof
            self.lemmas += [e for e in self.assumed if e not in self.lemmas] if alone else []
        if alone or proof is None:
            self.assumed = outer
        return proof is not None

    def from_gains(self, goal: Goal) -> Proof | None:
        """Proves the goal from what lemmas have said of its atoms, forgetting the atoms themselves."""
        progress = Progress(goal).with_gains()
        goal = progress.goal
        if at := tuple(at for at in goal.atoms if at[0] in goal.gained):
            entry, theta = as_entry(goal, at, conjuncts(goal.facts))
            with at_most(BRIEF):
                if self.is_plausible(entry) and any(self.prove(entry, fuel, True) for fuel in (1, 2)):
                    rest = direct(self.program, goal.apply(entry, at, theta))
                    return None if isinstance(rest, Open) else progress.proof(Apply(entry, at, theta, rest))
        return None

    def saturate(self, progress: Progress, own: Entry, stated: bool) -> Progress:
        """Before any unfold, only a goal that was tabled below one may lean on an assumption."""
        for _ in range(2):
            atoms = len(progress.goal.atoms)
            for entry in self.assumed:
                if progress.goal.smaller or not stated and entry != own:
                    progress = cover(progress, entry, assumed=True)
            for entry in self.lemmas:
                progress = cover(progress, entry, assumed=False)
            progress = progress.with_gains()
            if len(progress.goal.atoms) == atoms:
                break
        return progress

    def search(self, progress: Progress, fuel: int, own: Entry, stated: bool) -> Proof | None:
        exact = progress  # the same goal, without what entries have added
        asked = False
        for _ in range(FREE):
            tick()
            before = progress
            progress = self.saturate(progress, own, stated)
            goal = progress.goal
            if goal.closed:
                return progress.proof(Direct())
            if shapes := next((f for f in conjuncts(goal.facts) if _gives_shapes(f)), None):
                return self.split(progress, shapes, fuel, own, stated)
            forced = self.forced(progress)
            if progress.covered != before.covered or forced is None:
                asked = True
                if not isinstance(proof := direct(self.program, goal, self.lemmas), Open):
                    return progress.proof(proof)
            if forced is None:
                break
            at, children = forced
            if len(children) != 1:
                return self.branch(progress, at, children, fuel, own, stated)
            ((n, child),) = children.items()
            untouched = exact is before and progress.steps == before.steps
            progress = progress.then(child, partial(_only, at, n))
            exact = progress if untouched else exact
        if fuel == 0 or not asked:
            self.starved = True
            return None
        if disjunction := next(
            (f for f in conjuncts(goal.facts) if f.op == "or" and f.has_atom and not goal.atoms), None
        ):
            return self.split(progress, disjunction, fuel, own, stated)
        if goal.step and (proof_by_entry := self.by_new_entry(exact, progress, fuel)):
            return proof_by_entry
        if goal.smaller and not exact.goal.gained and exact.goal.atoms:
            return None  # it was tabled as it stands, and that failed
        for at in self.choices(progress):
            if proof_by_unfolding := self.branch(
                progress, at, reducts(self.program, goal, at), fuel - 1, own, stated
            ):
                return proof_by_unfolding
        return None

    def forced(self, progress: Progress) -> tuple[AtomId, dict[int, Goal]] | None:
        """An atom whose unfolding is no choice and cannot go on for ever, and its children."""
        goal, best = progress.goal, None
        for at, called in goal.atoms.items():
            finite = called.predicate not in self.program.recursive or self.shapes.bounded(called)
            if at in progress.covered and not self.shapes.bounded(called) or goal.step > FREE:
                continue
            if (
                finite
                or len(self.program.candidates(called)) < 4
                or any(arg.op == "con" for arg in called.args)
            ):
                children = reducts(self.program, goal, at)
                if not children or len(children) == 1 and (finite or goal.step < FREE // 4 or called.ground):
                    return at, children
                best = best or ((at, children) if finite else None)
        return best

    def choices(self, progress: Progress) -> list[AtomId]:
        goal = progress.goal
        block = tuple(goal.atoms)

        def rank(at: AtomId) -> tuple[bool, bool, int, int]:
            stranded, moved = self.blocks.promise(goal, block, at) if len(block) > 1 else (0, 0)
            return at in progress.covered, at[0] in goal.gained, -stranded, -moved

        return sorted(block, key=rank)[:CHOICES]

    def branch(
        self, progress: Progress, at: AtomId, children: dict[int, Goal], fuel: int, own: Entry, stated: bool
    ) -> Proof | None:
        node, table, assumed = Unfold(at), dict(self.table), list(self.assumed)
        for n, child in children.items():
            proof = self.search(replace(progress, goal=child, steps=()), fuel, own, stated)
            if proof is None:
                self.table = {e: p for e, p in self.table.items() if e in table or e in self.lemmas}
                self.assumed = assumed
                return None
            node.branches[n] = proof
        return progress.proof(node)

    def split(
        self, progress: Progress, disjunction: Term, fuel: int, own: Entry, stated: bool
    ) -> Proof | None:
        goal, proofs = progress.goal, []
        others = replace(goal, facts=_without(goal.facts, disjunction))
        for i, part in enumerate(disjunction.args):
            case = replace(others, step=goal.step + i).split(part)[0]
            proofs.append(self.search(replace(progress, goal=case, steps=()), fuel, own, stated))
        rest: Proof = Direct()
        for part, proof in reversed(list(zip(disjunction.args, proofs))):
            if proof is None:
                return None
            rest = Split(part, proof, rest)
        return progress.proof(rest)

    def by_new_entry(self, exact: Progress, progress: Progress, fuel: int) -> Proof | None:
        for start, at, facts, alone in self.generalisations(exact, progress):
            entry, theta = as_entry(start.goal, at, facts)
            if (not alone or self.is_plausible(entry)) and self.prove(entry, fuel, alone):
                rest = direct(self.program, start.goal.apply(entry, at, theta))
                if not isinstance(rest, Open):
                    return start.proof(Apply(entry, at, theta, rest))
        return None

    def generalisations(
        self, exact: Progress, progress: Progress
    ) -> Iterator[tuple[Progress, tuple[AtomId, ...], list[Term], bool]]:
        """First what is left once the hypotheses have been used, as a lemma, whole or less one atom;
        then the goal as it stands."""
        goal = progress.goal
        left = tuple(at for at in goal.atoms if at not in progress.covered)
        plain = [f for f in conjuncts(goal.facts) if not f.has_atom]
        if left and (len(left) < len(goal.atoms) or goal.gained):
            yield progress, left, plain, True
        for dropped in left if 1 < len(left) <= 5 else ():
            yield progress, tuple(at for at in left if at != dropped), plain, True
        if exact.goal.smaller and not exact.goal.gained and exact.goal.atoms:
            yield exact, tuple(exact.goal.atoms), list(conjuncts(exact.goal.facts)), False

    def is_plausible(self, entry: Entry) -> bool:
        if entry not in self.plausible:
            leaves = solutions(self.program, Goal.of(entry), steps=TESTS)
            results = (direct(self.program, leaf.goal) for leaf in leaves)
            self.plausible[entry] = not any(isinstance(r, Open) and r.model for r in results)
        return self.plausible[entry]


def _only(at: AtomId, n: int, rest: Proof) -> Proof:
    return Unfold(at, {n: rest})


def _gives_shapes(fact: Term) -> bool:
    """Whether it is like `X = a ; X = f(_)`. Matching sees such a shape only after a split."""
    return fact.op == "or" and all(
        part.op == "=" and {arg.op for arg in part.args} == {"var", "con"} for part in fact.args
    )


def _without(facts: Term, fact: Term) -> Term:
    return conj([f for f in conjuncts(facts) if f is not fact])
