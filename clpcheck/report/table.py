"""A proof as the user sees it: entries in the model's own variable names, and a tree for each."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from clpcheck.kernel.certificate import Apply, Derive, Direct, Expand, Proof, Split, Table, Unfold, applied
from clpcheck.kernel.goal import Goal
from clpcheck.logic.graphs import reachable
from clpcheck.logic.program import Clause, Entry, Program
from clpcheck.logic.terms import FALSE, TRUE, Term, opened, subterms
from clpcheck.report.notation import Notation

Where = tuple[object, ...]  # a predicate's name and arity, then the way down to an argument
WIDTH = 400  # of a goal's text in a tree


@dataclass(frozen=True)
class TableEntry:
    """`goal |= consequent`. Other entries' proofs refer to it by its number."""

    number: int
    goal: str
    consequent: str

    def __str__(self) -> str:
        return f"{self.goal} |= {self.consequent}"


@dataclass(frozen=True)
class ProofNode:
    """One use of a rule: UN, AP, SPL, UR or DP."""

    rule: str
    goal: str  # that it is used on
    detail: str
    children: tuple[ProofNode, ...] = ()
    entry: int | None = None  # for AP: the number of the entry that covers the goal
    line: int | None = None  # of the clause that gave this goal
    file: str | None = None


class Presentation:
    def __init__(self, program: Program, table: Table, claims: list[Entry]) -> None:
        self.program, self.table = program, table
        found = reachable(
            [*claims, *([] if claims else table)], lambda e: [] if e.consequent is TRUE else applied(table[e])
        )
        shown = [e for e in found if e.consequent is not TRUE or e in claims]
        self.numbers = {entry: i + 1 for i, entry in enumerate(shown)}
        self.claims = set(claims)
        self._usual: dict[Where, Counter[str]] = {}
        for clause in program.clauses:
            for called in (clause.head, *clause.body):
                for where, v in _places(called):
                    if not v.value[0].startswith("_"):
                        self._usual.setdefault(where, Counter())[v.value[0].rstrip("'")] += 1 + (
                            called is clause.head
                        )

    def _notation(self, entry: Entry) -> Notation:
        if entry in self.claims:
            return Notation(
                {
                    v: "_" if v.value[0].startswith("_?") and not _repeated(v, entry) else v.value[0]
                    for v in entry.variables
                }
            )
        places = {v: where for called in entry.atoms for where, v in _places(called)}
        for t in subterms([entry.consequent]):  # the variables of an answer are named after where they stand
            for whole, shape in (t.args, t.args[::-1]) if t.op == "=" else ():
                if whole in places:
                    places |= {v: where for where, v in _below(shape, places[whole]) if v not in places}
        return Notation(
            {
                v: self._usual[where].most_common(1)[0][0] if where in self._usual else "X"
                for v, where in places.items()
            }
        )

    def notation_of(self, called: Term) -> Notation:
        return self._notation(Entry((called,), TRUE, TRUE))

    def entries(self) -> list[TableEntry]:
        found = []
        for entry, number in self.numbers.items():
            notation = self._notation(entry)
            goal = notation.goal([*entry.atoms, entry.constraint])
            found.append(TableEntry(number, goal, notation.text(opened(entry.consequent)[1])))
        return found

    def trees(self) -> list[ProofNode]:
        return [self._tree(Goal.of(e), self.table[e], self._notation(e), None, TRUE) for e in self.numbers]

    def _tree(
        self, goal: Goal, proof: Proof, notation: Notation, by: Clause | None, added: Term
    ) -> ProofNode:
        """`added` is the constraint of the goal before entries were applied to it, which is what is shown."""
        facts = added if by is None and goal.step else goal.facts
        text = notation.goal([*goal.atoms.values(), facts])
        text = text if len(text) < WIDTH else f"{text[:WIDTH]}…"
        position = by.position if by else None

        def node(rule: str, detail: str, children: list[ProofNode], entry: int | None = None) -> ProofNode:
            place = (position.line, position.file) if position else (None, None)
            return ProofNode(rule, text, detail, tuple(children), entry, *place)

        def below(child: Goal, rest: Proof, clause: Clause | None = None) -> ProofNode:
            return self._tree(child, rest, notation, clause, facts)

        match Direct() if goal.closed else proof:
            case Unfold(at, branches):
                called = goal.atoms[at]
                clauses = self.program.definitions[called.value]
                children = [
                    below(goal.unfold(at, clauses[n]), branch, clauses[n]) for n, branch in branches.items()
                ]
                return node(
                    "UN",
                    f"unfold {called.value.name}" + ("" if children else ": no clause applies"),
                    children,
                )
            case Apply(entry, atoms, theta, then):
                rest = below(goal.apply(entry, atoms, theta), then)
                if entry not in self.numbers:
                    return node(rest.rule, rest.detail, list(rest.children), rest.entry)
                closes = rest.rule == "DP"
                verb = "covered by" if closes else "with"
                return node(
                    "AP", f"{verb} entry {self.numbers[entry]}", [] if closes else [rest], self.numbers[entry]
                )
            case Split(formula, yes, no):
                cases = [below(child, rest) for child, rest in zip(goal.split(formula), (yes, no))]
                return node("SPL", f"on {notation.text(goal.resolve(formula))[:WIDTH]}", cases)
            case Derive(p, n, theta, then):
                clause = self.program.definitions[p][n]
                where = f", line {clause.position.line}" if clause.position else ""
                return node(
                    "UR", f"unfold {p.name} on the right{where}", [below(goal.derive(clause, theta), then)]
                )
            case Expand(p, then):
                return node(
                    "UR", f"unfold {p.name} on the right", [below(goal.expand(self.program, p), then)]
                )
        return node(
            "DP",
            "no solution" if goal.facts is FALSE or goal.consequent is FALSE else "the consequent follows",
            [],
        )


def _repeated(v: Term, entry: Entry) -> bool:
    return sum(t.args.count(v) for t in subterms([*entry.atoms, entry.constraint, entry.consequent])) > 1


def _places(called: Term) -> list[tuple[Where, Term]]:
    """A predicate that was made from another has its arguments, and is named as that one is."""
    return [
        found
        for i, arg in enumerate(called.args)
        for found in _below(arg, (called.value.name, len(called.args), i))
    ]


def _below(term: Term, where: Where) -> list[tuple[Where, Term]]:
    if term.op == "+" and len(term.args) == 1:
        term = term.args[0]
    if term.op == "con" and len(where) < 40 and not term.ground:
        return [found for i, arg in enumerate(term.args) for found in _below(arg, (*where, i))]
    return [(where, term)] if term.op == "var" else []
