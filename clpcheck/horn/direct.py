"""A claim as a system with the clauses as they were read. It is made at once, even of a large file."""

from __future__ import annotations

from clpcheck.horn.system import QUERY, Fact, GiveUp, Invariant, System, Unsuited, evaluator
from clpcheck.kernel.certificate import Apply, AtomId, Direct, Proof, Refutation, Step, Table, Unfold
from clpcheck.kernel.liveness import state
from clpcheck.logic.build import atom, conj, neg, substitute
from clpcheck.logic.program import Clause, Entry, Program
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import TRUE, Term, tagged

Waiting = list[tuple[AtomId, Predicate]]  # atoms that are still to be unfolded


def as_read(program: Program, claim: Entry) -> System:
    if claim.consequent.has_atom or claim.constraint.has_atom:
        raise Unsuited("the claim is not a Horn clause")
    used = program.used_by(claim.atoms)
    query = Clause(atom(QUERY, ()), conj([claim.constraint, neg(claim.consequent)]), claim.atoms)
    numbers = {clause: n for p in used for n, clause in enumerate(program.definitions[p])}

    def proved(found: Invariant) -> Table:
        if found.depth > 1:
            raise GiveUp("k-induction needs the trees of an unfolding")
        return inductive_table(program, claim, {p: found.of(state(p)) for p in used})

    def refuted(top: Fact) -> Refutation:
        place = {fact: i for i, fact in enumerate(top.in_order()[:-1])}
        steps = [
            Step(
                f.clause.head.predicate,
                numbers[f.clause],
                _values(f, f.clause),
                tuple(map(place.__getitem__, f.premises)),
            )
            for f in place
        ]
        return Refutation(tuple(steps), _values(top, claim), tuple([place[f] for f in top.premises]))

    return System(Program.of([*numbers, query], [QUERY]), QUERY, proved, refuted)


def _values(fact: Fact, of: Clause | Entry) -> dict[Term, Term]:
    evaluate = evaluator(fact.values)
    return {v: evaluate(v) for v in of.variables}


def inductive_table(program: Program, claim: Entry, meaning: dict[Predicate, Term]) -> Table:
    """The proof by one entry for each predicate. One with no meaning is unfolded wherever it is called."""
    entries = {p: Entry((state(p),), TRUE, formula) for p, formula in meaning.items()}

    def unfold(at: AtomId, p: Predicate, step: int, waiting: Waiting) -> Proof:
        clauses = enumerate(program.definitions[p])
        return Unfold(at, {n: using(c.body, step + 1, waiting) for n, c in clauses})

    def using(atoms: tuple[Term, ...], step: int, waiting: Waiting) -> Proof:
        """`atoms` came in at this step."""
        placed = [((step, i), called) for i, called in enumerate(atoms)]
        known = [(at, called) for at, called in placed if called.predicate in entries]
        waiting = [
            (at, called.predicate) for at, called in placed if called.predicate not in entries
        ] + waiting
        proof = unfold(*waiting[0], step + len(known), waiting[1:]) if waiting else Direct()
        for at, called in known:
            args = [substitute(arg, {v: tagged(v, step) for v in arg.variables}) for arg in called.args]
            theta = dict(zip(state(called.predicate).args, args))
            proof = Apply(entries[called.predicate], (at,), theta, proof)
        return proof

    return {claim: using(claim.atoms, 0, [])} | {e: unfold((0, 0), p, 0, []) for p, e in entries.items()}
