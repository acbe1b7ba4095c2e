"""What a model means: scope, sorts, control constructs, and text that must not be dropped."""

from __future__ import annotations

import pytest

import clpcheck
from clpcheck.logic.sorts import Role
from tests.language.support import MEMBER, refusal, values, verdict_of

CLOCK = ":- domain(real).\np(0).\np(X + D) :- p(X), D > 0, D < 1.\n"
COUNT = ":- pred clock(real).\nclock(T) :- T >= 0.\ncount(N) :- N >= 0, N =< 3.\n"
APPEND = "append([], L, L).\nappend([H|T], L, [H|R]) :- append(T, L, R).\n"
FIRST = "q(0). q(1).\nfirst(X) :- q(X), !.\n"

# The first assertion of each is true, or false.
TRUE = [
    ":- domain(real).\np(T) :- forall(X, (between(0, 1, X) -> X =< T)).\np(T) |= T >= 1.",
    "p(0).\np(N) |= N + K >= K, K > 0.",
    "same(A) :- exists(X, forall(I, A[I] = X)).\nsame(A) |= A[0] = A[1].",
    "true |= exists(X, (X > 0, exists(X, X < 0))).",
    "p(1).\np(X) |= exists(X, X = 2), X = 1.",
    "has(A) :- exists(I, A[I] = 0).\n\\+ has(A) |= A[3] \\= 0.",
    "A[0] = f(1), forall(I, (A[I] = f(V) -> V > 0 ; true)), A[1] = f(W) |= W > 0.",
    COUNT + "late :- count(N), clock(T), N < T.\ncount(N), N > 0 |= N >= 1.",
    COUNT + "clock(T) :- count(N), T = N.\ncount(N), N > 0 |= N >= 1.",
    COUNT + "count(N), N > 0 |= N >= 1.\ncount(N), clock(N) |= true.",
    ":- domain(real).\np(X) :- X #> 0, X #< 2.\np(X) |= X = 1.",
    ":- domain(real).\nA[I] = 0, I > 0 |= I >= 1.",
    ":- pred p(int).\np(X) :- q(f(X)).\nq(f(a)).\np(_) |= false.",
    "n(b(_)).\nn(b(X)) |= X > 0 ; X =< 0.\nn(b(a)) |= true.",
    "e('\\x61\\b').\ne(X) |= X = ab.",
]
FALSE = [
    FIRST + "X > 0, once(q(X)) |= false.",
    FIRST + "p :- (X = 1 ; X > 5), once(q(X)).\np |= false.",
    FIRST + ":- mode p(+, +).\np(0, X) :- once(q(X)).\np(N, X) :- N > 0, p(N - 1, X).\np(1, 1) |= false.",
    "(X = 1, 0 < 1 -> true ; X = 2) |= X = 1.",
    COUNT + "clock(T), T =< 3, N = T, N >= 0 |= count(N).",
    "X = f(1) |= ((X = f(_) -> fail ; true) <-> true).",
    "s(0).\ns(Y) :- (X = 0 -> Y = 1 ; Y = 2), s(X).\ns(X) |= X < 2.",
    "X - X = 0 |= X > 0.",
    "(X = 1 ; true) |= X = 1.",
    "p(0).\np(0 * K) |= K = 0.",
    "even(A) :- forall(I, exists(X, A[I] = 2 * X)).\neven(A) |= A[0] = A[1].",
    CLOCK + "p(X) |= X = 0.\n:- invariant(p(X), X mod 2 = 0).",
    CLOCK + "p(X) |= X = 0.\nq(N) :- p(X), N = X // 1.",
    CLOCK + "p(X) |= X mod 1 = 0.",
    ":- domain(real).\nc(T) :- T >= 0.\nget(A, I, A[I]).\nu :- c(T), get(_, T, 0).\nc(T), T > 0 |= T >= 1.",
    ":- domain(real).\np(f(X)) :- X in 2..3.\nZ = f(X), 2 =< X =< 3 |= p(Z).",
    ":- domain(real).\ntrue |= forall(X, X in X..X).",
    ":- use_module(library(clpr)).\np(X) :- {X > 1, X < 2}.\np(_) |= false.",
    COUNT + "later(X) :- clock(T), X = T + 1.\nlater(X), X > 1 |= X >= 2.",
    FIRST + "X > 0 |= \\+ first(X).",
    FIRST + "X > 0 |= \\+ once(q(X)).",
    'e("ab").\ne(X) |= X = ab.',
    "false.",
]


