"""A conversation in SMT-LIB: each `check-sat` is answered as it arrives, in the manner of one solver."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from enum import Enum, auto
from functools import partial
from itertools import groupby
from typing import TypeVar

from clpbase.errors import InputError
from clpbase.records import dataclass, replace
from clpbase.source import Source
from clpcheck.engines.spacer.scout import Scout
from clpcheck.engines.task import Task
from clpcheck.frontend.smtlib.queries import ALL, Query, claims_of
from clpcheck.frontend.smtlib.reader import Script
from clpcheck.frontend.smtlib.sexpr import Sexpr, parse
from clpcheck.logic.deep import deep
from clpcheck.logic.program import Entry, Problem
from clpcheck.logic.terms import FALSE
from clpcheck.portfolio.decide import decide
from clpcheck.portfolio.decision import Decision
from clpcheck.runtime.budget import Budget

T = TypeVar("T")

GRACE = 0.5  # seconds
NO_QUERY = Entry((), FALSE, FALSE)
QUESTIONS = ("check-sat", "check-sat-using")
CONTROLS = (*QUESTIONS, "push", "pop", "reset", "reset-assertions", "exit", "echo", "check-sat-assuming")


class Dialect(Enum):
    OWN = auto()  # all queries get one answer, and an error ends the run
    Z3 = auto()  # each `query` gets its own, with `sat` for derivable, and errors are answers too
    ELDARICA = auto()  # only the answers are printed


@dataclass(frozen=True)
class Manner:
    dialect: Dialect = Dialect.OWN
    model: bool = False  # after each `sat`
    proof: str | None = None  # after each `unsat`: a form of `witnesses.proof`
    recursive: bool = False  # a model may use `define-fun-rec`
    each: float = math.inf  # seconds for one question


class Session:
    """`say` prints a response, and `warn` a note. `answered` hears each decision. `reading` holds a limit."""

    def __init__(
        self,
        manner: Manner,
        budget: Budget,
        say: Callable[[str], None],
        warn: Callable[[str], None],
        answered: Callable[[Decision], None] = lambda _: None,
        reading: Callable[[float], AbstractContextManager[object]] = lambda _: nullcontext(),
        scout: Scout | None = None,
    ) -> None:
        self.manner, self.budget, self.say, self.warn = manner, budget, say, warn
        self.answered, self.reading = answered, reading
        self.scout = scout  # for the first question
        self.since = time.monotonic()
        self.deadline = self.since + budget.seconds
        self.answers = self.errors = 0
        self.held: list[str] = []  # responses that wait for the first answer
        self.until = self.deadline  # of the last question
        self.shown = False  # whether its answer came with a model or a proof
        self.reset()

    def reset(self) -> None:
        self.commands: list[Sexpr | None] = []  # those in force; None for one that had an error
        self.frames: list[int] = []
        self.script = Script()
        self.each, self.print_success = self.manner.each, False
        self.last: tuple[Problem, Decision] | None = None  # unless a command has come since

    def run(self, sources: Iterable[Source]) -> None:
        pieces, source = iter(sources), Source("", "")
        while True:
            with self.reading(self.time_to_read()):
                if (piece := next(pieces, None)) is None:
                    break
                source = piece
                commands = self.guarded(partial(deep(parse), source)) or []
            for declaring, group in groupby(commands, self.declares):
                if declaring:
                    with self.reading(self.time_to_read()):
                        self.declare(list(group))
                    continue
                for command in group:
                    if command.head == "exit":
                        self.respond("success")
                        return self.finish(source)
                    self.guarded(partial(self.control, command))
        return self.finish(source)

    def time_to_read(self) -> float:
        """When a question has used all the time, those that follow it still get their `unknown`."""
        return max(self.deadline - time.monotonic(), GRACE * bool(self.answers))

    def finish(self, source: Source) -> None:
        """A file need not ask: Z3's `query` and Eldarica do without `check-sat`."""
        if self.manner.dialect is not Dialect.Z3 and not self.answers:
            if not (self.script.queries or self.script.clauses.clauses):
                raise source.error(len(source.text.rstrip()), "there is no assertion in this file")
            self.check(self.script.queries)

    def declares(self, command: Sexpr) -> bool:
        name = command.head or ""
        asks = name == "query" and self.manner.dialect is Dialect.Z3
        return not (asks or name in CONTROLS or name.startswith(("set-", "get-")))

    def guarded(self, step: Callable[[], T]) -> T | None:
        """After an error Z3 goes on without the command. We go on too, but decide nothing without it."""
        try:
            return step()
        except InputError as error:
            if self.manner.dialect is not Dialect.Z3:
                raise
            where = f"line {error.position.line} column {error.position.column}: " if error.position else ""
            self.error(where + error.cause)
            self.errors += 1
            self.commands.append(None)
            return None

    def error(self, cause: str) -> None:
        text = " ".join(cause.split()).replace('"', '""')
        self.say(f'(error "{text}")')

    def respond(self, text: str) -> None:
        """For all but answers. Unless the client keeps count of them, the first line is the answer."""
        if self.manner.dialect is Dialect.ELDARICA or text == "success" and not self.print_success:
            return
        if self.manner.dialect is Dialect.OWN and not (self.answers or self.print_success):
            self.held.append(text)
        else:
            self.say(text)

    @deep
    def declare(self, commands: Sequence[Sexpr]) -> None:
        def one(command: Sexpr) -> None:
            self.script.run(command)
            self.commands.append(command)
            self.respond("success")

        self.last = None
        for command in commands:
            self.guarded(partial(one, command))

    def control(self, command: Sexpr) -> None:
        name, *arguments = command.list(1)
        match name.text:
            case "check-sat-assuming" | "check-sat" if arguments:
                raise command.error("assumptions are not supported; use push and pop")
            case "check-sat" | "check-sat-using":
                self.check(self.script.queries)
            case "query":
                self.check(deep(self.script.asked)(command), derivable="sat")
            case "get-model" | "get-proof":
                if not (self.last or self.answers) and self.manner.dialect is not Dialect.Z3:
                    self.check(self.script.queries)
                self.witness(name.text == "get-model", asked=True)
            case "echo" if self.manner.dialect is Dialect.Z3:
                self.say(command.list(2, 2)[1].text[1:-1].replace('""', '"'))
            case "get-info" if [a.text for a in arguments] == [":name"]:
                self.respond('(:name "clpcheck")')
            case "get-info" if [a.text for a in arguments] == [":reason-unknown"] and self.last:
                self.respond(f'(:reason-unknown "{self.last[1].reason.partition(":")[0]}")')
            case "push" | "pop" | "reset" | "reset-assertions":
                counted = self.print_success  # which `reset` turns off
                self.move(command, arguments[0].numeral() if arguments else 1)
                if counted:
                    self.say("success")
            case "set-option" | "set-logic" | "set-info" | "echo":
                if name.text == "set-option":
                    self.option(*command.list(3, 3)[1:])
                self.respond("success")
            case _:
                self.respond("unsupported")

    def option(self, key: Sexpr, value: Sexpr) -> None:
        """The others tune Z3, or ask for what we always can give."""
        if key.text == ":print-success":
            self.print_success = value.text == "true" and self.manner.dialect is not Dialect.ELDARICA
        elif key.text in (":timeout", ":fp.timeout"):
            self.each = value.numeral() / 1000 or math.inf

    def move(self, command: Sexpr, levels: int) -> None:
        self.last = None
        if command.head == "push":
            self.frames += [len(self.commands)] * min(levels, 10**6)
        elif command.head == "reset":
            self.reset()
        elif command.head == "pop" and levels > len(self.frames):
            raise command.error(f"cannot pop {levels} of {len(self.frames)} levels")
        elif levels:
            kept = len(self.frames) - levels if command.head == "pop" else 0
            live = self.commands[: self.frames[kept]] if command.head == "pop" else []
            if command.head == "reset-assertions":  # as in Z3, the outermost declarations stay
                outermost = self.commands[: self.frames[0]] if self.frames else self.commands
                live = [c for c in outermost if c and c.head not in ("assert", "rule", "query")]
            self.frames, self.commands, self.script = self.frames[:kept], live, Script()
            self.replay()

    @deep
    def replay(self) -> None:
        for command in filter(None, self.commands):
            self.script.run(command)

    def check(self, queries: Sequence[Query], derivable: str = "unsat") -> None:
        script = self.script
        program, claims = deep(claims_of)(script.clauses, queries, script.terms.predicates.values())
        self.decide(Problem(program, script.terms.sorts.in_use, claims.get(ALL, NO_QUERY)), derivable)

    def decide(self, problem: Problem, derivable: str = "unsat") -> None:
        start = time.monotonic()
        self.until = min(self.deadline, start + self.each)
        if None in self.commands:
            decision = Decision(reason="a command had an error")
        else:
            scout = (self.scout, self.script.terms) if self.scout else None
            task = Task(problem, readable=False, scout=scout)
            decision = decide(task, replace(self.budget, seconds=self.until - start))
        if self.scout:
            self.scout.end()
            self.scout = None
        holds, self.last = decision.holds(problem), (problem, decision)
        self.say(
            "unknown"
            if holds is None
            else derivable
            if not holds
            else "unsat"
            if derivable == "sat"
            else "sat"
        )
        self.answers += 1
        stages = {"reading": start - self.since, "search and check": time.monotonic() - start}
        self.answered(replace(decision, stages=stages))
        self.shown = self.manner.model if holds else holds is False and bool(self.manner.proof)
        if self.shown:
            self.witness(bool(holds), asked=False)
        for text in self.held:
            self.say(text)
        self.held, self.since = [], time.monotonic()

    def witness(self, model: bool, asked: bool) -> None:
        """If only a flag asked for one that cannot be had, nothing is printed: a client would stumble."""
        from clpcheck.driver import witnesses  # here, so that a plain answer does not wait for it

        available = self.last and self.last[1].holds(self.last[0]) is model
        if asked and available and self.shown and self.manner.dialect is not Dialect.Z3:
            return
        try:
            if not (self.last and available):
                raise witnesses.Missing(f"{'model' if model else 'proof'} is not available")
            if model:
                limits = replace(self.budget, seconds=self.until - time.monotonic())
                lines = witnesses.model(*self.last, limits, self.manner.recursive)
                bare = self.manner.dialect is Dialect.ELDARICA
                self.say("\n".join(lines if bare else ["(", *[f"  {line}" for line in lines], ")"]))
            else:
                self.say(witnesses.proof(*self.last, self.manner.proof or "z3"))
        except witnesses.Missing as missing:
            self.shown = False
            (self.error if asked and self.manner.dialect is not Dialect.ELDARICA else self.warn)(str(missing))
