import pytest

from benchmarks.wam_random import random_program
from clpbase.errors import LimitReached
from tests.wam.support import MIXED, read
from tprolog.wam import LIMITS, compilers
from tprolog.wam.chains import BadChain, check_chains, check_switches, clls, l_chain, n_chain, s_chain
from tprolog.wam.code import (
    Code,
    Retry,
    RetryMeElse,
    SwitchOnConst,
    SwitchOnStruct,
    SwitchOnTerm,
    Trust,
    TrustMe,
    Try,
    TryMeElse,
)
from tprolog.wam.program import Functor
from twam import Limits

PROGRAM = read("p(a). p(b). p(_).")
A, B, C = PROGRAM.clauses


def code(*lines):
    """The first line has address 1."""
    return Code([None, *lines], {Functor("p", 1): 1})


def unbound(code, address):
    return s_chain(code, address, None)


def test_the_layouts():
    program = read("p(X). p(f(X)). p(g(a)). p(g(b)). p(f(a)).")
    assert " ".join(line.split(maxsplit=1)[-1] for line in compilers.switched(program).listing()) == (
        "p/1: try_me_else(3) p(X). trust_me switch_on_term(5, failcode, failcode, 16)"
        " try_me_else(7) p(f(X)). retry_me_else(12) try_me_else(10) p(g(a)). trust_me p(g(b))."
        " trust_me p(f(a)). try(6) trust(13) switch_on_struct(f/1: 14, g/1: 8)"
    )
    assert compilers.grouped(PROGRAM).lines == [None, A, B, C, None]
    assert compilers.linear(PROGRAM) == code(TryMeElse(3), A, RetryMeElse(5), B, TrustMe(), C)


def test_the_compilers_meet_their_assumptions():
    for program in [read(MIXED), *(read(random_program(seed)) for seed in range(30))]:
        check_chains(program, compilers.grouped(program), clls)
        check_chains(program, compilers.linear(program), l_chain)
        check_chains(program, compilers.nested(program), n_chain)
        check_switches(program, compilers.switched(program), LIMITS)
        switched = compilers.switched(program)
        for predicate, clauses in program.procedures.items():
            assert unbound(switched, switched.procdef(predicate)) == clauses


@pytest.mark.parametrize("chain", [l_chain, n_chain, unbound])
@pytest.mark.parametrize(
    "lines, cause",
    [
        ([RetryMeElse(3), A, TrustMe(), B], r"retry_me_else\(3\) at address 1 is out of order"),
        ([TrustMe(), A], "trust_me at address 1"),
        ([TryMeElse(3), A, TryMeElse(5), B, TrustMe(), C], r"try_me_else\(5\) at address 3"),
        ([TryMeElse(3), A, B], r"p\(b\). at address 3"),
        ([TryMeElse(3), A, Trust(2)], r"trust\(2\) at address 3"),
        ([TryMeElse(3), A, TrustMe()], "nil at address 4"),
        ([TryMeElse(-2), A, TrustMe(), B], "nil at address -2"),
        ([TryMeElse(0), A], "nil at address 0"),
        ([TryMeElse(3), A, RetryMeElse(3), B], "cycle"),
        ([TryMeElse(3), A, RetryMeElse(5), B, RetryMeElse(3), C], "cycle"),
    ],
)
def test_a_bad_chain_is_rejected(chain, lines, cause):
    with pytest.raises(BadChain, match=cause):
        chain(code(*lines), 1)


@pytest.mark.parametrize(
    "lines, cause",
    [
        ([Try(1), Trust(3), A], "cycle"),
        ([SwitchOnTerm(1, 0, 0, 0)], "cycle"),
        ([Retry(3), Trust(3), A], "out of order"),
        ([Try(3), TrustMe(), A], "out of order"),
        ([SwitchOnConst({})], "reached with a variable"),
        ([SwitchOnTerm(0, 2, 0, 0), SwitchOnStruct({})], "for a variable"),
        (
            [SwitchOnTerm(2, 6, 0, 0), Try(7), Retry(8), Trust(9), None, SwitchOnStruct({}), A, B, C],
            "with a/0",
        ),
        ([Try(5), Retry(4), Trust(6), A, B, C], "in order for a variable"),
        ([SwitchOnTerm(2, 2, 7, 0), Try(5), Retry(6), Trust(7), A, B, C], "for any other/1"),
        # The fault is under a key that no clause has.
        (
            [SwitchOnTerm(2, 2, 7, 8), Try(5), Retry(6), Trust(7), A, B, C]
            + [SwitchOnStruct({Functor("any other", 1): 7, Functor("f", 1): 8})],
            "cycle",
        ),
    ],
)
def test_bad_switching_is_rejected(lines, cause):
    with pytest.raises(BadChain, match=cause):
        check_switches(PROGRAM, code(*lines), LIMITS)


def test_each_layout_allows_more_than_the_last():
    program = read(MIXED)
    with pytest.raises(BadChain):
        clls(compilers.linear(program), 1)
    with pytest.raises(BadChain):
        l_chain(compilers.nested(program), 1)
    with pytest.raises(BadChain):
        n_chain(compilers.switched(program), 1)
    offered = s_chain(compilers.switched(program), 1, Functor("f", 1))
    assert [clause.number for clause in offered] == [1, 2, 6, 8]


@pytest.mark.parametrize("lines", [[A, B, None], [B, A, C, None], [A, B, C, C, None], [A, B, C]])
def test_clauses_lost_moved_or_unended(lines):
    with pytest.raises(BadChain):
        check_chains(PROGRAM, code(*lines), clls)


def test_a_quadratic_check_meets_the_limit():
    program = read("".join(f"p(k{i}). p(_). " for i in range(100)))
    with pytest.raises(LimitReached):
        check_switches(program, compilers.switched(program), Limits(steps=1000))