@pytest.mark.parametrize("text", TRUE + FALSE)
def test_verdicts(text):
    assert verdict_of(text) == ("proved" if text in TRUE else "refuted")


BINDINGS = [
    ("o(bob). b(ann).\np(U) :- once(o(V)), \\+ b(V), U = 1.", "p(R)", "1"),
    ("q(1).\np(X) :- (once(q(X)) ; X = 2).", "p(R)", "1 2"),
    ("p(M, R) :- (M = j(V) -> K = y ; K = n), (K = y -> R = V ; R = 0).", "p(j(1), R)", "1"),
    (
        MEMBER + "p(L, R) :- (member(V, L) -> K = y ; K = n), u(K, V, R).\nu(y, V, V). u(n, _, 0).",
        "p([4, 5], R)",
        "4",
    ),
    ("p(R) :- (V = 1 -> true ; V = 2), R = V.", "p(R)", "1"),
    ("p(R) :- (V #= 1 -> true ; V = 2), R = V.", "p(R)", "1"),
    ("p(R) :- once((V #= 1 ; V #= 2)), R = V.", "p(R)", "1"),
    ("p(M, R) :- (M = j(V) -> true ; !, V = 0), R = V.", "p(j(1), R)", "1"),
    (
        "f([], []).\nf([X|T], [p|U]) :- X > 0, !, f(T, U).\nf([_|T], [n|U]) :- f(T, U).",
        "f([1, 1, 1, 1, 1], [_, _, _, _, n]), R = 1",
        "1",
    ),
]


@pytest.mark.parametrize(("clauses", "goal", "expected"), BINDINGS)
def test_what_a_condition_binds(clauses, goal, expected):
    assert values(clauses, goal) == set(expected.split())


def readings(text):
    return [assertion.reading for assertion in clpcheck.loads(text).theory.assertions]


def test_ordinary_assertions_share_a_reading():
    text = APPEND + MEMBER + ":- invariant(append(_, [], _), true).\n"
    text += "append(L, [], M) |= L = M.\nappend([a], L, M), \\+ member(b, L) |= M \\= [new].\n"
    first, second = readings(text)
    assert first is second and len(first.hints) == 1


def test_a_lemma_is_read_again_where_sorts_are_settled_otherwise():
    lemma, numbers, terms, more = readings(
        APPEND + "unit: append(L, [], M) |= L = M.\nappend([1], [], [X]) |= X > 0.\n"
        "append([a], [], [X]) |= X = a.\nappend([], [b], [X]) |= X = b."
    )
    assert lemma is numbers and terms is more and terms is not numbers and "unit" in terms.claims


def test_a_library_lemma_speaks_of_the_predicate_that_the_clauses_call():
    text = "twice(L, M) :- append(L, L, M).\nappend(L, [], M) |= L = M."
    (reading,) = readings(text)
    assert sum(p.name == "append" for p in reading.program.definitions) == 1


RUNS = {
    "a condition on the state": (
        FIRST + "s(X) :- X < 3, s(X + 1).\ns(X) :- (q(X) -> s(X)).\ns(1) ~> s(3).",
        "refuted",
    ),
    "a cut on the state": (FIRST + "s(X) :- first(X), s(X + 1).\ns(0) ~> s(2).", "proved"),
    "a choice of goals": ("p(N) :- N < 5, p(N + 1).\n(p(X), X = 0 ; p(X), X = 1) ~> p(5).", "proved"),
    "a choice of predicates": (
        "p(N) :- N < 2, p(N + 1).\nq(N) :- p(N).\n(p(X), X = 0 ; q(X), X = 1) ~> p(2).",
        "proved",
    ),
    "a choice that misses": ("p(N) :- N < 5, p(N + 1).\n(p(X), X = 0 ; p(X), X = 6) ~> p(5).", "refuted"),
    "a condition": (
        "o(0).\nr(N) :- N < 3, (o(N) -> M = N + 1, r(M) ; M = N + 1, r(M)), M > N.\nr(0) ~> r(3).",
        "proved",
    ),
    "a condition at the end": (
        "o(7).\ns(N) :- N < 2, s(N + 1).\ns(N) :- once(o(N)).\ns(0) ~> s(2).",
        "proved",
    ),
}


