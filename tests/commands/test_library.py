import doctest

import pytest
import z3

import clpcheck
from tests.commands.support import COUNTER, GOOD


def test_every_public_name_exists():
    assert all(getattr(clpcheck, name).__name__ == name for name in clpcheck.__all__)
    assert doctest.testmod(clpcheck) == (0, 3)


@pytest.mark.parametrize("wrong", [{"engine": "magic"}, {"timeout": 0}, {"jobs": 0}, {"memory": -1}])
def test_bad_arguments(wrong):
    with pytest.raises(ValueError):
        clpcheck.loads(COUNTER).prove(**wrong)


def test_a_query_that_is_cut_short():
    model = clpcheck.loads(GOOD)
    with pytest.raises(clpcheck.LimitReached):
        model.query("p(X), X < 0", timeout=0.2)


@pytest.mark.parametrize(("limit", "verdict"), [(10, "proved"), (9, "refuted")])
def test_the_rules_of_a_fixedpoint(limit, verdict):
    x, up = z3.Int("x"), z3.Bool("up")
    inv = z3.Function("inv", z3.IntSort(), z3.BoolSort(), z3.BoolSort())
    engine = z3.Fixedpoint()
    engine.register_relation(inv)
    engine.declare_var(x, up)
    engine.fact(inv(0, True))
    engine.rule(inv(x + 1, z3.Not(up)), [inv(x, up), x < 10])
    model = clpcheck.from_z3(engine.get_rules(), [z3.And(inv(x, up), x > limit)], variables=[up])
    assert model.prove()[0].verdict == verdict


def test_z3_clauses_with_a_datatype_and_a_predicate_as_the_query():
    nat = z3.Datatype("Nat")
    nat.declare("zero")
    nat.declare("next", ("before", nat))
    nat = nat.create()
    n, p, bad = (
        z3.Const("n", nat),
        z3.Function("p", nat, z3.BoolSort()),
        z3.Function("bad", nat, z3.BoolSort()),
    )
    clauses = [p(nat.zero), z3.ForAll(n, z3.Implies(p(n), bad(nat.next(n))))]
    assert clpcheck.from_z3(clauses, [bad]).prove()[0].trace[-1].state == "bad(next(zero))"


def test_z3_clauses_that_are_not_horn():
    with pytest.raises(clpcheck.InputError, match="not Horn"):
        clpcheck.from_z3([z3.Or(z3.Bool("a"), z3.Bool("b"))])
    with pytest.raises(clpcheck.InputError, match="expected a z3 formula"):
        clpcheck.from_z3([z3.Int("x")])
