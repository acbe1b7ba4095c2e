"""Bit-vectors taken for integers that never overflow, and what is found of those said of words again.

The two systems differ, so all that comes back is a guess. An equation is said modulo the word size, where it
outlives an overflow.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, reduce

from clpcheck.horn.system import Unsuited, parameters
from clpcheck.logic.arithmetic import add, div, le, linear, lt, mod, mul, number, scale, sub
from clpcheck.logic.build import atom, bv, eq, ite, rebuild
from clpcheck.logic.program import Clause
from clpcheck.logic.sorts import BOOL, INT, Predicate, Sort, bitvec, predicate
from clpcheck.logic.terms import BINDERS, Tag, Term, var

ZERO = number(0)


def _unsigned(compare: Callable[[Term, Term], Term]) -> Callable[[Term, Term], Term]:
    return lambda a, b: ite(eq(le(ZERO, a), le(ZERO, b)), compare(a, b), le(ZERO, a))


_OPERATIONS: dict[str, Callable[..., Term]] = {
    "bvadd": add,
    "bvsub": sub,
    "bvneg": lambda a: scale(-1, a),
    "bvnot": lambda a: scale(-1, a, -1),
    "sign_extend": lambda a: a,
    "bvsle": le,
    "bvslt": lt,
    "bvule": _unsigned(le),
    "bvult": _unsigned(lt),
    "bvsge": lambda a, b: le(b, a),
    "bvsgt": lambda a, b: lt(b, a),
    "bvuge": lambda a, b: _unsigned(le)(b, a),
    "bvugt": lambda a, b: _unsigned(lt)(b, a),
}
_BY_A_CONSTANT = {"bvudiv": div, "bvsdiv": div, "bvurem": mod, "bvsrem": mod, "bvsmod": mod}


def _sort(sort: Sort) -> Sort:
    if sort.kind not in ("bitvec", "bool", "int"):
        raise Unsuited("only words, integers and Booleans are translated")
    return BOOL if sort is BOOL else INT


def ideal_predicate(p: Predicate) -> Predicate:
    return predicate(p.name, map(_sort, p.sorts), f"{p.variant}@ideal")


def ideal(clause: Clause) -> Clause:
    """An operation that is not linear may give any value."""
    others: list[Term] = []

    @cache
    def visit(t: Term) -> Term:
        if t.op == "var":
            return var(f"{t.name}:{t.sort}", _sort(t.sort), t.tag)
        if t.op == "const" and t.sort.kind == "bitvec":
            return number(t.number - (int(t.number) >> t.sort.width - 1 << t.sort.width))
        if t.op in BINDERS:
            raise Unsuited("a clause has a quantifier")
        _sort(t.sort)
        args = [visit(arg) for arg in t.args]
        if t.op == "atom":
            return atom(ideal_predicate(t.predicate), args)
        if t.op != "bv":
            return rebuild(t, args)
        name = t.operation[0]
        if name in _OPERATIONS:
            return _OPERATIONS[name](*args)
        if name == "bvmul" and any(arg.op == "const" for arg in args):
            return mul(*args)
        if name in _BY_A_CONSTANT and args[1].op == "const" and args[1].number > 0:
            return _BY_A_CONSTANT[name](*args)
        others.append(t)
        return var(f"other{len(others)}", _sort(t.sort), Tag.SEARCH)

    return Clause(visit(clause.head), visit(clause.constraint), tuple([visit(a) for a in clause.body]))


def of_words(p: Predicate, formula: Term) -> Term | None:
    """A formula about the ideal predicate, over the parameters of `p`. None if that is not easily said."""
    own = dict(zip(parameters(ideal_predicate(p)), parameters(p)))

    def visit(f: Term) -> Term:
        if all(own[v] is v for v in f.variables):
            return f
        if f.op in ("and", "or", "not") or f.args[-1].sort is BOOL:
            return rebuild(f, [visit(arg) for arg in f.args])
        left, bound = f.args[0], int(f.args[1].number)
        modulus = int(left.args[1].number) if left.op == "mod" and f.op == "=" else 0
        coefficients, constant = linear([(1, left.args[0] if modulus else left)])
        terms = {own[v]: int(c) for v, c in coefficients.items()}
        if any(v.sort.kind != "bitvec" for v in terms) or modulus & modulus - 1:
            raise KeyError
        return _compared(f.op, terms, bound - int(constant), modulus)

    try:
        return visit(formula)
    except KeyError:
        return None


def _compared(op: str, terms: dict[Term, int], bound: int, modulus: int) -> Term:
    width = max(v.sort.width for v in terms)
    plain = sorted(terms.values()) in ([1], [-1]) and abs(bound) < 1 << width - 1
    if op != "=" and sorted(terms.values()) == [-1, 1] and bound in (0, -1):
        low, high = [_widened(v, width) for v in sorted(terms, key=lambda v: -terms[v])]
        return bv("bvslt" if bound else "bvsle", (), [low, high])
    if op != "=" and plain:
        ((v, sign),) = terms.items()
        return bv("bvsle", (), [v, _word(bound, width)] if sign > 0 else [_word(-bound, width), v])
    if modulus:
        rest = bv("bvand", (), [_sum(terms, 0, width), _word(modulus - 1, width)])
        return eq(rest, _word(bound % modulus, width))
    if op != "=":  # wide enough that neither side can overflow
        width = max(width + sum(map(abs, terms.values())).bit_length(), abs(bound).bit_length() + 1) + 1
    # A negative factor is a word of nearly all ones, and its multiplier is too much for the solver.
    left = _sum({v: c for v, c in terms.items() if c > 0}, 0, width)
    right = _sum({v: -c for v, c in terms.items() if c < 0}, bound, width)
    return eq(left, right) if op == "=" else bv("bvsle", (), [left, right])


def _sum(terms: dict[Term, int], constant: int, width: int) -> Term:
    parts = [
        _widened(v, width) if c == 1 else bv("bvmul", (), [_word(c, width), _widened(v, width)])
        for v, c in terms.items()
    ]
    parts += [_word(constant, width)] if constant or not parts else []
    return reduce(lambda a, b: bv("bvadd", (), [a, b]), parts)


def _word(value: int, width: int) -> Term:
    return number(value % (1 << width), bitvec(width))


def _widened(v: Term, width: int) -> Term:
    return v if v.sort.width == width else bv("sign_extend", (width - v.sort.width,), [v])
