"""Unfolds a linear system from the query, all branches in one formula: bounded search and k-induction."""

from __future__ import annotations

from itertools import count

from clpcheck.horn.system import Fact, GiveUp, Invariant, Outcome, System, Unsuited, general, parameters
from clpcheck.logic.build import atom, conj, disj, equal, implies, neg, substituter
from clpcheck.logic.program import Clause
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import FALSE, TRUE, Tag, Term, var
from clpcheck.runtime.progress import note
from clpcheck.smt.project import eliminate
from clpcheck.smt.solver import Assignment, Solver, Unknown, flag

LEAVES = 300  # in the proof of a k-induction, which the kernel follows branch by branch

Layer = list[tuple[Term, Clause, dict[Term, Term]]]  # for each clause: its flag, and its variables here


def unroll(system: System) -> Outcome:
    if not system.linear:
        raise Unsuited("only a linear system can be unrolled")
    program, seed, safe = system.program, system.seed, _safe(system, system.seed)
    solver = Solver()
    layers: list[Layer] = []
    # For each predicate: whether the run is there, and in what state.
    frontier = {system.query: (TRUE, atom(system.query, ()))}
    paths = {system.query: 1}
    for depth in count():
        onward: dict[Predicate, tuple[Term, Term]] = {}
        layer: Layer = []
        for p, (there, state) in frontier.items():
            choices = []
            for clause in program.definitions[p]:
                names = {v: var(f"{v.name}/{v.tag}/{depth}", v.sort, Tag.SEARCH) for v in clause.variables}
                link = [*zip(clause.head.args, state.args)]
                called = clause.body[0] if clause.body else None
                if called:
                    q = called.predicate
                    fresh = [var(f"{q!r}/{i}/{depth}", sort, Tag.SEARCH) for i, sort in enumerate(q.sorts)]
                    link += zip(called.args, onward.setdefault(q, (flag(), atom(q, fresh)))[1].args)
                names |= {arg: v for arg, v in link if arg.op == "var"}
                put, taken = substituter(names), flag()
                holds = conj(
                    [put(clause.constraint), equal([put(arg) for arg, _ in link], [v for _, v in link])]
                )
                solver.add(implies(taken, conj([holds, onward[called.predicate][0] if called else TRUE])))
                choices.append(taken)
                layer.append((taken, clause, names))
            solver.add(implies(there, disj(choices)))
        layers.append(layer)
        for there, state in onward.values():  # a shortest counterexample is safe until its end
            solver.add(implies(there, (safe if safe and depth else seed).of(state)))
        if any(not clause.body for _, clause, _ in layer) and solver.check(
            [neg(there) for there, _ in onward.values()]
        ):
            return _run(solver.model(), layers)
        note(depth=depth)
        paths = {
            q: sum(paths[c.head.predicate] for _, c, _ in layer if c.body and c.body[0].predicate is q)
            for q in onward
        }
        if safe and sum(paths.values()) * depth <= LEAVES and not solver.check():
            return Invariant(safe.formulas, max(depth, 1))
        if not onward:
            break
        frontier = onward
    raise GiveUp("every run is finite and safe, but there are too many to write down")


def _safe(system: System, seed: Invariant) -> Invariant | None:
    """The seed, and that the query does not fire."""
    formulas = dict(seed.formulas)
    for clause in system.program.definitions[system.query]:
        if not clause.body:
            continue
        p = clause.body[0].predicate
        names = {arg: v for arg, v in zip(clause.body[0].args, parameters(p)) if arg.op == "var"}
        put = substituter(names)
        try:
            bad = eliminate(
                conj([put(clause.constraint), equal(map(put, clause.body[0].args), general(p).args)]),
                set(parameters(p)),
                24,
            )
        except Unknown:
            return None
        formulas[p] = conj([formulas.get(p, TRUE), neg(bad)])
    return Invariant(formulas | {system.query: FALSE})


def _run(model: Assignment, layers: list[Layer]) -> Fact:
    chosen: list[tuple[Clause, dict[Term, Term]]] = []
    for layer in layers:
        wanted = chosen[-1][0].body[0].predicate if chosen else layer[0][1].head.predicate
        chosen.append(
            next((c, names) for taken, c, names in layer if c.head.predicate is wanted and model.holds(taken))
        )
        if not chosen[-1][0].body:
            break
    below: tuple[Fact, ...] = ()
    for clause, names in reversed(chosen):
        below = (Fact(clause, {v: model[name] for v, name in names.items()}, below),)
    return below[0]
