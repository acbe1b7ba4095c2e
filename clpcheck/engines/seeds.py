"""Seeds the table with an inductive invariant made of simple guesses.

Each predicate starts empty. While some clause leads from the summaries to a point outside them, that point
is joined in. So the solver does the sampling, and what is left at the end is inductive.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable
from itertools import combinations

from clpcheck.engines.domain import Form, Hull, Templates
from clpcheck.logic.arithmetic import Number, le, linear
from clpcheck.logic.build import conj, disj, neg, substitute
from clpcheck.logic.program import Clause, Program
from clpcheck.logic.sorts import BOOL, INT, Predicate
from clpcheck.logic.terms import FALSE, TRUE, Term, conjuncts, subterms
from clpcheck.smt.project import has_ite, irredundant
from clpcheck.smt.solver import QUICK, Model, Solver, Unknown
from clpcheck.transform.system import Invariant, instance, parameters

PAIRS = 9  # numeric arguments, up to which every pair is related
CELLS = 24  # valuations of one predicate's guards


def seeds(
    program: Program, seconds: float, guards: int = 0, hints: Iterable[tuple[Predicate, Term]] = ()
) -> Invariant:
    """With `guards`, each loop is cut into phases by that many of its tests.

    When time runs out, the predicates that are not finished get `true`.
    """
    deadline = time.process_time() + seconds
    templates = _templates(program, guards)
    for p, hint in hints:
        if p in templates:
            templates[p].guesses += conjuncts(hint)
    formulas: dict[Predicate, Term] = {}
    groups: dict[int, list[Predicate]] = {}
    for p, component in program.component.items():
        groups.setdefault(component, []).append(p)
    for _, group in sorted(groups.items()):
        try:
            formulas |= _fixpoint(program, group, templates, formulas, deadline)
        except Unknown:
            formulas |= dict.fromkeys(group, TRUE)
    return Invariant(formulas)


def _fixpoint(
    program: Program,
    group: list[Predicate],
    templates: dict[Predicate, Templates],
    done: dict[Predicate, Term],
    deadline: float,
) -> dict[Predicate, Term]:
    cells: dict[Predicate, dict[Term, Hull]] = {p: {} for p in group}
    current = dict.fromkeys(group, FALSE)
    users: dict[Predicate, list[Clause]] = {p: [] for p in group}
    pending = dict.fromkeys(c for p in group for c in program.definitions[p])
    for clause in pending:
        for called in clause.body:
            users.get(called.value, []).append(clause)
    solver = Solver(effort=10 * QUICK)
    while pending:
        clause = next(iter(pending))
        del pending[clause]
        head, p = clause.head, clause.head.value
        body = [instance(current.get(a.value) or done[a.value], a) for a in clause.body]
        if FALSE in body:
            continue
        with solver.scope(clause.constraint, *body):
            for _ in range(4 if clause in users[p] else 1000):
                if time.process_time() > deadline:
                    raise Unknown("out of time")
                solver.add(neg(instance(current[p], head)))
                if not solver.check():
                    break
                _join(cells[p], templates[p], solver.model(), head)
                current[p] = disj([conj([cell, hull.formula()]) for cell, hull in cells[p].items()])
                pending.update(dict.fromkeys(users[p]))
            else:
                pending[clause] = None
    return {
        p: disj([irredundant(conj([cell, hull.formula()])) for cell, hull in cells[p].items()]) for p in group
    }


def _join(cells: dict[Term, Hull], templates: Templates, model: Model, head: Term) -> None:
    def holds(formula: Term) -> bool:
        return model.holds(instance(formula, head))

    point = [model[arg] if arg.sort.kind != "array" else arg for arg in head.args]
    if not all(value.op == "const" for value in point if value.sort.numeric):
        raise Unknown("the model is not rational")
    cell = conj([guard if holds(guard) else neg(guard) for guard in templates.guards])
    if cell in cells:
        before = cells[cell].formula()
        cells[cell].join(point, holds)
        if cells[cell].formula() is before:
            raise Unknown("the model does not evaluate as it should")
    elif len(cells) < CELLS:
        cells[cell] = Hull(templates, point, holds)
    else:
        raise Unknown("too many phases")


def _templates(program: Program, guards: int) -> dict[Predicate, Templates]:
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
        constants.update(t.value for t in terms if t.op == "const" and t.sort.numeric)
        branching = {s for t in terms if t.op == "ite" for s in subterms(t.args[:1])}
        for called in (clause.head, *clause.body):
            p = called.value
            names = {arg: v for arg, v in zip(called.args, parameters(p)) if arg.op == "var"}
            loops = p is clause.head.value and called is not clause.head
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
    shared = {sign * c for c, _ in constants.most_common(4) for sign in (1, -1)}
    for p, templates in found.items():
        _forms(templates, tests[p], shared, periodic)
        if p in program.recursive:
            templates.guards = _guards(tests[p], guards)
    return found


def _forms(templates: Templates, tests: Counter[Term], shared: set[Number], periodic: bool) -> None:
    position = {v: i for i, v in enumerate(templates.parameters)}
    numeric = [i for v, i in position.items() if v.sort.numeric]
    thresholds: dict[Form, set[Number]] = {
        ((i, sign),): {-1, 0, 1, *shared} for i in numeric for sign in (1, -1)
    }
    if len(numeric) <= PAIRS:
        signs = [(1, -1), (-1, 1)] + [(1, 1), (-1, -1)] * (len(numeric) <= 5)
        thresholds |= {((i, a), (j, b)): {-1, 0, 1} for i, j in combinations(numeric, 2) for a, b in signs}
    for test, _ in tests.most_common(60):
        coefficients = linear([(1, test.args[0])])[0] if test.args else {}
        if coefficients and all(t in position for t in coefficients):
            for sign in (1, -1):
                form = tuple(sorted((position[t], sign * c) for t, c in coefficients.items()))
                thresholds.setdefault(form, set()).update(sign * test.args[1].value + d for d in (-1, 0, 1))
        if test.op == "<" or test.op != "var" and not all(t in position for t in coefficients):
            templates.guesses += [test, neg(test)]
    templates.bounded = {form: sorted(values) for form, values in thresholds.items()}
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
