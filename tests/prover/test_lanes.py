"""A lane that goes wrong costs only itself."""

import os
import signal
import time

import pytest

from clpcheck.portfolio.decide import Budget, decide
from clpcheck.portfolio.lanes import safety_lanes
from clpcheck.portfolio.task import Lane
from clpcheck.smt.solver import Unknown
from tests.prover.support import task_of

TASK = "p(0). p(X + 2) :- p(X). p(X) |= X >= 0."


def crash(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def hang(*_):
    time.sleep(1000)


def glut(*_):
    return bytearray(8 << 30)


def shrug(*_):
    raise Unknown("Z3 answered unknown")


@pytest.mark.parametrize("fault", [crash, hang, glut, shrug])
def test_the_other_lanes_go_on(fault):
    task = task_of(TASK)
    lanes = [Lane("faulty", fault), *safety_lanes(task, "tabling")]
    assert decide(task, Budget(60, "tabling", 1, 1 << 30), lanes).holds is True


@pytest.mark.parametrize(
    ("fault", "reason"),
    [(crash, "crashed"), (hang, "timeout"), (glut, "memory"), (shrug, "answered unknown")],
)
def test_alone_it_gives_unknown_and_says_why(fault, reason):
    decision = decide(
        task_of(TASK), Budget(0.3 if fault is hang else 60, "tabling", 1, 1 << 30), [Lane("faulty", fault)]
    )
    assert decision.holds is None and reason in decision.reason


def test_an_answer_that_is_not_checked_in_time_is_unknown(monkeypatch):
    monkeypatch.setattr("clpcheck.portfolio.decide.satisfiable", hang)
    decision = decide(task_of(TASK), Budget(2, "tabling"))
    assert decision.holds is None and "the kernel had not confirmed it" in decision.reason
