"""The trusted term library, against Z3 and against plain reference code."""

import random
from fractions import Fraction

import pytest
import z3

from clpcheck.kernel.codec import decode_terms, encode_terms
from clpcheck.logic import arithmetic, build
from clpcheck.logic.arithmetic import number
from clpcheck.logic.deep import deep
from clpcheck.logic.graphs import components, reachable
from clpcheck.logic.matching import some
from clpcheck.logic.program import Program
from clpcheck.logic.sorts import BOOL, INT, REAL, Constructor, Sort, array
from clpcheck.logic.terms import FALSE, TRUE, subterms, var
from clpcheck.logic.unify import solve, unify
from clpcheck.smt.printer import Printer
from clpcheck.smt.solver import model_of, satisfiable

TREE = Sort("data", "Tree")
LEAF, FORK = Constructor("leaf", TREE, (INT,)), Constructor("fork", TREE, (TREE, TREE))
TREE.constructors += [LEAF, FORK]
CELLS = array(INT, INT)
NAMES = {INT: "ijk", REAL: "xy", BOOL: "bc", CELLS: "mn", TREE: "stu"}

# Each operation: SMT-LIB's name, the sorts of its arguments, and our constructor.
OPERATIONS = {
    BOOL: [
        ("and", [BOOL, BOOL], lambda *a: build.conj(a)),
        ("or", [BOOL, BOOL], lambda *a: build.disj(a)),
        ("not", [BOOL], build.neg),
        *[("=", [sort, sort], build.eq) for sort in NAMES],
        *[("<=", [sort, sort], arithmetic.le) for sort in (INT, REAL)],
        *[("<", [sort, sort], arithmetic.lt) for sort in (INT, REAL)],
    ],
    INT: [
        ("+", [INT, INT], arithmetic.add),
        ("-", [INT, INT], arithmetic.sub),
        *[(f"* {c}", [INT], lambda a, c=c: arithmetic.mul(number(c), a)) for c in (2, 3, -2)],
        *[(f"div {{}} {c}", [INT], lambda a, c=c: arithmetic.div(a, number(c))) for c in (2, -3)],
        *[(f"mod {{}} {c}", [INT], lambda a, c=c: arithmetic.mod(a, number(c))) for c in (2, -3)],
        ("select", [CELLS, INT], build.select),
    ],
    REAL: [
        ("+", [REAL, REAL], arithmetic.add),
        ("/ {} -1.5", [REAL], lambda a: arithmetic.divide(a, number(Fraction(-3, 2), REAL))),
        ("to_real", [INT], arithmetic.to_real),
    ],
    CELLS: [
        ("store", [CELLS, INT, INT], build.store),
        ("(as const (Array Int Int))", [INT], lambda a: build.constant_array(CELLS, a)),
    ],
    TREE: [
        ("leaf", [INT], lambda *a: build.con(LEAF, a)),
        ("fork", [TREE, TREE], lambda *a: build.con(FORK, a)),
    ],
}


def random_term(chance, sort, depth, ground=False):
    """A term built by our constructors, and the same as text that nothing has simplified."""
    if depth <= 0 or chance.random() < 0.1:
        if sort.numeric and (ground or chance.random() < 0.5):
            n = chance.randint(-2, 3)
            return number(n, sort), f"{n}.0" if sort is REAL else str(n)
        if not ground:
            name = chance.choice(NAMES[sort])
            return var(name, sort), name
        if sort is BOOL:
            return TRUE, "true"
    options = [*OPERATIONS[sort], ("ite", [BOOL, sort, sort], build.ite)]
    name, sorts, make = chance.choice([o for o in options if depth > 0 or o[1] == [INT]])
    args = [random_term(chance, s, depth - 1, ground) for s in sorts]
    texts = " ".join(text for _, text in args)
    return make(*[term for term, _ in args]), f"({name.format(texts) if '{' in name else f'{name} {texts}'})"


