"""The registry, and the processes that run it."""

import time

import pytest

import clpcheck
from benchmarks.prover import bakery
from clpcheck.horn.system import GiveUp
from clpcheck.portfolio import registry
from clpcheck.portfolio.decide import decide
from clpcheck.portfolio.passes import COARSE
from clpcheck.portfolio.strategy import OnSystem, Strategy
from clpcheck.runtime.attempt import Failed, Stop
from clpcheck.runtime.budget import Budget
from clpcheck.runtime.exchange import exchange
from clpcheck.runtime.pool import Allotment, run_all
from clpcheck.runtime.progress import note
from clpcheck.runtime.race import Job, race
from tests.prover.support import offered, task_of

EVEN = "p(0). p(X + 2) :- p(X). p(X) |= X >= 0."


def waiting_for(condition):
    while not (found := condition()):
        time.sleep(0.005)
    return found


@pytest.mark.parametrize("text", [bakery(2), bakery(5), EVEN])
def test_a_model_and_its_export_get_the_same_strategies(text):
    assert offered(task_of(text)) == offered(task_of(clpcheck.loads(text).export(), "smt2"))


def test_a_pass_is_computed_once_for_all_strategies():
    def refuse(system):
        note(clauses=len(system.program.clauses))
        raise GiveUp("no")

    strategies = {Strategy(name, OnSystem(refuse, lambda _: COARSE.seeded)): 1 for name in "abc"}
    attempts = decide(task_of(EVEN), Budget(60, jobs=2), strategies).attempts
    assert [(a.kind, a.stop) for a in attempts] == 2 * [("pass", Stop.DONE)] + 3 * [
        ("strategy", Stop.EXHAUSTED)
    ]
    assert attempts[1].solver_calls > 0 and all(a.progress == {"clauses": 3} for a in attempts[2:])


def test_a_pass_that_fails_ends_the_jobs_that_need_it():
    def fail(_):
        raise Failed(Stop.UNSUITED, "no")

    source = Job("pass", fail)
    finish = race([Job(name, lambda _: 1, source=source) for name in "ab"], Budget(60))
    assert (finish.result, finish.timed_out, [a.name for a in finish.attempts]) == (None, False, ["pass"])


@pytest.mark.parametrize("fails", [False, True])
def test_the_reserve_is_made_only_if_the_first_job_does_not_succeed(fails):
    made = []

    def first(_):
        if fails:
            raise Failed(Stop.EXHAUSTED, "no")
        return "first"

    def reserve():
        made.append(True)
        return [Job("second", lambda _: "second")]

    finish = race([Job("first", first)], Budget(60), 30, reserve=reserve)
    assert (finish.result, made) == (("second", [True]) if fails else ("first", []))


def test_the_reserve_overtakes_a_job_that_hangs():
    finish = race([Job("first", lambda _: time.sleep(600))], Budget(60), reserve=lambda: [Job("second", id)])
    assert [attempt.stop for attempt in finish.attempts] == [Stop.OVERTAKEN, Stop.DONE]


def test_jobs_hear_from_each_other_while_they_run():
    with exchange() as board:

        def asking(_):
            board.post("topic", "question")
            return waiting_for(lambda: board.news("topic"))

        def answering(_):
            board.post("elsewhere", "noise")
            board.post("topic", [*waiting_for(lambda: board.news("topic")), "answer"])
            time.sleep(1000)

        finish = race([Job("asking", asking), Job("answering", answering)], Budget(60, jobs=1))
    assert finish.result == [["question", "answer"]]


def test_the_cores_of_a_job_that_ends_go_to_the_others():
    cores, told = Allotment(), []
    jobs = [
        (Job("long", lambda _: waiting_for(lambda: cores() == 4)), cores),
        (Job("short", lambda _: 1), Allotment()),
    ]
    run_all(jobs, 4, lambda job, kind, content: told.append(job.name))
    assert told == ["short", "long"]


def test_a_new_entry_serves_side_claims_too(monkeypatch):
    task, table = task_of(EVEN), {}
    monkeypatch.setattr(registry, "STRATEGIES", [Strategy("new", lambda _: table)])
    assert task.side_claim(task.program, task.entry, 1) is table


def test_strategies_can_be_left_out(monkeypatch):
    task = task_of(EVEN)
    every = offered(task)
    monkeypatch.setenv("CLPCHECK_STRATEGIES", f"-{every[0]};{every[2]}")
    assert offered(task) == [every[1], *every[3:]]


def test_a_misspelt_strategy_is_an_error(monkeypatch):
    monkeypatch.setenv("CLPCHECK_STRATEGIES", "plain;generalizing")
    with pytest.raises(clpcheck.InputError, match="did you mean generalising"):
        clpcheck.loads(EVEN).prove()
