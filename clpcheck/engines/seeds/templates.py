"""What to look for in each predicate, read off the tests and constants of the clauses."""

from __future__ import annotations

from collections import Counter
from itertools import combinations

from clpcheck.engines.seeds.hull import Form, Templates
from clpcheck.horn.system import parameters
from clpcheck.logic.arithmetic import Number, le, linear, mod, number
from clpcheck.logic.build import conj, eq, neg, substitute
from clpcheck.logic.program import Program
from clpcheck.logic.sorts import BOOL, INT, Predicate
from clpcheck.logic.terms import Term, conjuncts, subterms
from clpcheck.smt.project import has_ite

PAIRS = 9  # numeric arguments, up to which every pair is related
TRIPLES = 5  # integer arguments, up to which the phases of a loop relate every three by a congruence
GUESSES = 10  # that one predicate takes over from others
MANY = 20  # numeric arguments, past which little more than signs and equalities is affordable


def templates_of(program: Program, guards: int) -> dict[Predicate, Templates]:
    found = {p: Templates(parameters(p)) for p in program.definitions}
    tests: dict[Predicate, Counter[Term]] = {p: Counter() for p in found}
    constants: Counter[Number] = Counter()
    periodic = False
    for clause in program.clauses:
        terms = list(subterms([clause.constraint, clause.head]))
        periodic = periodic or any(t.op in ("mod", "div") for t in terms)
        literals = [
            t
            for t in terms
            if t.sort is BOOL and (t.op in ("<=", "<", "var") or t.op == "=" and t.args[0].sort.numeric)
        ]
        constants.update(t.number for t in terms if t.op == "const" and t.sort.numeric)
        branching = {s for t in terms if t.op == "ite" for s in subterms(t.args[:1])}
        for called in (clause.head, *clause.body):
            p = called.predicate
            names = {arg: v for arg, v in zip(called.args, parameters(p)) if arg.op == "var"}
            loops = p is clause.head.predicate and called is not clause.head
            for literal in literals:
                if all(v in names for v in literal.variables) and not has_ite(literal):
                    tests[p][substitute(literal, names)] += (
                        8 * (literal in branching) + 2 * loops + (called is not clause.head)
                    )
            if not clause.head.args and called is not clause.head:  # what the query forbids
                local = [
                    part for part in conjuncts(clause.constraint) if all(v in names for v in part.variables)
                ]
                found[p].guesses += [
                    neg(substitute(part, names)) for part in dict.fromkeys([*local[:8], conj(local)])
                ]
            elif not clause.body:  # what holds at the start
                local = [
                    part for part in conjuncts(clause.constraint) if all(v in names for v in part.variables)
                ]
                found[p].guesses += [substitute(part, names) for part in local[:8]]
    _spread(program, found)
    shared = {sign * c for c, _ in constants.most_common(4) for sign in (1, -1)}
    for p, templates in found.items():
        _forms(templates, tests[p], shared, periodic)
        if p in program.recursive:
            templates.guards = _guards(tests[p], guards) + (_parity(program, p) if guards else [])
            integers = [i for i, sort in enumerate(p.sorts) if sort is INT]
            if guards and len(integers) <= TRIPLES:  # where branches take turns, a counter tells whose it is
                templates.periodic += [((i, 1), (j, -1), (k, -1)) for i, j, k in combinations(integers, 3)]
    return found


def _spread(program: Program, found: dict[Predicate, Templates]) -> None:
    """A guess about some arguments is also one wherever a clause hands those on unchanged."""
    links: dict[Predicate, dict[tuple[Predicate, tuple[tuple[Term, Term], ...]], None]] = {
        p: {} for p in found
    }
    for clause in program.clauses:
        for called in clause.body:
            for a, b in ((called, clause.head), (clause.head, called)):
                place = dict(zip(b.args, parameters(b.predicate)))
                names = tuple(
                    (v, place[arg]) for v, arg in zip(parameters(a.predicate), a.args) if arg in place
                )
                if a.predicate is not b.predicate:
                    links[a.predicate][b.predicate, names] = None
    todo = [(p, guess) for p, templates in found.items() for guess in templates.guesses if guess.variables]
    for p, guess in todo:
        for q, pairs in links[p]:
            if len(found[q].guesses) < GUESSES and all(v in dict(pairs) for v in guess.variables):
                moved = substitute(guess, dict(pairs))
                if moved not in found[q].guesses:
                    found[q].guesses.append(moved)
                    todo.append((q, moved))


def _forms(templates: Templates, tests: Counter[Term], shared: set[Number], periodic: bool) -> None:
    position = {v: i for i, v in enumerate(templates.parameters)}
    numeric = [i for v, i in position.items() if v.sort.numeric]
    thresholds: dict[Form, set[Number]] = {
        ((i, sign),): {-1, 0, 1, *shared} for i in numeric for sign in (1, -1)
    }
    if len(numeric) > MANY:
        thresholds, templates.patience = {form: {0} for form in thresholds}, 0
    if len(numeric) <= PAIRS:
        signs = [(1, -1), (-1, 1)] + [(1, 1), (-1, -1)] * (len(numeric) <= 5)
        thresholds |= {((i, a), (j, b)): {-1, 0, 1} for i, j in combinations(numeric, 2) for a, b in signs}
    for test, _ in tests.most_common(60):
        coefficients = linear([(1, test.args[0])])[0] if test.args else {}
        if coefficients and all(t in position for t in coefficients):
            for sign in (1, -1):
                form = tuple(sorted((position[t], sign * c) for t, c in coefficients.items()))
                thresholds.setdefault(form, set()).update(sign * test.args[1].number + d for d in (-1, 0, 1))
        if test.op == "<" or test.op != "var" and not all(t in position for t in coefficients):
            templates.guesses += [test, neg(test)]
    templates.bounded = {form: sorted(values) for form, values in thresholds.items()}
    terms = [v for v in templates.parameters if v.sort.kind == "data"]
    templates.guesses += [neg(eq(a, b)) for a, b in combinations(terms[:6], 2) if a.sort is b.sort]
    integers = [i for i in numeric if templates.parameters[i].sort is INT]
    templates.periodic = [((i, 1),) for i in integers] if len(integers) <= 2 * PAIRS else []
    if periodic and len(integers) <= PAIRS:
        templates.periodic += [((i, 1), (j, -1)) for i, j in combinations(integers, 2)]


def _guards(tests: Counter[Term], most: int) -> list[Term]:
    guards: list[Term] = []
    for test, weight in tests.most_common():
        if weight and len(guards) < most and test.op != "const" and neg(test) not in guards:
            ordered = test.op == "=" and test.args[0].op != "mod" and weight < 8
            guards += [le(*test.args), le(test.args[1], test.args[0])] if ordered else [test]
    return guards


def _parity(program: Program, p: Predicate) -> list[Term]:
    """That a counter is even, if the loop has several branches: they may take turns."""
    steps = [clause for clause in program.definitions[p] if clause.body]
    for i, v in enumerate(parameters(p)):
        args = [clause.head.args[i] for clause in steps]
        if len(args) > 1 and v.sort is INT and all(a.op == "+" and a.value == ((1,), 1) for a in args):
            return [eq(mod(v, number(2)), number(0))]
    return []
