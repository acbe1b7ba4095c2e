"""Exact unfolding with tabled calls and answers: from a claim to a system without its finite control.

A goal's helper atoms are unfolded. Each atom that is left is folded into a definition for its control
pattern, and the goal goes on once for each pattern of answer that the definition turns out to have. Every
leaf is a clause of the system, and whatever invariant is found for the system completes the trees to a proof.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from clpbase.records import dataclass, replace
from clpcheck.horn import inline
from clpcheck.horn.blocks import Blocks
from clpcheck.horn.match import matches
from clpcheck.horn.patterns import Widening, fill, hole, outline, skeleton
from clpcheck.horn.shapes import depth, shapes_of
from clpcheck.horn.slice import sliced
from clpcheck.horn.system import QUERY, System, Unsuited, parameters
from clpcheck.horn.tree import (
    AnswerShape,
    Applied,
    Definition,
    Divided,
    Folded,
    Forest,
    Slot,
    Trail,
    Unfolded,
)
from clpcheck.kernel.certificate import AtomId, Proof, Values
from clpcheck.kernel.goal import Goal
from clpcheck.logic.build import atom, conj, eq, implies, neg, substitute, substituter
from clpcheck.logic.program import Clause, Entry, Program
from clpcheck.logic.sorts import predicate
from clpcheck.logic.terms import FALSE, TRUE, Tag, Term, atoms_in, conjuncts, subterms, tagged, var, variables
from clpcheck.runtime.clock import tick
from clpcheck.runtime.progress import note
from clpcheck.smt.project import without_quantifiers
from clpcheck.smt.solver import possible

LONGEST = 1500  # unfolds on one branch
HELP = 25  # unfolds of helpers below one clause, for each pattern that the style allows


@dataclass(frozen=True)
class Style:
    patterns: int = 1  # for one predicate, before its arguments are blurred
    together: bool = False  # table atoms that share variables as one definition
    inline: bool = True
    forward: bool = False  # list all states from the facts, whatever the call
    outline: bool = False  # tell answers apart by their structure alone
    cases: bool = False  # split where only a disjunction gives a term its shape, as in `(C -> P = a ; P = b)`
    slice: bool = True  # drop the arguments that the query does not depend on
    # For a consequent that calls a recursive predicate: tries to show it at a leaf. The system's query is
    # then that some other leaf has a solution, which refutes nothing unless the consequent fails there.
    close: Callable[[Goal], Proof | None] | None = None


def specialise(
    program: Program, claim: Entry, lemmas: Iterable[Entry], style: Style, hints: Sequence[Entry] = ()
) -> System:
    """Lemmas are proved, and are used. Hints are only passed on as guesses."""
    forest = unfold(program, claim, lemmas, style, hints)
    guesses = []
    for d in forest.definitions:
        for answer in d.answers.values():
            args = dict(zip(d.plain + answer.data, parameters(answer.predicate)))
            for guess in _said_of(d, hints):
                guess = substitute(substitute(guess, dict(zip(d.shaped, answer.shape))), args)
                guesses.append((answer.predicate, guess))
    system = replace(forest.system(), guesses=tuple(guesses))
    return sliced(system) if style.slice else system


def _said_of(d: Definition, hints: Iterable[Entry]) -> list[Term]:
    return [
        substitute(implies(hint.constraint, hint.consequent), theta)
        for hint in hints
        if not hint.consequent.has_atom
        for _, theta in matches(hint.atoms, dict(enumerate(d.atoms)), {}, loose=False)
        if all(v in theta for v in hint.variables)
    ]


def unfold(
    program: Program, claim: Entry, lemmas: Iterable[Entry], style: Style, hints: Sequence[Entry] = ()
) -> Forest:
    shapes = shapes_of(program)
    deepest = max([shapes.deepest, *(depth(arg) for a in claim.atoms for arg in a.args)])
    widening = Widening(style.patterns, 2 * deepest + 2 if style.patterns > 16 else deepest + 1)
    usable = [e for e in lemmas if e.atoms and not e.consequent.has_atom and not e.constraint.has_atom]
    inlined: set[tuple[Term, ...]] | None = None if style.inline else set()
    while True:
        unfolder = _Unfolder(program, claim, usable, style, widening, inlined or set())
        forest = unfolder.run()
        if widening.changed:
            widening.restart()
        elif inlined is None and (inlined := _worth_inlining(forest, unfolder.calls(), hints)):
            continue
        else:
            return forest


def _worth_inlining(
    forest: Forest, calls: Iterable[tuple[Definition, Definition]], hints: Sequence[Entry]
) -> set[tuple[Term, ...]]:
    outlines = []
    for clause, (definition, _, trail) in forest.leaves.items():
        body = tuple(move.folded[0].definition for move in trail.backwards() if move.folded)
        outlines.append(
            inline.Outline(definition, body, sum(1 for _ in subterms([clause.head, clause.constraint])))
        )
    # A branch that dies after a call leaves no clause. In place, the call would be unfolded all the same.
    seen = {(outline.head, called) for outline in outlines for called in outline.body}
    outlines += [inline.Outline(d, (called,), 0) for d, called in calls if (d, called) not in seen]
    return {
        d.atoms
        for d in inline.plan(outlines, {forest.top, *(d for d in forest.definitions if _said_of(d, hints))})
    }


def _undecided(facts: Term) -> Term | None:
    """An equation that would give a variable a shape, and that is neither known nor ruled out."""
    said = conjuncts(facts)
    for t in subterms([part for part in said if part.op in ("or", "ite")]):
        shapes = t.op == "=" and {arg.op for arg in t.args} == {"var", "con"}
        if shapes and neg(t) not in said and all(v in facts.variables for v in t.variables):
            return t
    return None


@dataclass(frozen=True, eq=False)
class _Branch:
    definition: Definition
    goal: Goal  # without the atoms that are folded
    trail: Trail
    slot: Slot
    allowance: list[int]  # unfolds of helpers that are left; branches below one clause share it
    owed: tuple[AtomId, ...] = ()  # atoms to unfold before any is folded


class _Unfolder:
    def __init__(
        self,
        program: Program,
        claim: Entry,
        lemmas: list[Entry],
        style: Style,
        widening: Widening,
        inlined: set[tuple[Term, ...]],
    ) -> None:
        self.program, self.claim, self.lemmas, self.style = program, claim, lemmas, style
        self.widening, self.inlined, self.shapes = widening, inlined, shapes_of(program)
        self.blocks = Blocks(program, len(claim.atoms)) if style.together else None
        self.top = Definition(claim.atoms, [], [])
        self.definitions: dict[tuple[Term, ...], Definition] = {}
        self.waiting: dict[Definition, list[tuple[_Branch, Folded]]] = {}
        self.leaves: dict[Clause, tuple[Definition, Goal, Trail]] = {}
        self.answers = 0
        self.queue: deque[_Branch] = deque()

    def run(self) -> Forest:
        goal, expanded = Goal.of(self.claim), []
        while goal.consequent.has_atom and not self.style.close:
            p = max((a.predicate for a in atoms_in(goal.consequent)), key=self.program.component.__getitem__)
            if p in self.program.recursive:
                raise Unsuited("the consequent calls a recursive predicate")
            goal = goal.expand(self.program, p)
            expanded.append(p)
        if goal.facts.has_atom:
            raise Unsuited("the goal has a predicate below a connective")
        if not goal.consequent.has_atom:
            goal = replace(goal, consequent=FALSE).assume(without_quantifiers(neg(goal.consequent)))
        if goal.facts is not FALSE:
            self.queue.append(
                self.lean(
                    _Branch(self.top, goal, Trail(None, (), 0), self.top.root, self.allowance()),
                    tuple(goal.atoms),
                )
            )
        while self.queue:
            tick()
            self.advance(self.queue.popleft())
        return Forest(
            self.program, self.claim, expanded, self.top, list(self.definitions.values()), self.leaves
        )

    def calls(self) -> Iterable[tuple[Definition, Definition]]:
        return {(branch.definition, d): None for d, waiting in self.waiting.items() for branch, _ in waiting}

    def advance(self, branch: _Branch) -> None:
        goal = branch.goal
        if goal.facts is FALSE:
            return
        if not goal.atoms:
            test = _undecided(goal.facts) if self.style.cases and branch.allowance[0] > 0 else None
            return self.divide(branch, test) if test else self.finish(branch)
        if branch.owed:
            return self.unfold(branch, branch.owed[0])
        if goal.step < LONGEST and branch.allowance[0] > 0:
            helpers = [
                at
                for at, a in goal.atoms.items()
                if a.predicate in self.shapes.tables or self.shapes.bounded(a)
            ]
            certain = next((at for at in helpers if self.choices(goal.atoms[at]) < 2), None)
            if at := certain or next((at for at in helpers if self.timely(goal, at)), None):
                branch.allowance[0] -= 1
                return self.unfold(branch, at)
        # A state predicate goes first: its answers may be what a helper is waiting for.
        first = min(
            goal.atoms,
            key=lambda at: (
                goal.atoms[at].predicate in self.shapes.descending
                or goal.atoms[at].predicate in self.shapes.tables
            ),
        )
        block = self.blocks.around(goal, first) if self.blocks else (first,)
        key, theta = self.generalise([goal.atoms[at] for at in block])
        if key in self.inlined and goal.step < LONGEST:
            self.advance(replace(branch, owed=self.drivers(goal, block)))
        else:
            self.fold(branch, block, key, theta)

    def divide(self, branch: _Branch, test: Term) -> None:
        branch.allowance[0] -= 1
        branch.slot.node = node = Divided(test, Slot(), Slot())
        for goal, slot in zip(branch.goal.split(test), (node.yes, node.no)):
            if possible(goal.facts):
                self.queue.append(replace(branch, goal=goal, slot=slot))

    def allowance(self) -> list[int]:
        return [HELP * (self.style.patterns + 2)]

    def choices(self, called: Term) -> int:
        clauses = self.program.definitions[called.predicate]
        numbers = self.program.candidates(called)
        if len(numbers) > 24:
            return len(numbers)
        return sum(
            all(eq(a, b) is not FALSE for a, b in zip(clauses[n].solved.head.args, called.args))
            for n in numbers
        )

    def timely(self, goal: Goal, at: AtomId) -> bool:
        """A helper that would guess a term waits, if a state predicate is about to supply that term."""
        if self.blocks or self.style.patterns < 2:
            return True
        guessed = {arg for arg in goal.atoms[at].args if arg.op == "var" and arg.sort.kind == "data"}
        earlier = list(goal.atoms.items())[: list(goal.atoms).index(at)]
        return not any(guessed.intersection(a.args) for _, a in earlier)

    def drivers(self, goal: Goal, block: tuple[AtomId, ...]) -> tuple[AtomId, ...]:
        return self.blocks.drivers(goal, block) if self.blocks else block

    def unfold(self, branch: _Branch, at: AtomId) -> None:
        goal, called = branch.goal, branch.goal.atoms[at]
        children = {}
        for n in self.program.candidates(called):
            clause = self.program.definitions[called.predicate][n]
            child = goal.unfold(at, clause)
            changed = goal.facts is not TRUE and child.facts is not goal.facts
            if child.facts is not FALSE and (
                not changed or len(clause.variables) > 30 or possible(child.facts)
            ):
                children[n] = child
        branch.slot.node = node = Unfolded(at, {n: Slot() for n in children})
        for n, child in children.items():
            trail = Trail(branch.trail, (at,), child.step, (called.predicate, n))
            allowance = self.allowance() if branch.owed else branch.allowance
            below = _Branch(branch.definition, child, trail, node.branches[n], allowance, branch.owed[1:])
            self.queue.append(self.lean(below, tuple(i for i in child.atoms if i[0] == child.step)))

    def lean(self, branch: _Branch, new: tuple[AtomId, ...]) -> _Branch:
        """Adds what the lemmas say of the new atoms."""
        for lemma in self.lemmas if new else ():
            if any(v not in variables(lemma.atoms) for v in lemma.variables):
                continue
            for atoms, theta in list(islice(matches(lemma.atoms, branch.goal.atoms, {}), 8)):
                if any(at in new for at in atoms):
                    branch.slot.node = node = Applied(lemma, atoms, theta, Slot())
                    branch = replace(branch, goal=branch.goal.apply(lemma, atoms, theta), slot=node.then)
        return branch

    def generalise(self, atoms: list[Term]) -> tuple[tuple[Term, ...], Values]:
        theta: Values = {}
        general = []
        for called in atoms:
            p = called.predicate
            pattern = tuple([skeleton(arg, (p, i), self.shapes) for i, arg in enumerate(called.args)])
            if self.style.forward and p in self.program.recursive and p not in self.shapes.descending:
                pattern = tuple(map(hole, called.args))
            pattern = self.widening.admit(p, pattern, len(self.program.definitions[p]))
            general.append(atom(p, fill(pattern, called.args, "V", theta, share=bool(self.blocks))))
        return tuple(general), theta

    def fold(self, branch: _Branch, block: tuple[AtomId, ...], key: tuple[Term, ...], theta: Values) -> None:
        if key not in self.definitions:
            shaped = [v for v in theta if v.sort.kind == "data" and not self.blocks]
            d = self.definitions[key] = Definition(key, [v for v in theta if v not in shaped], shaped)
            self.waiting[d] = []
            note(definitions=len(self.definitions))
            start = Goal.of(Entry(key, TRUE, FALSE))
            self.queue.append(
                _Branch(
                    d,
                    start,
                    Trail(None, (), 0),
                    d.root,
                    self.allowance(),
                    self.drivers(start, tuple(start.atoms)),
                )
            )
        d = self.definitions[key]
        branch.slot.node = node = Folded(d, block, theta, branch.goal.step + 1)
        self.waiting[d].append((branch, node))
        for answer in d.answers.values():
            self.resume(branch, node, answer)

    def resume(self, branch: _Branch, node: Folded, answer: AnswerShape) -> None:
        """Numbers the steps as the kernel will: one to apply the entry, and a split for each answer."""
        d, slot = node.definition, Slot()
        node.branches.append(slot)
        put = substituter(node.theta | {v: tagged(v, node.step) for v in answer.data})
        atoms = {at: a for at, a in branch.goal.atoms.items() if at not in node.atoms}
        goal = replace(branch.goal, atoms=atoms, step=node.step + (len(node.branches) if d.shaped else 0))
        goal = goal.assume(TRUE, [(put(v), put(shape)) for v, shape in zip(d.shaped, answer.shape)])
        called = atom(answer.predicate, [put(v) for v in d.plain + answer.data])
        trail = Trail(branch.trail, node.atoms, node.step, None, (node, called))
        self.queue.append(_Branch(branch.definition, goal, trail, slot, self.allowance()))

    def finish(self, branch: _Branch) -> None:
        d, goal = branch.definition, branch.goal
        if goal.consequent is not FALSE and self.style.close:
            branch.slot.proof = self.style.close(goal)
            if branch.slot.proof:
                return
        head = atom(QUERY, ()) if d is self.top else self.answer(branch)
        folds = [move.folded for move in branch.trail.backwards() if move.folded][::-1]
        # Engines read a clause forwards, so its body's arguments become variables where equations allow.
        args = [goal.resolve(arg) for _, called in folds for arg in called.args]
        goal = goal.assume(
            conj(
                [
                    eq(var(f"B{i}", arg.sort, Tag.ARGUMENT), arg)
                    for i, arg in enumerate(args)
                    if arg.op in ("var", "+")
                ]
            )
        )
        body = tuple([goal.resolve(called) for _, called in folds])
        clause = Clause(goal.resolve(head), without_quantifiers(goal.facts), body)
        self.leaves[clause] = d, goal, branch.trail

    def answer(self, branch: _Branch) -> Term:
        d, resolve = branch.definition, branch.goal.resolve
        terms = [resolve(v) for v in d.shaped]
        parts = [
            outline(t, self.shapes) if self.style.outline else skeleton(t, (None, 0), self.shapes)
            for t in terms
        ]
        pattern = self.widening.admit(d.atoms, tuple(parts))
        data: Values = {}
        shape = fill(pattern, terms, "Y", data)
        if pattern not in d.answers:
            sorts = [v.sort for v in [*d.plain, *data]]
            p = predicate(d.atoms[0].predicate.name, sorts, f"@{self.answers}")
            self.answers += 1
            d.answers[pattern] = AnswerShape(p, shape, list(data))
            for consumer, node in self.waiting[d]:
                self.resume(consumer, node, d.answers[pattern])
        branch.slot.witness = data
        return atom(d.answers[pattern].predicate, [*map(resolve, d.plain), *data.values()])
