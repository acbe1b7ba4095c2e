"""What the choice of strategies goes by: the clauses' sorts and shapes, never a name or a language."""

from __future__ import annotations

from functools import cached_property
from itertools import accumulate

from clpcheck.engines.task import Task
from clpcheck.horn.narrow import is_conversion
from clpcheck.horn.shapes import Place, Shapes, shapes_of
from clpcheck.logic.graphs import reachable
from clpcheck.logic.program import Clause, Entry
from clpcheck.logic.sorts import BOOL, Sort
from clpcheck.logic.terms import Term, atoms_in, subterms
from clpcheck.smt.project import quantified

BULKY = 30_000  # arguments of distinct subterms
SMALL = 800
POINTS = 10  # predicates


class Features:
    """Each is worked out when it is first asked for."""

    def __init__(self, task: Task) -> None:
        self.task, self.program, self.claim = task, task.program, task.problem.claim
        self.used = self.program.used_by(self.claim.atoms)
        self.liveness = not isinstance(self.claim, Entry)
        self.side_claim = task.nesting > 0
        kinds = {sort.kind for p in self.used for sort in p.sorts}
        self.arrays, self.words, self.reals, self.data = (
            k in kinds for k in ("array", "bitvec", "real", "data")
        )
        self.few = len(self.used) < 4  # predicates, so that there is little to inline
        self.relational = sum(a.predicate in self.program.recursive for a in self.claim.atoms) > 1

    @cached_property
    def clauses(self) -> list[Clause]:
        return [clause for p in self.used for clause in self.program.definitions[p]]

    @cached_property
    def bulky(self) -> bool:
        """Whether even to solve the clauses' equations takes seconds. Then their shapes are not looked at."""
        return _exceeds(self.clauses, BULKY)

    @cached_property
    def solved(self) -> list[Clause]:
        return [] if self.bulky else [clause.solved for clause in self.clauses]

    @cached_property
    def small(self) -> bool:
        return not self.bulky and not _exceeds(self.solved, SMALL)

    @cached_property
    def runnable(self) -> bool:
        """Whether it is worth trying to compile the clauses, and to run them on values."""
        return not (self.liveness or self.words or self.bulky)

    @cached_property
    def shapes(self) -> Shapes:
        return shapes_of(self.program)

    @cached_property
    def _applications(self) -> list[Term]:
        atoms = [a for clause in self.solved for a in (clause.head, *clause.body)]
        return [t for t in subterms(atoms) if t.op in ("atom", "con")]

    @cached_property
    def terms(self) -> bool:
        """Terms that are more than finite control: some clause wraps one in a constructor, or unwraps one."""
        return self.data and any(
            arg.op == "var" and arg.sort.kind == "data" and not _is_enumeration(arg.sort)
            for t in self._applications
            if t.op == "con"
            for arg in t.args
        )

    @cached_property
    def stateful(self) -> bool:
        """Some predicate recurses on something other than a part of a term, as a system's states do."""
        looping = [p for p in self.used if p in self.program.recursive]
        return self.bulky or any(p not in self.shapes.descending for p in looping)

    @cached_property
    def arrays_in_records(self) -> bool:
        """As Solidity keeps an array beside its length. Unfolding takes such records apart."""
        data = [sort for p in self.used for sort in p.sorts if sort.kind == "data"]
        return any(sort.kind == "array" for sort in reachable(data, _record_fields))

    @cached_property
    def control(self) -> bool:
        """Finite control in the arguments: a place that holds one of several symbols, and nothing computed.

        People write systems so. Front ends make their control into predicates, or pack it into one formula.
        """
        return self._symbolic and not self.flow_graph and not self.modular

    @cached_property
    def flow_graph(self) -> bool:
        """A predicate for each point of a program, most with one way in."""
        return len(self.used) >= POINTS and len(self.clauses) < 1.7 * len(self.used)

    @cached_property
    def modular(self) -> bool:
        """A few threads stand for all: their program points multiply, and a clause relates several states."""
        return self._symbolic and self.stateful and not self.linear and not self.data and self._explodes

    @cached_property
    def _explodes(self) -> bool:
        return any(self.shapes.explodes(p) for p in self.used if p in self.program.recursive)

    @cached_property
    def _symbolic(self) -> bool:
        symbols: dict[Place, set[Term]] = {}
        for t in self._applications:
            for i, arg in enumerate(t.args):
                if arg.is_value and not arg.args and arg.sort is not BOOL:
                    symbols.setdefault((t.value, i), set()).add(arg)
        least = 2 if self.stateful else 3  # a function on terms that returns true or false has no control
        return any(len(found) >= least and at not in self.shapes.computed for at, found in symbols.items())

    @cached_property
    def automaton(self) -> bool:
        """States with finite control, in symbols or in short lists, and numbers beside it."""
        return self.stateful and not self.arrays and (self.control or self.terms and self.task.readable)

    @cached_property
    def nodes(self) -> bool:
        """Uninterpreted sorts, as a protocol has them, and not as the items of lists."""
        return any(sort.uninterpreted for sort in self.task.problem.datatypes) and not self.terms

    @cached_property
    def indexed(self) -> float:
        """How likely it is that the claim is about any number of processes or cells."""
        if self.nodes or not self.arrays or self.words or self.bulky:
            return 4 * self.nodes
        if self.terms and self.scripted:
            return 0.05
        said = [self.claim.constraint, getattr(self.claim, "consequent", self.claim.constraint)]
        if quantified([*said, *[clause.constraint for clause in self.clauses]]) or self.control:
            return 1.5
        return 0.3 if self.small else 0.05

    @cached_property
    def many_processes(self) -> bool:
        return self.control and self._explodes

    @cached_property
    def transformer(self) -> bool:
        """The goal gives a loop its first state, so that runs go from the goal to the facts."""
        if self.bulky or not self.stateful or not self.claim.atoms:
            return False
        goal = Clause(self.claim.atoms[0], self.claim.constraint, self.claim.atoms).solved
        facts = [c.head for c in self.solved if not c.body and c.head.predicate in self.program.recursive]
        hands_on = any(len(head.variables) < sum(arg.op == "var" for arg in head.args) for head in facts)
        return hands_on or any(arg.is_value and arg.sort is not BOOL for a in goal.body for arg in a.args)

    @cached_property
    def recursive_consequent(self) -> bool:
        right = atoms_in(self.claim.consequent) if isinstance(self.claim, Entry) else []
        return not self.program.recursive.isdisjoint(self.program.used_by(right))

    @cached_property
    def conversions(self) -> bool:
        """From integers to bit-vectors."""
        parts = [t for c in self.solved for t in c.parts]
        return any(map(is_conversion, subterms([*parts, self.claim.constraint])))

    @cached_property
    def integers(self) -> bool:
        return self.runnable and not (self.data or self.arrays or self.reals)

    @cached_property
    def polynomial(self) -> bool:
        """Integers alone, and some product or division of two variables."""
        parts = [t for c in self.solved for t in c.parts]
        parts += [self.claim.constraint, self.task.entry.consequent] if self.integers else []
        return self.integers and any(
            t.op in ("*", "div", "mod") and not t.args[1].ground for t in subterms(parts)
        )

    @cached_property
    def theorem(self) -> float:
        """How much the claim looks like a theorem about functions, and not like the safety of a system."""
        if self.side_claim or self.arrays or self.reals or not self.runnable:
            return 0
        system = self.control and self.stateful and self.linear
        if (self.recursive_consequent or self.terms and not system) and not self.task.hints:
            return 1
        small = self.small and (self.relational or self.polynomial)
        return 0.1 if self.terms or self.recursive_consequent or small else 0

    @cached_property
    def linear(self) -> bool:
        """No clause, nor the goal, has two recursive atoms."""
        recursive = self.program.recursive
        return not self.relational and all(
            sum(a.predicate in recursive for a in c.body) < 2 for c in self.clauses
        )

    @cached_property
    def scripted(self) -> bool:
        """The model spells out its proof, in many lemmas about terms."""
        cells = [sort.parts[1] for p in self.used for sort in p.sorts if sort.kind == "array"]
        return (
            not self.side_claim
            and len(self.task.lemmas) + len(self.task.hints) >= 6
            and (self.data or any(not _is_flat(sort) for sort in cells) or not self.claim.atoms)
        )

    @cached_property
    def guided(self) -> bool:
        """Hints or lemmas are at hand of the kind that often close a table at once."""
        return bool(self.task.hints or self.task.lemmas and (self.terms or self.relational or self.arrays))


def _exceeds(clauses: list[Clause], most: int) -> bool:
    terms = subterms([t for c in clauses for t in c.parts])
    return any(size > most for size in accumulate(len(t.args) for t in terms))


def _record_fields(sort: Sort) -> tuple[Sort, ...]:
    return sort.constructors[0].fields if len(sort.constructors) == 1 else ()


def _is_flat(sort: Sort) -> bool:
    return sort.kind != "data" or not any(c.fields for c in sort.constructors)


def _is_enumeration(sort: Sort) -> bool:
    return all(field.kind != "data" for c in sort.constructors for field in c.fields)
