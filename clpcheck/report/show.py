"""What the kernel is given, as a model: every sort declared, and no construct that the reader translates."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from clpbase.errors import printable
from clpcheck.frontend.clp.declarations import BUILT_IN
from clpcheck.frontend.clp.syntax import ARITHMETIC, CONS, INTEGER, NIL
from clpcheck.frontend.theory import Assertion, Reading, Theory
from clpcheck.logic.build import apart, con, conj, eq, substitute
from clpcheck.logic.deep import deep
from clpcheck.logic.graphs import reachable
from clpcheck.logic.program import Claim, Clause, Entry, Eventually
from clpcheck.logic.sorts import BOOL, INT, REAL, Constructor, Predicate, Role, Sort, parts
from clpcheck.logic.terms import Term, atoms_in, conjuncts, subterms, var, variables
from clpcheck.report.formulas import Formulas, Names

_CONSTRUCTS = {("true", 0), ("fail", 0), ("false", 0), ("exists", 2), ("forall", 2), (NIL, 0), (CONS, 2)}
_MADE_UP = {"\\+": "not", "->": "if", ";": "or"}  # easier to read
_OPERATORS = {*ARITHMETIC, *INTEGER}


@deep
def model_text(theory: Theory, assertions: Sequence[Assertion]) -> str:
    """Assertions that settle the open sorts differently each get their own copy of the clauses."""
    readings = dict.fromkeys(a.reading for a in assertions) or {theory.reading: None}
    lines, taken = [f"% {printable(theory.source.name)}, as the kernel sees it."], set[Hashable]()
    for reading in readings:
        own = [a for a in assertions if a.reading is reading]
        if len(readings) > 1:
            lines += ["", f"% ---- As read for {printable(', '.join(a.name for a in own))}"]
        lines += _Reading(reading, own, taken, raw=theory.language not in ("clp", "horn")).lines()
    return "\n".join(lines) + "\n"


class _Reading(Names):
    def __init__(
        self, reading: Reading, assertions: list[Assertion], taken: set[Hashable], raw: bool
    ) -> None:
        """`taken` has the names in use. With `raw`, names are not yet spelt with escapes."""
        self.reading, self.assertions, self.taken, self.raw = reading, assertions, taken, raw
        self.names: dict[Hashable, str] = {}
        self.caveats: dict[str, None] = {}
        claims = [*(a.claim for a in assertions), *(hint.claim for hint in reading.hints)]
        self.terms = [term for claim in claims for term in _terms(claim)]
        named = [a.predicate for term in self.terms for a in atoms_in(term)]
        written = [
            p for p in reading.program.definitions if not p.variant or not assertions and p.role is Role.COPY
        ]
        definitions = reading.program.definitions
        used = reachable(written + named, lambda p: reading.program.callees(p) if p in definitions else [])
        self.definitions = {p: definitions.get(p, []) for p in (*definitions, *named) if p in used}
        for clause in (clause for clauses in self.definitions.values() for clause in clauses):
            self.terms += clause.parts
        sorts = [*(s for p in self.definitions for s in p.sorts), *(t.sort for t in subterms(self.terms))]
        self.sorts = reachable(sorts, parts)
        self.rationals = REAL in self.sorts

    def _name(self, thing: Hashable, wish: str, space: Hashable, reserved: bool = False) -> str:
        """Unique within its space."""
        if thing not in self.names:
            name, number = wish, 1
            while reserved and number == 1 or (space, name) in self.taken:
                number += 1
                name = f"{wish}_{number}"
            self.taken.add((space, name))
            self.names[thing] = self._quoted(name)
        return self.names[thing]

    def _quoted(self, name: str) -> str:
        if re.fullmatch(r"[a-z][A-Za-z0-9_]*|\[\]", name) and name not in ("mod", "rem", "div", "is", "in"):
            return name
        if self.raw or name.startswith('"'):
            name = "".join(c if c.isprintable() and c != "\\" else f"\\x{ord(c):x}\\" for c in name)
        return "'" + name.replace("'", "''") + "'"

    def predicate(self, p: Predicate) -> str:
        symbol = _MADE_UP.get(p.name, p.name) + p.variant, len(p.sorts)
        return self._name((self, p), symbol[0], len(p.sorts), symbol in _CONSTRUCTS or symbol in _OPERATORS)

    def constructor(self, c: Constructor) -> str:
        symbol = c.name.replace("\n", "$"), len(c.fields)
        odd_list = symbol == (CONS, 2) and c.fields[1] is not c.sort
        return self._name(c, symbol[0], (c.sort, len(c.fields)), symbol in _OPERATORS or odd_list)

    def sort(self, sort: Sort) -> str:
        if sort.kind == "array":
            index, element = map(self.sort, sort.parts)
            if sort.parts[0].kind in ("real", "bool", "array"):
                self.caveat(f"arrays with indices of the sort {index}")
            return f"array({element})" if sort.parts[0] is INT else f"array({index}, {element})"
        if sort.kind == "bitvec":
            self.caveat("bit-vectors")
            return f"bits({sort.width})"
        if sort in (BOOL, INT, REAL):
            return sort.kind
        wish = re.sub(r"[^a-z0-9]+", "_", sort.name.lower()).strip("_")
        return self._name(sort, wish if wish[:1].isalpha() else f"sort{wish}", "sort", wish in BUILT_IN)

    def caveat(self, missing: str) -> None:
        self.caveats[f"% This does not read back as it is: the language of models has no {missing}."] = None

    def lines(self) -> list[str]:
        lines = ["", *(self._sort(s) for s in self.sorts if s.kind in ("data", "uninterpreted"))]
        for p, clauses in self.definitions.items():
            signature = self.predicate(p) + _arguments([self.sort(sort) for sort in p.sorts])
            lines += [""] * bool(lines[-1]) + [f":- pred {signature}.", *map(self._clause, clauses)]
        lines += ["", *self._hints()]
        lines += [f"{self._label(a.name)}: {self._claim(a.claim)}." for a in self.assertions]
        return [*self.caveats, *lines]

    def _label(self, name: str) -> str:
        return name if re.fullmatch(r"[A-Z]\w*", name) else self._quoted(name)

    def _sort(self, sort: Sort) -> str:
        forms = [
            self.constructor(c) + _arguments([self.sort(f) for f in c.fields]) for c in sort.constructors
        ]
        return f":- sort {self.sort(sort)}" + f" = [{', '.join(forms)}]" * bool(forms) + "."

    def _clause(self, clause: Clause) -> str:
        clause = _with_patterns(clause)
        text = Formulas(self, [clause.head, *clause.body], self.rationals)
        head, definitions = text.head(clause.head)
        body = text.goal([*conjuncts(clause.constraint), *clause.body], clause.variables, definitions)
        return f"{head}." if body == "true" else f"{head} :- {body}."

    def _sides(self, claim: Entry) -> tuple[str, str]:
        text = Formulas(self, claim.atoms, self.rationals)
        goal = text.goal([*claim.atoms, *conjuncts(claim.constraint)], claim.variables)
        return goal, text.formula(claim.consequent)

    def _claim(self, claim: Claim) -> str:
        if isinstance(claim, Entry):
            return " |= ".join(self._sides(claim))
        own = variables([*claim.atoms, claim.constraint])
        taken = dict(own)
        target = {
            v: apart(v, taken) for v in claim.target.args
        }  # the kernel keeps these apart from the goal's
        claim = replace(
            claim, target=substitute(claim.target, target), reached=substitute(claim.reached, target)
        )
        text = Formulas(self, [*claim.atoms, claim.target], self.rationals)
        goal = text.goal([*conjuncts(claim.constraint), *claim.atoms], own)
        conditions = []
        for fair in claim.fairness:
            kept = [v for v, _ in fair.carried]
            names = {v: apart(v, taken) for v in fair.named}
            blanks = {v: var("_", v.sort) for v in fair.atom.variables if v not in (*fair.named, *kept)}
            text.blank(blanks.values())
            helper = text.formula(substitute(fair.atom, names | blanks))
            conditions.append(f"{'strongly_' * fair.strong}fair({helper})")
        reached = text.goal([claim.target, *conjuncts(claim.reached)], ())
        return f"{goal} ~> {reached}" + f" assuming {', '.join(conditions)}" * bool(conditions)

    def _hints(self) -> Iterator[str]:
        for hint in self.reading.hints:
            yield ":- invariant(({}), ({})).".format(*self._sides(hint.claim))
        for measure in self.reading.measures:
            text = Formulas(self, [measure.atom], self.rationals)
            state, definitions = text.head(measure.atom)
            ranks = [text.term(rank, definitions) for rank in measure.ranks]
            if measure.atom.predicate in self.definitions and not definitions:
                yield f":- measure({state}, [{', '.join(ranks)}])."


def _with_patterns(clause: Clause) -> Clause:
    """The same clause with patterns where it selects fields, since a model has no selectors."""
    while any(t.op == "field" for t in subterms(clause.parts)):
        taken, before = dict(clause.variables), clause
        shapes = [
            eq(
                part.args[0],
                con(part.constructor, [apart(var("F", s), taken) for s in part.constructor.fields]),
            )
            if part.op == "is" and part.args[0].op == "var"
            else part
            for part in conjuncts(clause.constraint)
        ]
        clause = replace(clause, constraint=conj(shapes)).solved
        if clause.constraint is before.constraint:
            break
    return clause


def _arguments(texts: list[str]) -> str:
    return f"({', '.join(texts)})" if texts else ""


def _terms(claim: Claim) -> list[Term]:
    if isinstance(claim, Eventually):
        return [
            *claim.atoms,
            claim.constraint,
            claim.target,
            claim.reached,
            *(f.atom for f in claim.fairness),
        ]
    return [*claim.atoms, claim.constraint, claim.consequent]
