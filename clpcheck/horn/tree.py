"""The trees of exact unfolding, and how invariants or facts of the system below fill them in."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from clpbase.records import dataclass, field
from clpcheck.horn.system import QUERY, Fact, Invariant, System, evaluator
from clpcheck.kernel.certificate import (
    Apply,
    AtomId,
    Direct,
    Expand,
    Proof,
    Refutation,
    Split,
    Step,
    Table,
    Unfold,
    Values,
)
from clpcheck.kernel.goal import Goal
from clpcheck.logic.build import atom, conj, disj, equal, exists, substitute, substituter
from clpcheck.logic.program import Clause, Entry, Program
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import FALSE, TRUE, Term, tagged


@dataclass(eq=False)
class Slot:
    """A place in a tree. One that stays empty is a leaf."""

    node: Unfolded | Folded | Applied | Divided | None = None
    witness: Values | None = None  # at a leaf: the data of its answer
    proof: Proof | None = None  # at a leaf that needs nothing from the system


@dataclass(eq=False)
class AnswerShape:
    """One shape that a definition's term-valued variables can take. It is a predicate of the system."""

    predicate: Predicate
    shape: list[Term]
    data: list[Term]  # the variables in the shape


@dataclass(eq=False)
class Definition:
    """Atoms that are tabled together. It becomes an entry, with what was found about its answers."""

    atoms: tuple[Term, ...]
    plain: list[Term]  # its variables, those that answers give a shape to and the rest
    shaped: list[Term]
    root: Slot = field(default_factory=Slot)
    answers: dict[tuple[Term, ...], AnswerShape] = field(default_factory=dict)


@dataclass(eq=False)
class Unfolded:
    atom: AtomId
    branches: dict[int, Slot]


@dataclass(eq=False)
class Applied:
    """An entry that is proved already."""

    entry: Entry
    atoms: tuple[AtomId, ...]
    theta: Values
    then: Slot


@dataclass(eq=False)
class Divided:
    formula: Term
    yes: Slot
    no: Slot


@dataclass(eq=False)
class Folded:
    definition: Definition
    atoms: tuple[AtomId, ...]
    theta: Values
    step: int
    branches: list[Slot] = field(default_factory=list)  # one for each answer


@dataclass(frozen=True, eq=False)
class Trail:
    """The way to a goal, last step first: a clause that an atom was unfolded with, or a fold."""

    earlier: Trail | None
    atoms: tuple[AtomId, ...]
    step: int
    clause: tuple[Predicate, int] | None = None
    folded: tuple[Folded, Term] | None = None  # and the atom of the system that stands for it

    def backwards(self) -> Iterator[Trail]:
        trail: Trail | None = self
        while trail:
            yield trail
            trail = trail.earlier


@dataclass(eq=False)
class Forest:
    program: Program
    claim: Entry
    expanded: list[Predicate]  # unfolded on the right at the root
    top: Definition
    definitions: list[Definition]
    leaves: dict[Clause, tuple[Definition, Goal, Trail]]

    def table(self, invariant: Invariant) -> Table:
        cases = {d: _cases(d, invariant) for d in self.definitions}
        entries = {d: _entry(d, cases[d]) for d in self.definitions}
        writer = _Writer(entries, cases)
        root = writer.proof(self.top.root, 0, None)
        for p in reversed(self.expanded):
            root = Expand(p, root)
        table = {self.claim: root}
        for d in writer.needed:
            proof = writer.proof(d.root, invariant.depth - 1, None)
            if entries[d] == self.claim:  # the claim is inductive as it stands
                table[self.claim] = proof
            table.setdefault(entries[d], proof)
        return table

    def refutation(self, top: Fact) -> Refutation:
        steps: list[Step] = []
        roots: dict[Fact, tuple[int, ...]] = {}
        for fact in top.in_order():
            _, goal, trail = self.leaves[fact.clause]
            below = [roots[premise] for premise in fact.premises]
            roots[fact] = replay(self.program, goal, trail, evaluator(fact.values), below, steps)
        evaluate = evaluator(top.values)
        return Refutation(
            tuple(steps), {v: evaluate(goal.resolve(v)) for v in self.claim.variables}, roots[top]
        )

    def system(self) -> System:
        return System(Program.of(self.leaves, [QUERY]), QUERY, self.table, self.refutation)


