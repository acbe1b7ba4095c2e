"""The clauses of a model, with some of its assertions and hints, as plain clauses and claims."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from clpbase.errors import InputError
from clpcheck.frontend.clausify import Clauses
from clpcheck.frontend.clp.bodies import Bodies
from clpcheck.frontend.clp.expressions import Expressions
from clpcheck.frontend.clp.sorts import Settlement, Sorts
from clpcheck.frontend.clp.syntax import (
    Compare,
    Definition,
    Goal,
    Implication,
    Liveness,
    Ranking,
    Sentence,
    Symbol,
    calls_in,
    nodes_in,
    subgoals,
    variables_in,
)
from clpcheck.frontend.control import runs
from clpcheck.frontend.control.cuts import Cuts
from clpcheck.frontend.control.modes import Doubt
from clpcheck.frontend.control.rules import Goals, formula, terms_of
from clpcheck.frontend.theory import Measure
from clpcheck.logic.build import atom, conj, exists
from clpcheck.logic.matching import determine, some
from clpcheck.logic.program import Claim, Entry, Eventually, Program
from clpcheck.logic.sorts import Predicate
from clpcheck.logic.terms import FALSE, Term, atoms_in, disjuncts


class Translation:
    """`whole` says that no assertion of the file is left out, so that what none of them uses is known."""

    def __init__(self, settlement: Settlement, stated: Collection[Sentence], whole: bool) -> None:
        model, self.sorts = settlement.model, Sorts(settlement)
        self.expressions, self.clauses = Expressions(self.sorts), Clauses()
        sentences = model.with_copies(
            [s for s in model.sentences if isinstance(s, Definition) or s in stated]
        )
        for symbol in [
            *model.declared.signatures,
            *(call.symbol for s in sentences for call in calls_in(*s.goals)),
        ]:
            self.expressions.predicate(symbol)  # in this order, since certificates name datatypes by number
        bodies = Bodies(self.expressions)
        for symbol, inputs in model.declared.inputs.items():
            bodies.rules.inputs[self.expressions.predicate(symbol)] = inputs
        for call in (call for s in sentences for call in calls_in(*s.goals)):
            if call.symbol in model.declared.passed:
                bodies.rules.rigid[self.expressions.predicate(call.symbol)] = model.declared.passed[
                    call.symbol
                ]
        firsts: dict[Predicate, Symbol] = {}  # of the copies that are one predicate, one gives the clauses
        for d in (s for s in sentences if isinstance(s, Definition)):
            if firsts.setdefault(self.expressions.predicate(d.head.symbol), d.head.symbol) == d.head.symbol:
                bodies.add(d)
        claimed = [s for s in sentences if not isinstance(s, Definition | Ranking)]
        sides = {s: [bodies.goals([side]) for side in _sides(s)] for s in claimed}
        live = [s for s in claimed if isinstance(s, Liveness)]
        targets = [self.expressions.predicate(call.symbol) for s in live for call in calls_in(s.right)[:1]]
        watched = [self.expressions.predicate(one.call.at.symbol) for s in live for one in s.assumed]
        self.cuts = Cuts(bodies.rules, self.clauses, targets, dict.fromkeys(watched))
        self.cuts.translate()
        self.claims = {s: self._claim(s, *sides[s]) for s in claimed}
        if whole:
            self.cuts.check_unused()
        self.unfolds = False  # whether some `~>` follows clauses in which made-up predicates are unfolded
        for number, (sentence, claim) in enumerate(self.claims.items()):
            if isinstance(sentence, Liveness) and isinstance(claim, Eventually):
                self.claims[sentence] = self._over_states(sentence, claim, number)
        self.program = self._program(self.claims.values())
        self.measures = [self._measure(s) for s in sentences if isinstance(s, Ranking)]

    def _program(self, claims: Iterable[Claim]) -> Program:
        sides = [(c.atoms, c.consequent if isinstance(c, Entry) else c.target) for c in claims]
        named = [a.predicate for left, right in sides for a in (*left, *atoms_in(right))]
        return Program.of(self.clauses.clauses, named)

    def _universal(self, sentence: Sentence) -> list[Term]:
        """The variables that are written in the goal, whether or not anything is left of them."""
        written = [node.variable for node in nodes_in(_sides(sentence)[0]) if node.variable]
        return [self.expressions.variable(v) for v in dict.fromkeys(written) if not v.quantified]

    def _claim(self, sentence: Sentence, left: Goals, right: Goals) -> Claim:
        position, universal = sentence.statement.position, self._universal(sentence)
        everything = list(terms_of(left + right))
        assumed = self._assumed(sentence) if isinstance(sentence, Liveness) else []
        beside = [*everything, *universal, *(fair.atom for fair in assumed)]
        rigid = [n.variable for n in nodes_in(sentence.left) if n.rigid and n.variable]
        known = frozenset(map(self.expressions.variable, rigid))
        if isinstance(sentence, Liveness):
            targets = [self.expressions.predicate(call.symbol) for call in calls_in(sentence.right)[:1]]
            goal = self.cuts.start(left, known, beside, targets)
            atoms, constraint = self.clauses.goal(goal, position, *terms_of(right), *universal)
            return Eventually(atoms, constraint, *self._target(sentence, atoms, right, universal))
        goal = self.cuts.reading(left, known, Doubt.ASKED, beside)
        written = [a for a in everything if a.op == "atom"]
        if isinstance(sentence, Implication) and sentence.denies:  # the goal's variables are its inputs
            denied = self.cuts.reading(right, frozenset(universal), Doubt.LOCAL, [*beside, goal])
            return Entry(*self.clauses.goal(conj([goal, denied]), position, *written), FALSE)
        consequent = self.cuts.reading(right, frozenset(universal), Doubt.ASKED, beside)
        own = [v for v in consequent.variables if v not in universal]
        consequent = (
            exists(own, determine(own, consequent)[1]) if consequent.has_atom else some(own, consequent)
        )
        return Entry(*self.clauses.goal(goal, position, consequent, *written), consequent)

    def _target(
        self, sentence: Liveness, atoms: Sequence[Term], goals: Goals, universal: Collection[Term]
    ) -> tuple[Term, Term]:
        right = formula(goals)
        never = right is FALSE  # which has lost the atom that says what a state is
        right = formula(goals[:1]) if never else right
        program = Program.of(self.clauses.clauses, [a.predicate for a in (*atoms, *atoms_in(right))])
        found = runs.condition(program, right, universal)
        helpers = [a.predicate for option in disjuncts(right) for a in atoms_in(option)[1:]]
        if found is None or any(p in self.cuts.impure for p in helpers):
            raise sentence.right.at.error(
                "the target of ~> must be one atom, and then constraints or helpers with no recursion or cut"
            )
        target, reached = found
        p, used = target.predicate, program.used_by(atoms)
        copies = [copy for copy in self.cuts.copies.get(p, {}).values() if copy in used]
        if len(copies) > 1:
            cause = f"{p.name} has cuts and is called in several ways; declare one with `:- mode`"
            raise sentence.right.at.error(cause)
        return atom(copies[0] if copies else p, target.args), FALSE if never else reached

    def _assumed(self, sentence: Liveness) -> list[runs.Fair]:
        found, universal = [], variables_in(sentence.left)
        for one in sentence.assumed:
            guards: list[Term] = []
            call = self.expressions.atom(one.call.at, guards)
            if conj(guards).op != "const" or any(node.computed and node.args for node in nodes_in(one.call)):
                raise one.call.at.error("the arguments of this atom must be patterns, with no arithmetic")
            written = dict.fromkeys(n.variable for n in nodes_in(one.call) if not n.anonymous)
            kept = [self.expressions.variable(v) for v in written if v and v in universal]
            named = [self.expressions.variable(v) for v in written if v and v not in universal]
            found.append(runs.Fair(call, tuple(named), tuple(kept), one.strong, one.call.at.position))
        return found

    def _over_states(self, sentence: Liveness, claim: Eventually, number: int) -> Eventually:
        originals = {copy: p for p, copies in self.cuts.copies.items() for copy in copies.values()}
        moves, position = runs.Moves(self._program([claim]), claim, originals), sentence.statement.position
        try:
            clauses, claim = moves.translate(self._assumed(sentence), number)
        except InputError as error:
            notes = [("asked here", position)] if error.position else []
            raise InputError(error.cause, error.position or position, notes) from None
        self.clauses.clauses += clauses
        self.unfolds |= moves.unfolds
        return claim

    def _measure(self, sentence: Ranking) -> Measure:
        where = self.expressions.atom(sentence.left.at, [])
        ranks = tuple(
            [self.expressions.number(r.left, []) for r in subgoals(sentence.right) if isinstance(r, Compare)]
        )
        return Measure(where, ranks, sentence.statement.position)


def _sides(sentence: Sentence) -> Sequence[Goal]:
    """The goal, and what is asserted or denied of it."""
    denies = isinstance(sentence, Implication) and sentence.denies
    return subgoals(sentence.left) if denies else (sentence.left, sentence.right)
