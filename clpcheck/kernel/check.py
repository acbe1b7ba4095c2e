"""Checks a certificate against the clauses as they were read.

Why a table is a proof: suppose that some entry is false, and take a counterexample whose atoms have the
smallest derivations in total. Its proof has a branch that the counterexample follows, and that branch must
apply an entry that is false as well. Going on like this stays in one cycle of entries in the end. Within a
cycle every application is to distinct atoms that came from the goal's own, so the total never grows, and
every way round passes a UN, which makes it smaller. That cannot go on for ever.
An entry that is proved by IND is on no cycle but its own, and `measure` gives the argument for that one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from clpcheck.kernel import finite, instances, liveness, measure
from clpcheck.kernel.certificate import (
    Apply,
    Certificate,
    DeadEnd,
    Derive,
    Direct,
    Evaluate,
    Expand,
    FairRecurrence,
    FairTermination,
    FiniteRuns,
    Induct,
    Lasso,
    Proof,
    Recurrence,
    Refutation,
    Split,
    Table,
    Termination,
    Unfold,
    Values,
)
from clpcheck.kernel.goal import Goal, Rejected
from clpcheck.kernel.plan import Symmetry
from clpcheck.logic.build import conj, equal, neg, substitute, substituter
from clpcheck.logic.graphs import components
from clpcheck.logic.program import Claim, Clause, Entry, Eventually, Program
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import FALSE, TRUE, Term, opened

Satisfiable = Callable[[Term], bool]  # raises an exception when the solver does not know


def check(program: Program, claim: Claim, certificate: Certificate, satisfiable: Satisfiable) -> bool:
    """Whether the certificate shows that the claim holds, or that it fails. Raises `Rejected` if neither."""
    sizes = finite.sizes(program, claim, certificate)
    holds = _check(program, claim, certificate, finite.within(sizes, satisfiable) if sizes else satisfiable)
    if holds and sizes:
        raise Rejected("proof: it must hold for every size of a sort, so it may name no element")
    return holds


def _check(program: Program, claim: Claim, certificate: Certificate, satisfiable: Satisfiable) -> bool:
    if isinstance(claim, Eventually):
        return _check_runs(program, claim, certificate, satisfiable)
    if isinstance(certificate, Refutation):
        _Checker(program, satisfiable).refutation(claim, certificate)
    elif isinstance(certificate, dict):
        _Checker(program, satisfiable).table([claim], certificate)
    else:
        raise Rejected("certificate: it is for ~>, and the assertion is not")
    return isinstance(certificate, dict)


def _check_runs(program: Program, claim: Eventually, certificate: Certificate, solver: Satisfiable) -> bool:
    from clpcheck.kernel import fairness, finite_runs  # here, as below, so that `solve` starts sooner

    runs = liveness.Runs(program, claim)
    checker = _Checker(runs.program, solver)
    if isinstance(certificate, Recurrence):  # one stage, and no turns
        c = certificate
        certificate = FairRecurrence(c.predicate, c.run, (c.states,), ({},) * len(claim.fairness), c.table)
    match certificate:
        case Termination(ranks, table) | FairTermination(ranks, table):
            checker.table(runs.obligations(ranks), table)
            return True
        case FiniteRuns():
            finite_runs.check_listing(program, runs, certificate, solver)
            return True
        case DeadEnd(p, None, run) if p in runs.moves:
            checker.refutation(runs.never_stuck(p), run)
        case DeadEnd(p, number, run) if p in runs.moves:
            ends = [move for move in runs.moves[p] if move.number == number and move.next is None]
            if not ends:
                raise Rejected("dead end: that clause does not end a derivation")
            checker.refutation(runs.taken(ends[0]), run)
        case FairRecurrence(p, run, stages, turns, table) if stages and p in stages[0]:
            claims = fairness.recurrence(runs, stages, turns)
            checker.refutation(runs.outside(p, stages[0]), run)
            checker.table(claims, table)
        case Lasso(p, run, length, turns, table) if p in runs.moves and length > 0:
            checker.refutation(runs.outside(p, {p: TRUE}), run)
            checker.table(fairness.lasso(runs, fairness.moves_of(runs, run)[-length:], turns), table)
        case _:
            raise Rejected("certificate: it is not about the runs of this assertion")
    return False


def denial(claim: Entry, values: Values) -> Entry:
    """That the claim's consequent fails at these values."""
    return Entry((), opened(substitute(claim.consequent, values))[1], FALSE)


