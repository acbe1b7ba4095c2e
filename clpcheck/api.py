"""The Python interface. The commands are thin layers over it."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

from clpbase.errors import InputError, LimitReached, suggestion
from clpbase.source import Source
from clpcheck import certificates
from clpcheck.kernel.goal import Rejected
from clpcheck.logic.arithmetic import scale
from clpcheck.logic.deep import deep
from clpcheck.logic.program import Entry
from clpcheck.logic.terms import TRUE
from clpcheck.portfolio.decide import ENGINES, Budget, Decision, cores, recheck
from clpcheck.portfolio.prover import Prover
from clpcheck.portfolio.race import Failed, Job, Post, race
from clpcheck.report.notation import Notation
from clpcheck.report.result import Result
from clpcheck.smt.solver import Unknown, satisfiable
from clpcheck.syntax import load as reader
from clpcheck.syntax.model import Assertion, Theory

TIMEOUT = 60.0
NO_SOLUTION = "the goal has no solution"


@dataclass(frozen=True)
class Answer:
    """One answer to a query: terms for some of its variables, and a constraint on the rest."""

    bindings: dict[str, str]
    constraint: str | None

    def __str__(self) -> str:
        parts = [f"{name} = {value}" for name, value in self.bindings.items()]
        return ", ".join([*parts, *filter(None, [self.constraint])]) or "true"


@dataclass(frozen=True)
class Bound:
    """`value` is the tightest bound, or None: then the expression is `unbounded`, or `reason` says why."""

    value: Fraction | None
    attained: bool
    unbounded: bool
    reason: str | None
    best: Fraction | None  # what `run` attains or approaches
    proved: Fraction | None  # the bound that `proof` shows, which may be loose
    run: Result | None
    proof: Result | None


def load(path: str | Path, assertions: Sequence[str] = ()) -> Model:
    """Reads a `.clp`, `.horn` or `.smt2` file. `assertions` are added to its own. Raises `InputError`."""
    return Model(reader.load(Source.read(path), None, assertions))


def loads(text: str, language: str | None = None, assertions: Sequence[str] = ()) -> Model:
    """As `load`, from a string. `language` is "clp", "horn" or "smt2"; by default the text decides."""
    if language not in (None, "clp", "horn", "smt2"):
        raise ValueError(f"unknown language {language!r}")
    return Model(reader.load(Source.from_text("<string>", text), language, assertions))


def budget(timeout: float, engine: str, jobs: int | None, memory: int | None) -> Budget:
    if engine not in ENGINES:
        raise ValueError(f"unknown engine {engine!r}: choose from {', '.join(ENGINES)}")
    if not timeout > 0 or jobs is not None and jobs < 1:
        raise ValueError("timeout and jobs must be positive")
    return Budget(timeout, engine, jobs or cores(), memory << 20 if memory else None)


class Model:
    """A model that has been read. `timeout` is in seconds, for each assertion; `memory` in MiB, for each worker."""

    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        self.warnings: list[str] = list(theory.warnings)  # from reading, and later from hints that are false

    @property
    def assertions(self) -> list[str]:
        return [assertion.name for assertion in self._theory.assertions]

    def _chosen(self, only: str | Iterable[str] | None) -> list[Assertion]:
        theory = self._theory
        if not theory.assertions:
            example = (
                "a clause with the head `false`"
                if theory.language == "smt2"
                else "`name: Goal |= Consequent.`"
            )
            raise theory.source.error(
                len(theory.source.text.rstrip()),
                f"there is no assertion to prove; add one, such as {example}",
            )
        names = self.assertions if only is None else [only] if isinstance(only, str) else list(only)
        for name in names:
            if name not in self.assertions:
                raise InputError(
                    f"{theory.source.name} has no assertion named {name}{suggestion(name, self.assertions)}"
                )
        return [assertion for assertion in theory.assertions if assertion.name in names]

    def _prover(self, budget: Budget, warn: Callable[[str], None] | None = None) -> Prover:
        return Prover(self._theory, budget, warn or self.warnings.append)

    def prove(
        self,
        only: str | Iterable[str] | None = None,
        *,
        timeout: float = TIMEOUT,
        engine: str = "auto",
        jobs: int | None = None,
        memory: int | None = None,
    ) -> list[Result]:
        """A result for each assertion, or for those named."""
        return list(self._prover(budget(timeout, engine, jobs, memory)).results(self._chosen(only)))

    def check(
        self, certificate: str, *, solver: str = "z3", timeout: float = TIMEOUT, memory: int | None = None
    ) -> list[Result]:
        """Re-checks the text of a certificate, with no search. Raises `Rejected` unless all of it holds.

        A result is unknown if the solver or the time did not suffice.
        """
        saved = certificates.loads(Source.from_text("the certificate", certificate))
        if not saved:
            raise Rejected("the certificate holds no result")
        return [
            self._checker(saved)._recheck(one, solver, budget(timeout, "auto", 1, memory)) for one in saved
        ]

    def _checker(self, saved: list[certificates.Saved]) -> Model:
        """This model, with the assertions that came on the command line when the certificate was made."""
        own = [a.text for a in self._theory.assertions if a.extra]
        extra = [one.assertion for one in saved if one.assertion and one.assertion not in own]
        try:
            return self._with([*own, *extra]) if extra else self
        except InputError as error:
            raise Rejected(
                f"an assertion of the certificate does not fit this model: {error.cause}"
            ) from None

    def _with(self, assertions: Sequence[str]) -> Model:
        return Model(reader.load(self._theory.source, self._theory.language, assertions))

    def _recheck(self, saved: certificates.Saved, solver: str, budget: Budget) -> Result:
        if solver not in ("z3", "cvc5"):
            raise ValueError(f"unknown solver {solver!r}")
        from clpcheck.smt import cvc5

        if solver == "cvc5":
            cvc5.require()
        theory, start = self._theory, time.monotonic()
        matching = [
            a
            for a in theory.assertions
            if a.fingerprint == saved.fingerprint and (a.extra or a.name == saved.name)
        ]
        if not matching:
            raise Rejected(
                f"{saved.name}: the certificate belongs to another model, or {theory.source.name} has changed"
            )
        task = self._prover(budget).task(matching[0].claim)
        decision = recheck(
            task, saved.evidence, budget, cvc5.satisfiable if solver == "cvc5" else satisfiable
        )
        if isinstance(decision, Rejected):
            raise Rejected(f"{saved.name}: {decision}")
        if decision.holds is (saved.verdict != "proved"):
            raise Rejected(f"{saved.name}: the evidence shows the opposite of `{saved.verdict}`")
        decision = replace(decision, engine=solver, strategy="certificate")
        return Result(theory.source.name, matching[0], task, decision, time.monotonic() - start, None)

    def _goal(self, text: str) -> tuple[Model, Assertion, Entry]:
        model = self._with([f"{text.strip().removeprefix('?-').removesuffix('.')}\n|= false"])
        assertion = model._theory.assertions[-1]
        assert isinstance(assertion.claim, Entry)
        return model, assertion, assertion.claim

    def query(
        self, goal: str, limit: int = 10, *, timeout: float = TIMEOUT, memory: int | None = None
    ) -> list[Answer]:
        """The first answers of the plain interpreter. Raises `LimitReached` if time runs out before any."""
        found: list[Answer] = []
        try:
            self._query(goal, limit, budget(timeout, "auto", 1, memory), found.append)
        except LimitReached:
            if not found:
                raise
        return found

    def _query(self, goal: str, limit: int, budget: Budget, receive: Callable[[Answer], None]) -> None:
        from clpcheck.engines.answers import answers

        model, assertion, claim = self._goal(goal)
        written = assertion.variable_names
        shown = sorted(
            (v for v in claim.variables if v.value[0] in written and v.value[0][0] != "_"),
            key=lambda v: written.index(v.value[0]),
        )

        def work(post: Post) -> bool:
            try:
                for values, constraint in islice(answers(model._theory.program, claim, shown), limit):
                    notation = Notation({v: v.value[0] for v in shown})
                    for term in (*values.values(), constraint):
                        for v in term.variables:
                            notation.variable(
                                v, f"_{v.value[0].lstrip('_?') if v.value[0][-1].isalpha() else 'G'}"
                            )
                    bindings = dict(zip([v.value[0] for v in values], notation.texts(values.values())))
                    post.report(Answer(bindings, None if constraint is TRUE else notation.goal([constraint])))
            except Unknown as error:
                raise Failed(str(error)) from None
            return True

        finish = race([Job("query", work)], budget.seconds, 1, budget.memory, receive)
        if not finish.result:
            raise LimitReached(
                finish.failures.get("query", f"the search was still going after {budget.seconds:g} s")
            )

    def bound(
        self,
        goal: str,
        expression: str,
        *,
        maximum: bool = True,
        timeout: float = TIMEOUT,
        engine: str = "auto",
        jobs: int | None = None,
        memory: int | None = None,
    ) -> Bound:
        """The tightest upper bound of the expression over the goal's solutions, or the tightest lower one."""
        from clpcheck.portfolio.bound import maximise

        name = "Value"
        while name in goal or name in expression:
            name += "_"
        model, assertion, claim = self._goal(f"({goal.strip().removesuffix('.')}), {name} = +({expression})")
        alone = self._goal(goal)[1].variable_names
        if stray := [n for n in assertion.variable_names if n not in (*alone, name)]:
            raise InputError(f"{stray[0]} is not a variable of the goal{suggestion(stray[0], alone)}")
        sign, prover = (
            1 if maximum else -1,
            model._prover(budget(timeout, engine, jobs, memory), self.warnings.append),
        )
        value = next((v for v in claim.variables if v.value[0] == name), None)
        if value is None:
            return Bound(None, False, False, NO_SOLUTION, None, None, None, None)
        found = maximise(prover, claim, deep(scale)(sign, value))

        def result(decided: tuple[Entry, Decision] | None) -> Result | None:
            if decided is None or decided[1].holds is None:
                return None
            return Result(self._theory.source.name, assertion, prover.task(decided[0]), decided[1], 0.0, None)

        best, proved = (None if n is None else sign * Fraction(n) for n in (found.best, found.bound))
        tight = proved if found.tight else None
        reason = found.reason or (NO_SOLUTION if best is None else None)
        runs = result(found.run), result(found.proof)
        return Bound(tight, found.tight and found.attained, found.unbounded, reason, best, proved, *runs)

    def export(self, only: str | None = None) -> str:
        """One assertion as Horn clauses in SMT-LIB, which are `sat` just when it holds."""
        from clpcheck.report.smtlib import export

        chosen = self._chosen(only)
        if len(chosen) > 1:
            raise InputError(f"choose one assertion with --only: {', '.join(self.assertions)}")
        return export(self._theory.program, chosen[0])


def certificate(results: Iterable[Result]) -> str:
    """The text of a certificate for the results of one model. Unknown results are left out."""
    return certificates.dumps(results)
