"""Rules with cuts, turned into clauses without: one copy of a predicate for each way it is called.

A cut means what it does in Prolog when the call's inputs are given. An argument is given if the goals before
it have bound it. Where Prolog could not run the call like that, or its caller is a state predicate, which is
a relation with no direction, the inputs are found from the predicate's own clauses. docs/language.md has
the whole rule.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from clpbase.errors import InputError
from clpcheck.logic.build import apart, atom, conj, disj, equal, neg
from clpcheck.logic.graphs import components
from clpcheck.logic.matching import determine
from clpcheck.logic.sorts import Predicate, predicate
from clpcheck.logic.terms import FALSE, TRUE, Term, subterms, var, variables
from clpcheck.smt.solver import possible
from clpcheck.syntax.clausify import Clauses
from clpcheck.syntax.clp.first import First, Known, NoReading, Pattern, impure_predicates, renamed
from clpcheck.syntax.clp.rules import Either, Goals, Rule, Rules, formula, mapped, terms_of
from clpcheck.syntax.clp.termination import endless

COPIES = 64  # of one predicate


class Cuts:
    def __init__(self, rules: Rules, clauses: Clauses) -> None:
        self.rules, self.modes, self.clauses = rules.of, rules.modes, clauses
        self.impure = impure_predicates(self.rules)
        self.first = First(self.rules, self.impure, clauses)
        self.copies: dict[Predicate, dict[tuple[Term, bool], Predicate]] = {}
        self.warnings: list[str] = []
        self._runnable: dict[tuple[Predicate, frozenset[int]], bool] = {}
        self._component = components(self.rules, lambda p: [call.value for call in self._calls(p)])
        self._relations = {p for p in self.impure if not self._has_cut(p) and self._is_state(p)}
        self._checked = 0

    def translate(self) -> None:
        for p, rules in self.rules.items():
            if p not in self.impure or p in self._relations:
                for rule in rules:
                    body = self.reading(rule.body, frozenset(), frozenset(rule.head.variables), [rule.head])
                    self.clauses.add(rule.head, body, rule.position)

    def check_unused(self) -> None:
        """A cut with no reading is refused even if no assertion leads to it."""
        for p in list(self.impure):
            if self._has_cut(p) and p not in self.copies and not p.variant:
                call = _general(p)
                self.reading((call,), frozenset(), frozenset(call.args), [])

    def _calls(self, p: Predicate) -> list[Term]:
        goals = [t for rule in self.rules.get(p, []) for t in terms_of((rule.guard or ()) + rule.body)]
        return [t for t in goals if t.op == "atom"]

    def _has_cut(self, p: Predicate) -> bool:
        return any(rule.guard is not None for rule in self.rules[p])

    def _is_state(self, p: Predicate) -> bool:
        """Whether it recurses on something other than a part of a term that it was given."""
        for rule in self.rules[p]:
            parts = {
                v for arg in rule.head.args for v in subterms([arg]) if v is not arg and v.sort.kind == "data"
            }
            for call in terms_of(rule.body):
                recursive = call.op == "atom" and self._component[call.value] == self._component[p]
                if recursive and not parts.intersection(call.args):
                    return True
        return False

    def reading(self, goals: Goals, known: Known, unsure: Known, beside: list[Term]) -> Term:
        """The goals as a formula. The variables `unsure` may or may not be bound when they start."""
        if not any(t.op == "atom" and t.value in self.impure for t in terms_of(goals)):
            return formula(goals)
        return self._read(goals, known, unsure, variables([*beside, *known, *terms_of(goals)]))[0]

    def _read(self, goals: Goals, known: Known, unsure: Known, taken: dict[Term, None]) -> tuple[Term, Known]:
        parts, constraints = [], []
        for goal in goals:
            if isinstance(goal, Either):
                branches = [self._read(branch, known, unsure, taken) for branch in goal.branches]
                parts.append(disj([f for f, _ in branches]))
                known = frozenset.intersection(*[k for _, k in branches])
                unsure = unsure.union(*[k for _, k in branches])
            elif goal.op == "atom":
                parts.append(self._call(goal, known, unsure, taken))
                known = known.union(goal.variables)
            else:
                parts.append(goal)
                constraints.append(goal)
                unsure = unsure.union(goal.variables)
            store = conj(constraints)
            theta = determine([v for v in store.variables if v not in known], store)[0]
            known = known.union(v for v, value in theta.items() if known.issuperset(value.variables))
        return conj(parts), known

    def _call(self, call: Term, known: Known, unsure: Known, taken: dict[Term, None]) -> Term:
        p = call.value
        if p not in self.impure or p in self._relations:
            return call
        given = frozenset(i for i, arg in enumerate(call.args) if known.issuperset(arg.variables))
        exact = not any(v in unsure and v not in known for v in call.variables)
        inputs = given
        if p in self.modes:
            inputs, exact = self.modes[p], False
        elif self._has_cut(p):
            usual = self._inputs(p)
            if not (exact and self.runnable(p, given)):
                inputs, exact = given | usual, False
            if given - usual and not p.variant:
                self._warn(p, min(given - usual), usual)
        args = list(call.args)  # An output that is not a plain pattern is computed first, and then compared.
        for i, arg in enumerate(args):
            shaped = (
                self._has_cut(p)
                and p not in self.modes
                and all(t.op in ("con", "var", "const") for t in subterms([arg]))
            )
            if i not in inputs and not shaped:
                args[i] = apart(var("Out", arg.sort), taken)
        pattern = Pattern(known.union(variables([args[i] for i in inputs])))
        key = pattern.of(atom(p, args)), exact
        copies = self.copies.setdefault(p, {})
        if key not in copies:
            copies[key] = predicate(p.name, p.sorts, f"{p.variant}@{len(copies)}")
            self._define(copies[key], key[0], frozenset(pattern.inputs), exact)
        return atom(copies[key], call.args)

    def _warn(self, p: Predicate, position: int, usual: frozenset[int]) -> None:
        mode = ", ".join("+" if i in usual else "-" for i in range(len(p.sorts)))
        warning = (
            f"{self.rules[p][0].position}: warning: {p.name} is called with argument {position + 1} given, so as in "
            f"Prolog its cuts do not guard that argument; if it is an output, say `:- mode {p.name}({mode}).`"
        )
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _define(self, copy: Predicate, call: Term, known: Known, exact: bool) -> None:
        passed: Term = TRUE  # that no earlier clause has reached its cut
        taken = variables([call])
        for rule in self.rules[call.value]:
            rule = renamed(rule, taken)
            with self._refusing(rule):
                if len(self.copies[call.value]) > COPIES:
                    raise NoReading("it is called in ever more ways")
                guard = (equal(call.args, rule.head.args), *(rule.guard or ()))
                later = [call, *terms_of(rule.body)]
                yes, no, put, now = self.first.commit(guard, known, later, taken, loose=True)
            head = put(call)
            unsure = frozenset() if exact else frozenset(head.variables)
            body = self._read(mapped(rule.body, put), now, unsure, taken)[0]
            if (body := conj([passed, yes, body])) is not FALSE:
                self.clauses.add(atom(copy, head.args), body, rule.position)
            if rule.guard is not None:
                passed = conj([passed, no])

    @contextmanager
    def _refusing(self, rule: Rule) -> Iterator[None]:
        try:
            yield
            fresh, self._checked = self.clauses.clauses[self._checked :], len(self.clauses.clauses)
            if p := endless(fresh, self.first.inputs):
                raise NoReading(
                    f"nothing shows that the search in {p.name} ends: no input of it gets smaller"
                )
        except NoReading as error:
            what = {"\\+": "negation", "->": "condition"}.get(rule.head.value.name, "clause's cut")
            raise InputError(f"this {what} has no sound logical reading: {error}", rule.position) from None

    def _inputs(self, p: Predicate) -> frozenset[int]:
        """From the last argument to the first, each is an output if the clauses can do without it."""
        inputs = frozenset(range(len(p.sorts)))
        searches = any(t.has_atom for rule in self.rules[p] for t in terms_of(rule.guard or ()))
        for i in reversed(range(len(p.sorts))):
            if self.runnable(p, inputs - {i}) and self._dead(p, inputs - {i}) == self._dead(p, inputs):
                inputs -= {i}
            elif searches:  # a search could as well test an argument as find it: inputs come first
                break
        return inputs

    def runnable(self, p: Predicate, inputs: frozenset[int]) -> bool:
        """Whether, from these inputs, every guard can be run and every clause speaks of all the outputs."""
        if (p, inputs) not in self._runnable:
            self._runnable[p, inputs] = all(self._can_run(rule, inputs) for rule in self.rules[p])
        return self._runnable[p, inputs]

    def _can_run(self, rule: Rule, inputs: frozenset[int]) -> bool:
        call = _general(rule.head.value)
        taken, trial = variables([call]), First(self.rules, self.impure, Clauses())
        rule = renamed(rule, taken)
        guard = (equal(call.args, rule.head.args), *(rule.guard or ()))
        try:
            _, _, put, now = trial.commit(guard, frozenset(call.args[i] for i in inputs), [call], taken)
        except NoReading:
            return False
        if formula(rule.body) is FALSE and rule.guard is not None and not rule.head.value.variant:
            return len(inputs) == len(call.args)  # `!, fail` makes a test
        spoken_of = variables([put(term) for term in terms_of(rule.body)])
        complete = formula(rule.body) is FALSE or all(v in now or v in spoken_of for v in put(call).variables)
        return complete and endless(trial.clauses.clauses, trial.inputs) is None

    def _dead(self, p: Predicate, inputs: frozenset[int]) -> int:
        """How many clauses an earlier cut would always shut out."""
        call, dead, covered = _general(p), 0, FALSE
        known = frozenset(call.args[i] for i in inputs)
        for rule in self.rules[p]:
            dead += not possible(self.first.entry(call, known, rule), neg(covered))
            if rule.guard is not None and not any(t.has_atom for t in terms_of(rule.guard)):
                only_guard = Rule(rule.head, (formula(rule.guard),), (), rule.position)
                covered = disj([covered, self.first.entry(call, known, only_guard)])
        return dead


def _general(p: Predicate) -> Term:
    return atom(p, [var(f"In{i + 1}", sort) for i, sort in enumerate(p.sorts)])