class _Checker:
    def __init__(self, program: Program, satisfiable: Satisfiable) -> None:
        self.program, self.satisfiable = program, satisfiable

    def impossible(self, rule: str, formula: Term, complaint: str) -> None:
        if formula is not FALSE and self.satisfiable(formula):
            raise Rejected(f"{rule}: {complaint}")

    def clause(self, rule: str, predicate: Predicate, number: int) -> Clause:
        clauses = self.program.definitions.get(predicate, [])
        if not 0 <= number < len(clauses):
            raise Rejected(f"{rule}: {predicate.name} has no clause {number + 1}")
        return clauses[number]

    def table(self, claims: Iterable[Entry], table: Table) -> None:
        if any(claim not in table for claim in claims):
            raise Rejected("table: the assertion is not one of its entries")
        uses = {entry: self.proof(entry, proof) for entry, proof in table.items()}
        if any(used not in table for found in uses.values() for used, _, _ in found):
            raise Rejected("AP: the entry is not in the table")
        cycle = components(table, lambda entry: [used for used, _, _ in uses[entry]])
        level = components(table, lambda entry: [used for used, _, smaller in uses[entry] if not smaller])
        for entry, found in uses.items():
            for used, within, smaller in found:
                if isinstance(table[entry], Induct) and cycle[used] == cycle[entry]:
                    raise Rejected("IND: the entry is on a cycle with another")
                if not within and cycle[used] == cycle[entry]:
                    raise Rejected("AP: an assumption needs distinct atoms that come from the goal's own")
                if not smaller and level[used] == level[entry]:
                    raise Rejected("AP: an assumption is used with no unfold above it")

    def proof(self, entry: Entry, root: Proof) -> list[tuple[Entry, bool, bool]]:
        """Follows every branch. Returns each entry applied, with `within` and `smaller` at that point."""
        rank, root = (root.measure, root.then) if isinstance(root, Induct) else (None, root)
        measure.admit(entry, rank or ())
        uses, pending = [], [(Goal.of(entry), root)]
        while pending:
            goal, proof = pending.pop()
            if goal.closed:
                continue
            match proof:
                case Direct(witnesses, chosen):
                    question = goal.counterexample(witnesses)
                    question = question if chosen is None else instances.ground(question, chosen)
                    self.impossible("DP", question, "the consequent does not follow")
                case Unfold(at, branches):
                    atom = goal.atom("UN", at)
                    if atom.predicate not in self.program.definitions:
                        raise Rejected(f"UN: the model has no predicate {atom.predicate.name}")
                    for n in self.program.candidates(atom):
                        child = goal.unfold(at, self.clause("UN", atom.predicate, n))
                        if n in branches:
                            pending.append((child, branches[n]))
                        else:
                            complaint = f"no branch for clause {n + 1} of {atom.predicate.name}"
                            self.impossible("UN", child.counterexample(), complaint)
                case Apply(used, atoms, theta, then):
                    pending.append((goal.apply(used, atoms, theta), then))
                    if rank is not None and used == entry:
                        self.impossible(
                            "IND", measure.no_descent(goal, rank, theta), "the measure does not fall"
                        )
                    else:
                        uses.append((used, goal.within(atoms), goal.smaller))
                case Split(formula, yes, no):
                    pending.extend(zip(goal.split(formula), (yes, no)))
                case Derive(predicate, n, theta, then):
                    pending.append((goal.derive(self.clause("UR", predicate, n), theta), then))
                case Expand(predicate, then) if predicate in self.program.definitions:
                    pending.append((goal.expand(self.program, predicate), then))
                case Evaluate(plan, states, None):
                    from clpcheck.kernel.evaluation import check_goal

                    check_goal(self.program, goal, plan, states, self.satisfiable)
                case Evaluate(plan, states, Symmetry() as symmetry):
                    from clpcheck.kernel.symmetry import Quotient

                    Quotient(self.program, goal, symmetry).check(plan, states, self.satisfiable)
                case _:
                    raise Rejected("proof: the rule does not apply")
        return uses

    def refutation(self, claim: Entry, refutation: Refutation) -> None:
        derived: list[Term] = []

        def replay(
            what: str, of: Clause | Entry, atoms: tuple[Term, ...], values: Values, by: tuple[int, ...]
        ) -> None:
            if any(
                v not in values or values[v].variables or values[v].sort is not v.sort for v in of.variables
            ):
                raise Rejected(f"{what}: a variable has no value")
            if not all(0 <= i < len(derived) for i in by) or [a.predicate for a in atoms] != [
                derived[i].predicate for i in by
            ]:
                raise Rejected(f"{what}: its atoms are not derived by earlier steps")
            put = substituter(values)
            links = [equal(put(atom).args, derived[i].args) for atom, i in zip(atoms, by)]
            # Putting in values evaluates. The solver is asked only what is left: quantifiers and bit-vectors.
            self.impossible(what, neg(conj([put(of.constraint), *links])), "it does not hold of these values")

        for i, step in enumerate(refutation.steps):
            clause = self.clause(f"step {i + 1}", step.predicate, step.clause)
            replay(f"step {i + 1}", clause, clause.body, step.values, step.premises)
            derived.append(substitute(clause.head, step.values))
        replay("goal", claim, claim.atoms, refutation.values, refutation.roots)
        denied = denial(claim, refutation.values)
        if denied.constraint.has_atom:
            self.table([denied], refutation.table)
        else:
            self.impossible("goal", denied.constraint, "the consequent holds of these values")
