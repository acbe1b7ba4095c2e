"""The generalising search on its own, and what it takes from other strategies."""

import random
from dataclasses import replace

import pytest

from clpcheck.engines.pdr import generalise, sharing
from clpcheck.engines.pdr.search import _Search
from clpcheck.horn.channel import Said
from clpcheck.horn.direct import as_read
from clpcheck.horn.system import Invariant, parameters
from clpcheck.logic.arithmetic import le, number
from clpcheck.logic.build import eq, neg
from clpcheck.smt.solver import satisfiable
from tests.prover.support import task_of


def system_of(text):
    task = task_of(text)
    return as_read(task.program, task.entry)


@pytest.mark.parametrize("seed", range(10))
def test_it_agrees_with_counting(seed):
    chance = random.Random(seed)
    strides, limit, wanted = chance.sample(range(2, 7), 2), chance.randint(5, 14), chance.randint(1, 18)
    reached = {0}
    for x in range(limit):
        reached |= {x + stride for stride in strides if x in reached}
    moves = "".join(f"s(X + {stride}) :- s(X), X < {limit}. " for stride in strides)
    system = system_of(f"s(0). {moves} s({wanted}) |= false.")
    found = generalise(system)
    assert isinstance(found, Invariant) == (wanted not in reached)
    if isinstance(found, Invariant):
        for clause in system.program.clauses:
            assert not satisfiable(clause.constraint, *map(found.of, clause.body), neg(found.of(clause.head)))
    else:
        values = [fact.head[0].number for fact in found.in_order()[:-1]]
        assert (values[0], values[-1]) == (0, wanted)
        assert all(b - a in strides for a, b in zip(values, values[1:]))


class Given:
    """A channel on which these cubes are waiting."""

    def __init__(self, news):
        self.news, self.sent = iter(news), []

    def received(self):
        return self.news

    def send(self, *message):
        self.sent.append(message)


@pytest.fixture
def offered(monkeypatch):
    monkeypatch.setattr(sharing, "SHARE", 10**9)

    def take(said, *cubes):
        system = system_of("s(0). s(X + 2) :- s(X). s(7) |= false.")
        (p,) = system.program.recursive
        (x,) = parameters(p)
        search = _Search(replace(system, channel=Given([(said, p, (c(x),)) for c in cubes])), False)
        search.inbox.take(3)
        return x, search.frames[p]

    return take


def test_a_lemma_that_arrives_is_taken_only_if_it_holds(offered):
    x, frames = offered(Said.EXCLUDED, lambda x: le(x, number(-1)), lambda x: eq(x, number(2)))
    assert [lemma.cube for lemma in frames.lemmas] == [(le(x, number(-1)),)]


def test_a_state_that_arrives_is_taken_only_if_it_is_derived(offered):
    x, frames = offered(Said.REACHED, *[lambda x, n=n: eq(x, number(n)) for n in (0, 1, 2, 6)])
    reached = [[n for n in range(8) if satisfiable(*r.cube, eq(x, number(n)))] for r in frames.reached]
    assert reached == [[0], [2]]


def test_it_tells_the_others_what_it_has_reached():
    channel = Given([])
    generalise(replace(system_of("s(0). s(X + 2) :- s(X). s(6) |= false."), channel=channel))
    assert sum(said is Said.REACHED for said, _, _ in channel.sent) >= 4
