"""The theorems of the unification paper as seeded properties, of the rules and of the unifier in use."""

from collections import Counter
from random import Random

import pytest

from benchmarks.twam_scaling import FAMILIES, u
from twam import Trail, Var, unify
from twam import martelli_montanari as mm
from twam.terms import deref, snapshot
from twam.unification import identical, occurs

NAMES = "uvwxyz"
FUNCTORS = [("a", 0), ("b", 0), ("f", 1), ("f", 2), ("g", 2), ("g", 2), ("h", 3)]


def random_tree(random, depth, names=NAMES):
    if depth == 0 or random.random() < 0.3:
        return random.choice([*names, ("a",)])
    functor, arity = random.choice(FUNCTORS)
    return (functor, *(random_tree(random, depth - 1, names) for _ in range(arity)))


def blurred(random, tree):
    """With some parts as variables: two such copies of a tree often unify, and often just fail to."""
    if isinstance(tree, str) or random.random() < 0.25:
        return random.choice(NAMES)
    return (tree[0], *(blurred(random, part) for part in tree[1:]))


def systems(count=600):
    for seed in range(count):
        random = Random(seed)
        trees = [random_tree(random, 3) for _ in range(random.randint(1, 3))]
        yield random, [(blurred(random, t), blurred(random, random.choice([t, t, t, *trees]))) for t in trees]


class Heap:
    """Trees as one graph, with every equal subterm shared."""

    def __init__(self):
        self.nodes = {name: Var() for name in NAMES}
        self.names = {variable: name for name, variable in self.nodes.items()}

    def put(self, tree):
        if tree not in self.nodes:
            self.nodes[tree] = (tree[0], *map(self.put, tree[1:]))
        return self.nodes[tree]

    def solve(self, system, trail):
        left, right = (self.put(("system", *side)) for side in zip(*system))
        return unify(left, right, trail)

    def substitution(self):
        return {name: mm.as_tree(self.nodes[name], self.names) for name in NAMES}


def solves(substitution, system):
    return all(mm.instance(s, substitution) == mm.instance(t, substitution) for s, t in system)


def more_general(sigma, delta):
    """For an idempotent sigma, this is delta = delta . sigma."""
    return all(mm.instance(mm.instance(x, sigma), delta) == mm.instance(x, delta) for x in NAMES)


def test_the_unifier_is_sound_acyclic_and_agrees_with_the_rules():
    outcomes = Counter()
    for _, system in systems():
        heap, trail, expected = Heap(), Trail(), mm.mgu(system)
        untouched = heap.substitution()
        assert heap.solve(system, trail) == (expected is not None), system
        outcomes[expected is None] += 1
        if expected is not None:
            found = heap.substitution()  # a cycle would recurse for ever here
            assert solves(found, system) and solves(expected, system)
            assert more_general(found, expected) and more_general(expected, found)
            trail.undo(0)
        assert heap.substitution() == untouched and not trail
    assert min(outcomes[True], outcomes[False]) > 100


def test_complete_and_most_general_for_a_planted_solution():
    def abstracted(tree):
        names = [name for name, value in delta.items() if value == tree]
        if names and random.random() < 0.7:
            return random.choice(names)
        return tree if isinstance(tree, str) else (tree[0], *map(abstracted, tree[1:]))

    for seed in range(400):
        random = Random(seed)
        delta = {name: random_tree(random, 2, "yz") for name in "uvwx"}
        common = mm.instance(random_tree(random, 3), delta)
        system, heap = [(abstracted(common), abstracted(common))], Heap()
        assert heap.solve(system, Trail())
        assert more_general(heap.substitution(), delta) and more_general(mm.mgu(system), delta)


def test_the_diagram_commutes_at_each_step_of_any_strategy():
    used = Counter()
    for random, system in systems():
        heap, solution = Heap(), mm.mgu(system)
        graph = mm.Problem([(heap.put(s), heap.put(t)) for s, t in system], [])
        while graph is not None and graph.system:
            trees = mm.as_trees(graph, heap.names)
            operator = random.choice(mm.legal_on_graph(graph))
            used[operator.rule] += 1
            assert operator in mm.legal(trees)
            graph, trees = mm.reduce_on_graph(graph, operator), mm.reduce(trees, operator)
            assert trees == (graph and mm.as_trees(graph, heap.names))
            if trees is not None:
                # A step keeps the solutions, and the unifier so far stays in solved form.
                after = mm.mgu(trees.system + trees.solved)
                assert (after is None) == (solution is None)
                assert after is None or (
                    solves(after, system) and solves(solution, trees.system + trees.solved)
                )
                assert not any(x in mm.variables(t) for x, _ in trees.solved for _, t in trees.solved)
        assert (graph is None) == (solution is None)
    assert all(used[rule] > 20 for rule in mm.Rule)


def test_the_unifier_keeps_step_with_the_rules_across_equations_and_backtracking():
    for random, _ in systems(200):
        heap, trail, kept = Heap(), Trail(), []
        for _ in range(12):
            if kept and random.random() < 0.3:
                trail.undo(kept.pop()[0])
            equation, mark = (random.choice(NAMES), random_tree(random, 2)), len(trail)
            expected = mm.mgu([*(e for _, e in kept), equation])
            assert heap.solve([equation], trail) == (expected is not None)
            if expected is not None:
                kept.append((mark, equation))
                assert more_general(heap.substitution(), expected) and more_general(
                    expected, heap.substitution()
                )


def test_a_term_that_was_ground_is_checked_again_after_backtracking():
    x, y, trail = Var(), Var(), Trail()
    term = ("f", y)
    assert unify(y, ("a",), trail) and unify(x, term, trail)
    trail.undo(0)
    x.ref = term  # as write mode binds
    assert occurs(y, x, trail) and not unify(y, ("g", x), trail)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_work_is_linear_on_the_exponential_families(family):
    trail, (left, right) = Trail(), family(5000)
    assert unify(left, right, trail) and identical(left, right)
    assert trail.visits <= 4 * 5000


def test_a_cycle_through_a_whole_family_is_found():
    left, right = u(5000)
    bottom = right[-1][1]
    assert not unify(("q", left, bottom), ("q", right, left[1]), Trail())
    assert all(deref(variable) is variable for variable in (bottom, *left[1:]))


@pytest.mark.parametrize("flipped", [False, True])
def test_chains_of_variables_stay_short(flipped):
    variables, trail = [Var() for _ in range(1024)], Trail()
    for pair in zip(variables, variables[1:]):
        assert unify(*(pair[::-1] if flipped else pair), trail)
    assert all(v.ref is None or v.ref.ref is None for v in variables)


def test_a_snapshot_keeps_sharing_and_ignores_later_bindings():
    x = Var()
    [copy] = snapshot([("f", x, x)])
    x.ref = ("a",)
    assert copy[1] is copy[2] and copy[1].ref is None