def same_to_z3(term, text):
    printer = Printer()
    variables = [var(name, sort) for sort, names in NAMES.items() for name in names]
    lines = printer.declarations(variables)
    lines += [f"(declare-const {printer.variable(v)} {printer.sort(v.sort)})" for v in variables]
    solver = z3.Solver()
    solver.from_string("\n".join([*lines, f"(assert (distinct {printer.term(term)} {text}))"]))
    return solver.check() == z3.unsat


@pytest.mark.parametrize("seed", range(4))
def test_simplifying_keeps_the_meaning(seed):
    chance = random.Random(seed)
    for _ in range(60):
        term, text = random_term(chance, chance.choice([BOOL, BOOL, INT, CELLS]), 3)
        assert same_to_z3(term, text), text


def test_ground_formulas_evaluate():
    chance = random.Random(0)
    for _ in range(150):
        term, text = random_term(chance, BOOL, 4, ground=True)
        assert term in (TRUE, FALSE) and same_to_z3(term, text), text


def test_a_term_comes_back_from_a_certificate_as_itself():
    chance = random.Random(1)
    terms = [random_term(chance, BOOL, 4)[0] for _ in range(500)]
    assert decode_terms(encode_terms(terms), Program({}), [TREE]) == terms


def random_equations(chance):
    sorts = chance.choices([TREE, TREE, INT, REAL, BOOL, CELLS], k=chance.randint(1, 4))
    return build.conj(
        [build.eq(*[random_term(chance, sort, chance.randint(0, 2))[0] for _ in "ab"]) for sort in sorts]
    )


def test_solving_equations_keeps_their_solutions():
    chance = random.Random(2)
    for _ in range(400):
        formula = random_equations(chance)
        theta, rest = solve((), formula)
        assert not any(v in t.variables for v in theta for t in (*theta.values(), rest))
        solved = build.conj([build.equal(theta, theta.values()), rest])
        assert not satisfiable(build.neg(build.eq(formula, solved))), formula


def test_determined_variables_are_eliminated_exactly():
    chance, eliminated = random.Random(3), 0
    bound = [var("s", TREE), var("i", INT), var("b", BOOL)]
    for _ in range(300):
        formula = random_equations(chance)
        rest = some(bound, formula)
        if rest is not formula and not any(t.op == "exists" for t in subterms([rest])):
            eliminated += 1
            assert not satisfiable(formula, build.neg(rest))
            model = model_of(rest)
            if model:  # a solution of the rest extends to one of the formula
                assert satisfiable(build.substitute(formula, {v: model[v] for v in rest.variables}))
    assert eliminated > 50


def test_substitution_does_not_capture():
    i, j = var("i", INT), var("j", INT)
    above = build.substitute(build.exists([i], arithmetic.lt(j, i)), {j: i})
    assert list(above.variables) == [i] and not satisfiable(build.neg(above))


def doubling(name, n):
    chain = [var(f"{name}{i}", TREE) for i in range(n + 1)]
    return chain, [(chain[i + 1], build.con(FORK, [chain[i]] * 2)) for i in range(n)]


@pytest.mark.parametrize("backwards", [False, True])
def test_terms_of_exponential_size_unify(backwards):
    (xs, left), (ys, right) = doubling("X", 3000), doubling("Y", 3000)
    pairs = [*left, *right, (xs[-1], ys[-1])]
    theta, rest = deep(unify)(pairs[::-1] if backwards else pairs)
    assert rest is TRUE and theta[xs[-1]] is theta[ys[-1]]
    assert deep(unify)([*pairs, (xs[0], ys[-1])])[1] is FALSE  # the occurs check, 3000 levels down


def test_components_are_those_of_mutual_reachability():
    chance = random.Random(4)
    for _ in range(100):
        edges = {n: chance.sample(range(8), chance.randint(0, 2)) for n in range(8)}
        number_of, reach = components(edges, edges.get), {n: reachable([n], edges.get) for n in edges}
        for a in edges:
            for b in reach[a]:
                assert number_of[b] <= number_of[a] and (number_of[a] == number_of[b]) == (a in reach[b])
