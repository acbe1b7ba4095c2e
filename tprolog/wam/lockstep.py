"""Machines 1 and 2, rule for rule, under the paper's final coupling invariant (its section 5.2.4).

Its conjuncts that only say that a node is in the universe `s` or `s'` hold of every Python object.
"""

from __future__ import annotations

from collections.abc import Iterator

from tprolog.wam.chains import clls
from tprolog.wam.machine import LIMITS, Goal
from tprolog.wam.sameness import Sameness, require
from tprolog.wam.stack import Choicepoint, Machine2
from tprolog.wam.tree import Machine1, Node
from twam.limits import Limits


class LockStep:
    def __init__(self, tree: Machine1, stack: Machine2) -> None:
        self.tree, self.stack = tree, stack
        self.F = {stack.bottom: tree.bottom}  # never forgets a node, so it is injective only on the stack
        self.same = Sameness()

    def run(self, limits: Limits = LIMITS) -> Iterator[None]:
        """Pauses at each pair of states that it has checked; raises Broken at the first that fails."""
        tree, stack = self.tree, self.stack
        self.check()
        selecting = tree.currnode
        for one, two in zip(tree.run(limits), stack.run(limits)):
            require(one == two, f"the same rule fires, but it is {one} against {two}")
            if two == "select" and stack.mode == "call":  # a choice point was pushed
                self.F.setdefault(stack.breg, selecting)
            self.check()
            selecting = tree.currnode
            yield

    def check(self) -> None:
        tree, stack, F, same = self.tree, self.stack, self.F, self.same
        currnode, nodes = tree.currnode, stack.stack()
        same.next_state()
        require(tree.stop == stack.stop and tree.mode == stack.mode, "stop = stop' and mode = mode'")
        require(tree.vi == stack.vi, "vi = vi'")
        require(same.subs(currnode.sub, stack.sub), "subreg = sub(currnode)")
        require(F.get(stack.breg) is currnode.father, "F(breg) = father(currnode)")
        require(currnode is not tree.bottom, "currnode is not bottom")
        require(self._Fd(stack.decglseq, currnode.decglseq), "Fd(F, decglseqreg) = decglseq(currnode)")

        height = {node: number for number, node in enumerate([stack.bottom, *reversed(nodes)])}
        ordered: set[Goal[Choicepoint]] = set()
        require(cutptsin(stack.decglseq, stack.breg, height, ordered), "decglseqreg cutptsin stack")
        require(all(n in F for n in nodes), "F is defined on the stack")
        images = {F[n] for n in nodes}
        require(len(images) == len(nodes), "F is injective on the stack")
        require(currnode not in images, "F(n) is not currnode")

        cands = self._cands(currnode, stack.cllreg) if tree.mode == "select" else []
        for n in nodes:
            require(same.subs(F[n].sub, n.sub), "sub'(n) = sub(F(n))")
            require(F.get(n.b) is F[n].father, "F(b(n)) = father(F(n))")
            require(self._Fd(n.decglseq, F[n].decglseq), "Fd(F, decglseq'(n)) = decglseq(F(n))")
            require(cutptsin(n.decglseq, n.b, height, ordered), "decglseq'(n) cutptsin the stack below n")
            cands += self._cands(F[n], n.alternative)
        require(len(set(cands)) == len(cands), "candidate lists are disjoint, with no duplicates")
        require(images.isdisjoint(cands), "no F(n) is a candidate")
        require(currnode not in cands and tree.bottom not in cands, "currnode and bottom are no candidates")
        same.charge(stack, len(nodes) + len(cands))

    def _Fd(self, in_stack: Goal[Choicepoint] | None, in_tree: Goal[Node] | None) -> bool:
        return self.same.goals(in_stack, in_tree, lambda n, node: self.F.get(n) is node)

    def _cands(self, node: Node, line: int) -> list[Node]:
        clauses, cands, first = clls(self.stack.code, line), list[Node](), node.cands
        while first and len(cands) <= len(clauses):
            cands.append(first)
            first = first.rest
        require([c.clause for c in cands] == clauses, "the clauses of cands are those of clls")
        require(all(c.father is node for c in cands), "a node is the father of its candidates")
        return cands


def cutptsin(
    goal: Goal[Choicepoint] | None,
    top: Choicepoint,
    height: dict[Choicepoint, int],
    ordered: set[Goal[Choicepoint]],
) -> bool:
    """The cut points are in the stack from `top` down, in order. `ordered` has the tails seen to be so."""
    while goal:
        if goal.cutpt not in height or height[goal.cutpt] > height[top]:
            return False
        if goal in ordered:
            break
        ordered.add(goal)
        top, goal = goal.cutpt, goal.rest
    return True