def replay(
    program: Program,
    goal: Goal,
    trail: Trail,
    evaluate: Callable[[Term], Term],
    below: list[tuple[int, ...]],
    steps: list[Step],
) -> tuple[int, ...]:
    """Adds the steps of a branch, given those for each fold on it. Returns the steps for the root's atoms."""
    by: dict[AtomId, int] = {}
    for move in trail.backwards():
        if move.folded:
            by.update(zip(move.atoms, below.pop()))
        elif move.clause:
            clause = program.definitions[move.clause[0]][move.clause[1]]
            values = {v: evaluate(goal.resolve(tagged(v, move.step))) for v in clause.variables}
            by[move.atoms[0]] = len(steps)
            steps.append(
                Step(*move.clause, values, tuple([by.pop((move.step, j)) for j in range(len(clause.body))]))
            )
    return tuple([by[at] for at in sorted(by)])


def _cases(d: Definition, invariant: Invariant) -> list[Term]:
    cases = []
    for answer in d.answers.values():
        p = answer.predicate
        found = invariant.of(atom(p, d.plain + answer.data))
        cases.append(conj([equal(d.shaped, answer.shape), found]))
    return cases


def _entry(d: Definition, cases: list[Term]) -> Entry:
    data = [v for answer in d.answers.values() for v in answer.data]
    return Entry(d.atoms, TRUE, exists(data, disj(cases)))


class _Writer:
    def __init__(self, entries: dict[Definition, Entry], cases: dict[Definition, list[Term]]) -> None:
        self.entries, self.cases = entries, cases
        self.needed: list[Definition] = []
        self._known: set[Definition] = set()

    def proof(self, slot: Slot, deeper: int, graft: _Graft | None) -> Proof:
        """`deeper` is how many more times to unfold where the tree folds, for k-induction."""
        place = graft.place if graft else lambda at: at
        put = graft.put if graft else lambda term: term
        match slot.node:
            case Unfolded(at, branches):
                return Unfold(place(at), {n: self.proof(s, deeper, graft) for n, s in branches.items()})
            case Applied(entry, atoms, theta, then):
                theta = {v: put(t) for v, t in theta.items()}
                return Apply(entry, tuple(map(place, atoms)), theta, self.proof(then, deeper, graft))
            case Divided(formula, yes, no):
                return Split(put(formula), self.proof(yes, deeper, graft), self.proof(no, deeper, graft))
            case Folded() as fold:
                atoms, theta = tuple(map(place, fold.atoms)), {v: put(t) for v, t in fold.theta.items()}
                d, entry = fold.definition, self.entries[fold.definition]
                if d not in self._known:
                    self._known.add(d)
                    self.needed.append(d)
                if deeper:
                    step = fold.step + (graft.offset if graft else 0)
                    return Apply(
                        entry, atoms, theta, self.proof(d.root, deeper - 1, _Graft(atoms, theta, step))
                    )
                return Apply(entry, atoms, theta, self._answers(fold, graft))
        return slot.proof or Direct((slot.witness,) if slot.witness else ())

    def _answers(self, fold: Folded, graft: _Graft | None) -> Proof:
        d = fold.definition
        if not d.shaped:
            return self.proof(fold.branches[0], 0, graft) if fold.branches else Direct()
        data = {v: tagged(v, fold.step) for answer in d.answers.values() for v in answer.data}
        put = substituter(fold.theta | data)
        proof: Proof = Direct()
        for case, slot in reversed(list(zip(self.cases[d], fold.branches))):
            proof = Split(put(case), Direct() if case is FALSE else self.proof(slot, 0, graft), proof)
        return proof


@dataclass
class _Graft:
    """A definition's tree, moved to atoms of another goal."""

    atoms: tuple[AtomId, ...]
    theta: Values
    offset: int

    def place(self, at: AtomId) -> AtomId:
        return self.atoms[at[1]] if at[0] == 0 else (at[0] + self.offset, at[1])

    def put(self, term: Term) -> Term:
        moved = {v: tagged(v, v.tag + self.offset) if v.tag else self.theta.get(v, v) for v in term.variables}
        return substitute(term, moved)
