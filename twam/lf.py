"""The first-order fragment of LF: well-formed signatures, and the types of terms and proofs. Trusted."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, MutableMapping
from contextlib import contextmanager

from clpbase.errors import suggestion
from twam.code import Binder, Declaration, Query, Signature
from twam.printer import Printer
from twam.terms import Struct, Term, TypedVar, Var, deref, instantiate, postorder
from twam.unification import identical

Scope = MutableMapping[str, Term]  # the context Delta, by name

SHOWN = 600  # characters of a term or type in a message


class Rejected(Exception):
    """A typing rule does not apply. `located` adds the place as the exception travels outward."""

    def __init__(self, cause: str, expected: str = "", found: str = "") -> None:
        super().__init__(cause)
        self.cause, self.expected, self.found = cause, expected, found
        self.file, self.block, self.line, self.rule = "", "", 0, ""

    def __str__(self) -> str:
        block = f" in block {self.block}" if self.block else ""
        lines = [f"{self.file}:{self.line}: rejected{block} by rule {self.rule}: {self.cause}"]
        for title, text in (("expected:", self.expected), ("found:   ", self.found)):
            if text:
                lines.append(f"    {title} {text[:SHOWN]}{' ...' if len(text) > SHOWN else ''}")
        return "\n".join(lines)


@contextmanager
def located(rule: str, line: int, block: str = "") -> Iterator[None]:
    try:
        yield
    except Rejected as rejection:
        if not rejection.rule:
            rejection.rule, rejection.line, rejection.block = rule, line, block
        raise


def show(term: Term) -> str:
    return Printer(lf=True, name=lambda free: free.name if isinstance(free, TypedVar) else "_").show(term)


def require_equal(expected: Term, found: Term, cause: str) -> None:
    if expected is not found and not identical(expected, found):
        raise Rejected(cause, show(expected), show(found))


class LF:
    """The judgements of a signature, which is checked first."""

    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        for kind in (signature.types, signature.predicates, signature.constructors, signature.clauses):
            for declaration in kind.values():
                with located("Signature", declaration.line):
                    self._check(declaration)

    def _check(self, declaration: Declaration) -> None:
        if declaration.name in self.signature.clauses:
            scope: Scope = {}
            self.bind(declaration.binders, scope)
            self.family(declaration.result, scope)
        elif len(declaration.result) > 1:
            raise Rejected(f"{declaration.result[0]} takes no arguments")
        else:
            for binder in declaration.binders:
                self.simple_type(binder.type)

    def query(self, query: Query) -> None:
        scope: Scope = {}
        for variable in self.bind(query.variables, scope):
            self.simple_type(variable.type)
        if len(scope) < len(query.variables):
            raise Rejected("two variables of the query have the same name")
        for goal in query.goals:
            if self.family(goal, scope)[0] not in self.signature.predicates:
                raise Rejected("a goal must be a proposition", "a predicate", show(goal))

    def simple_type(self, written: Struct) -> Struct:
        if written[0] not in self.signature.types or len(written) > 1:
            cause = f"this is not a simple type{suggestion(written[0], self.signature.types)}"
            raise Rejected(cause, "a type declared as `name : type`", show(written))
        return written

    def family(self, written: Struct, scope: Scope) -> Struct:
        """A simple type, or a predicate applied to terms of its argument types."""
        name = written[0]
        if name in self.signature.types:
            return self.simple_type(written)
        if name not in self.signature.predicates:
            known = [*self.signature.types, *self.signature.predicates]
            raise Rejected(f"{name} is not a declared type or predicate{suggestion(name, known)}")
        arguments = [instantiate(argument, scope) for argument in written[1:]]
        self._apply(self.signature.predicates[name], arguments, self.infer(arguments))
        return (name, *arguments)

    def bind(self, binders: Iterable[Binder], scope: Scope) -> list[TypedVar]:
        """Add a fresh variable to the scope for each binder."""
        variables = []
        for name, type in binders:
            variables.append(TypedVar(name, self.family(type, scope)))
            scope[name] = variables[-1]
        return variables

    def infer(self, terms: list[Term]) -> list[Struct]:
        """The type of each term or proof. A shared part is checked once."""
        types: dict[int, Struct] = {}
        for node in postorder(terms):
            if isinstance(node, Var):
                assert isinstance(node, TypedVar)
                types[id(node)] = node.type
            else:
                found = [types[id(deref(argument))] for argument in node[1:]]
                types[id(node)] = self._apply(self._constant(node[0]), node[1:], found)
        return [types[id(deref(term))] for term in terms]

    def _constant(self, name: str) -> Declaration:
        declaration = self.signature.constructors.get(name) or self.signature.clauses.get(name)
        if declaration is None:
            hint = suggestion(name, [*self.signature.constructors, *self.signature.clauses])
            raise Rejected(f"{name} is not a constructor, a clause or a variable in scope{hint}")
        return declaration

    def _apply(self, constant: Declaration, arguments: Iterable[Term], types: list[Struct]) -> Struct:
        if len(types) != len(constant.binders):
            cause = f"{constant.name} has the wrong number of arguments"
            raise Rejected(cause, str(len(constant.binders)), str(len(types)))
        scope: Scope = {}
        for number, (binder, argument, found) in enumerate(zip(constant.binders, arguments, types), 1):
            if len(found) > 1 or len(binder.type) > 1 or found[0] != binder.type[0]:
                cause = f"argument {number} of {constant.name} has the wrong type"
                require_equal(at(binder.type, scope), found, cause)
            scope[binder.name] = argument
        return at(constant.result, scope)


def at(family: Struct, scope: Scope) -> Struct:
    """A type as written, at the given values of its variables."""
    return (family[0], *[instantiate(argument, scope) for argument in family[1:]])
