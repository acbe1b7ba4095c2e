"""Whether code's signature and query are those of a source. Trusted: this is what rules out added axioms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from twam.code import Binder, Code, Declaration, Query, Signature
from twam.lf import at
from twam.printer import Printer
from twam.terms import Struct, Term, leaf_names
from twam.writer import show_declaration, show_query


def differences(code: Code, signature: Signature, query: Query | None) -> list[str]:
    """One message for each difference from a source's signature and query. The code may be ill typed.

    The names and order of clauses, and the names and order of their variables, do not matter.
    """
    return [*_signatures(code, signature), *_queries(code, query)]


def _signatures(code: Code, signature: Signature) -> Iterator[str]:
    ours, theirs = _meanings(code.signature), _meanings(signature)
    for meaning, declaration in ours.items():
        if meaning not in theirs:
            yield f"{code.file}:{declaration.line}: the source does not have {show_declaration(declaration)}"
    for meaning, declaration in theirs.items():
        if meaning not in ours:
            yield f"{code.file}: the code lacks {show_declaration(declaration)}"


def _queries(code: Code, query: Query | None) -> Iterator[str]:
    ours, theirs = (
        None if q is None else (_canonical(q.variables, q.goals, keep=q.shown), sorted(q.shown))
        for q in (code.query, query)
    )
    if ours != theirs:
        place = f"{code.file}:{code.query.line}" if code.query else code.file
        found, expected = (show_query(q) if q else "no query" for q in (code.query, query))
        yield f"{place}: the query differs\n    source: {expected}\n    code:   {found}"


def _meanings(signature: Signature) -> dict[tuple[str, ...], Declaration]:
    meanings: dict[tuple[str, ...], Declaration] = {}
    for name, declaration in signature.constants.items():
        if name in signature.clauses:
            meanings["clause", *_clause(signature, declaration)] = declaration
        else:
            result = ("prop", *declaration.result[1:]) if name in signature.predicates else declaration.result
            meanings["constant", name, *_canonical((), [*(b.type for b in declaration.binders), result])] = (
                declaration
            )
    return meanings


def _clause(signature: Signature, clause: Declaration) -> list[str]:
    """Scopes are resolved first: a name is a constant up to its binder, and a later binder hides it."""
    scope: dict[str, Term] = {}
    variables, atoms = [], []
    for position, (name, type) in enumerate(clause.binders):
        if type[0] in signature.types:
            variables.append(Binder(f"${position}", type))
        else:
            atoms.append(at(type, scope))
        scope[name] = (f"${position}",)
    return _canonical(variables, [at(clause.result, scope), *atoms])


def _canonical(variables: Iterable[Binder], atoms: Iterable[Struct], keep: Iterable[str] = ()) -> list[str]:
    """The atoms as text, with variables numbered by first occurrence and marked with their types."""
    atoms, keep = list(atoms), set(keep)
    text = Printer(lf=True).tree
    types = {name: text(type) for name, type in variables}
    used = [name for name in leaf_names(a for atom in atoms for a in atom[1:]) if name in types]
    scope: dict[str, Term] = {
        name: (f"<{name if name in keep else f'#{number}'}:{types[name]}>",)
        for number, name in enumerate(used)
    }
    unused = sorted(f"<{type}>" for name, type in types.items() if name not in scope)
    return [*(text(at(atom, scope)) for atom in atoms), *unused]
