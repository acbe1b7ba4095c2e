"""A proof rule by rule: a tree for each entry that the kernel checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from clpcheck.kernel.certificate import Apply, Derive, Direct, Expand, Proof, Split, Unfold
from clpcheck.kernel.goal import Goal
from clpcheck.logic.program import Clause, Entry, Program
from clpcheck.logic.terms import FALSE, Term
from clpcheck.report.notation import Notation

WIDTH = 400  # of a formula's text in a tree


@dataclass(frozen=True)
class ProofNode:
    """One use of a rule: UN, AP, SPL, UR or DP. A LEMMA has its proof under an earlier assertion."""

    rule: str
    goal: str  # that it is used on; at a root, the whole entry
    detail: str
    children: tuple[ProofNode, ...] = ()
    entry: int | None = None  # for AP: the tree of the entry that is applied, counted from 1
    line: int | None = None  # of the clause that gave this goal
    file: str | None = None


class Trees:
    """`numbers` has the entries that are shown. Applying any other says nothing, and is left out."""

    def __init__(self, program: Program, numbers: Mapping[Entry, int], notation: Notation) -> None:
        self.program, self.numbers, self.notation = program, numbers, notation

    def tree(self, goal: Goal, proof: Proof, facts: Term, by: Clause | None = None) -> ProofNode:
        """`facts` is the goal's constraint less what applied entries added, which the reader can look up."""
        text = _cut(self.notation.goal([*goal.atoms.values(), facts]))
        place = (by.position.line, by.position.file) if by and by.position else (None, None)
        rule, detail, children, entry = self._step(goal, Direct() if goal.closed else proof, facts)
        return ProofNode(rule, text, detail, tuple(children), entry, *place)

    def _step(self, goal: Goal, proof: Proof, facts: Term) -> tuple[str, str, list[ProofNode], int | None]:
        definitions = self.program.definitions
        match proof:
            case Unfold(at, branches):
                p = goal.atoms[at].value
                numbers = self.program.candidates(goal.atoms[at])
                cases = [(n, goal.unfold(at, definitions[p][n])) for n in numbers]
                children = [
                    self.tree(child, branches.get(n, Direct()), child.facts, definitions[p][n])
                    for n, child in cases
                    if child.facts is not FALSE
                ]
                return "UN", f"unfold {p.name}{'' if children else ': no clause applies'}", children, None
            case Apply(entry, atoms, theta, then):
                after = goal.apply(entry, atoms, theta)
                if entry not in self.numbers:
                    return self._step(after, Direct() if after.closed else then, facts)
                rest, number = self.tree(after, then, after.resolve(facts)), self.numbers[entry]
                if rest.rule == "DP":
                    return "AP", f"covered by entry {number}", [], number
                return "AP", f"with entry {number}", [rest], number
            case Split(formula, yes, no):
                children = [self.tree(g, rest, g.facts) for g, rest in zip(goal.split(formula), (yes, no))]
                return "SPL", f"on {_cut(self.notation.text(goal.resolve(formula)))}", children, None
            case Derive(p, n, theta, then):
                clause = definitions[p][n]
                where = f", line {clause.position.line}" if clause.position else ""
                rest = self.tree(goal.derive(clause, theta), then, facts)
                return "UR", f"unfold {p.name} on the right{where}", [rest], None
            case Expand(p, then):
                rest = self.tree(goal.expand(self.program, p), then, facts)
                return "UR", f"unfold {p.name} on the right", [rest], None
        empty = goal.facts is FALSE or goal.consequent is FALSE
        return "DP", "no solution" if empty else "the consequent follows", [], None


def _cut(text: str) -> str:
    return text if len(text) < WIDTH else f"{text[:WIDTH]}…"