@pytest.mark.parametrize("name", RUNS)
def test_runs_go_through_written_predicates(name):
    text, verdict = RUNS[name]
    (assertion,) = clpcheck.loads(text).theory.assertions
    assert assertion.claim.atoms[-1].predicate.role is not Role.AUXILIARY
    assert verdict_of(text) == verdict


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (":- use_module(library(clpfd))\np(1).", "expected a full stop"),
        (":- table p/1\np(_).", "name/arity"),
        (":- discontiguous p/1\np(1).", "full stop missing"),
        (":- style_check -singleton\np(2).", "expected `(`"),
        (":- table d(_, min).", "a table with modes"),
        (":- domain(real).\n:- domain(int).", "contradicts"),
        ("p(1).\n:- mode p(+).\n:- mode p(-).", "contradicts"),
        (":- pred p(int).\n:- pred p(term).", "contradicts"),
        (":- dynamic true/0.", "built in"),
        (':- set_prolog_flag(double_quotes, codes).\np("a").', "quoted text"),
        ("p('a\\qb').", "escape"),
        (":- pred c(real), p(term).\nc(0.5). p(1).\nc(X), Z = X + 1 |= p(Z).", "only integers stand"),
        ("p({a}).", "a term is expected"),
        ("p(X) :- X² > 0.", "unexpected character"),
        (":- pred p(array(int)).\np(A) :- A[0] = a.", "this is no int"),
        (":- pred c(real).\nc(0.5). p(f(1)).\nc(X), Z = f(X) |= p(Z).", "only integers stand"),
        ("d(5).\ns(I) :- (d(I) -> true ; s(I + 1)).\ns(0) ~> d(_).", "no derivation"),
    ],
)
def test_refused(text, cause):
    assert cause in refusal(text).cause


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("p(R) :- (R = 2 -> true ; R = 0).\np(R) |= R = 2.", "argument 1 of p has no value here"),
        ("p(A) :- forall(I, A[I] = X).", "exists(X, forall(I, ...))"),
        ("m(1).\nok :- forall(m(X), (X > 0 -> X < 5)).", "(C -> T ; fail)"),
        ("p(X) :- X \\= f(Y).", "for some value of it"),
        ("q(1).\np(R) :- (X = 0 -> R = 1 ; R = 2), q(X).", "the condition binds it"),
        ("q(1).\n\\+ q(X) |= true, \\+ q(X).", "not the X of the goal"),
        ("p(X) :- X = 1.e.", "no space follows"),
        ("g(M, V, K) :- (M = j(V) -> K = y ; K = n).\ng(j(1), _, K) |= K = y.", "`-` binds"),
        ("X = X |= (X > 0 -> X > 1) ; X = 1.", "a choice between an implication"),
        (FIRST + "X > 0, first(X) |= false.", "constrained"),
        ("q(0).\ns(X) :- (q(X) -> s(X)).", "binds a variable of the head"),
        (":- use_module(helpers).", "not read"),
        (COUNT + "clock(T + N) :- clock(T), count(N).", "holds integers"),
        (
            "c(0).\nc(T + D) :- c(T), 0 < D, D =< 1.0.",
            "2:31: warning: all numbers of this model are integers",
        ),
        ("c(0.0).\nc(T + 1.0) :- c(T).", "even with a decimal point"),
        ("X > 0.0 |= X >= 1.", "even with a decimal point"),
        (":- domain(real).\np(I, A) :- A[I] = 1.\np(J, _) :- J > 0, J < 1.", "J is an integer"),
        ("p(1).\n:- invariant(p(X), X = a).", "does not fit"),
        ("p(1).\nr(X) :- r(X + 1).\n:- invariant(p(X), (true, \\+ r(X))).", "does not fit"),
        ("n(b(1)).\n:- invariant(n(X), X \\= b(a)).\nn(_) |= true.", "does not fit"),
    ],
)
def test_warned(text, warning):
    (found,) = clpcheck.loads(text).warnings
    assert warning in found


def test_what_is_plain_gets_no_warning():
    text = ":- table p/1, q/2 as subsumptive.\n:- module(m, [p/1, op(700, xfx, ===>)]).\n"
    text += "p(A) :- exists(X, forall(I, A[I] = f(X, _))).\n"
    text += "q(X, Y) :- X \\= f(_), forall(p(Y), (Y = Y -> true ; fail))."
    assert not clpcheck.loads(text).warnings


@pytest.mark.parametrize("declaration", ["domain(real)", "pred c(real)"])
def test_a_decimal_point_gets_no_warning_among_rationals(declaration):
    assert not clpcheck.loads(f":- {declaration}.\nc(0.0).\nc(T + 1.0) :- c(T), T < 5.0.").warnings


def test_eldarica_has_variables_in_every_argument():
    assert values("p(x) :- between(1, 3, x), (y = 2), dif(x, y).", "p(R)", "horn") == {"1", "3"}
