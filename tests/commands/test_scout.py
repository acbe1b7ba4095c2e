"""Spacer on the file as Z3 reads it: what it reports becomes a certificate, and is never taken on trust."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from clpcheck.engines.spacer import fixedpoint, scout
from clpcheck.engines.spacer.scout import Scout
from clpcheck.portfolio.search import SCOUTING
from clpcheck.runtime.budget import cores
from tests.commands.support import COMMAND, HARD, write
from tests.commands.test_processes import alive, eventually

pytestmark = pytest.mark.skipif(cores() < 2, reason="a scout needs a second core")

# Z3 inlines all but the loop. `step` has two clauses and a variable of its own, and is called twice.
STEPS = """(set-logic HORN)
(declare-fun |the loop| (Int Int) Bool) (declare-fun step (Int Int) Bool)
(declare-fun twice (Int Int) Bool) (declare-fun failed () Bool)
(assert (forall ((x Int) (y Int) (d Int)) (=> (and (<= 1 d 2) (= y (+ x (* 2 d)))) (step x y))))
(assert (forall ((x Int) (y Int)) (=> (and (> x 5) (= y (+ x 1))) (step x y))))
(assert (forall ((x Int) (y Int) (z Int)) (=> (and (step x y) (step y z)) (twice x z))))
(assert (|the loop| 0 0))
(assert (forall ((n Int) (x Int) (y Int)) (=> (and (|the loop| n x) (twice x y)) (|the loop| (+ n 1) y))))
(assert (forall ((n Int) (x Int)) (=> (and (|the loop| n x) BAD) failed)))
(assert (=> failed false))
(check-sat)
"""
LISTS = """(set-logic HORN)
(declare-datatypes ((L 0)) (((nil) (cons (head Int) (tail L)))))
(declare-fun len (L Int) Bool) (declare-fun two (L Int) Bool)
(assert (len nil 0))
(assert (forall ((x Int) (t L) (n Int)) (=> (len t n) (len (cons x t) (+ n 1)))))
(assert (forall ((a Int) (t L) (n Int)) (=> (len (cons a t) n) (two (cons a (cons a t)) (+ n 1)))))
(assert (forall ((l L) (n Int)) (=> (and (two l n) BAD) false)))
"""
CELLS = """(set-logic HORN)
(declare-fun p ((Array Int Int) Int) Bool) (declare-fun q ((Array Int Int) Int) Bool)
(assert (forall ((a (Array Int Int))) (=> (= (select a 0) 1) (p a 1))))
(assert (forall ((a (Array Int Int)) (i Int)) (=> (p a i) (q (store a i i) i))))
(assert (forall ((a (Array Int Int)) (i Int)) (=> (q a i) (p a (+ i 1)))))
(assert (forall ((a (Array Int Int)) (i Int)) (=> (and (p a i) BAD) false)))
"""
SAFE, UNSAFE = STEPS.replace("BAD", "(< x (* 2 n))"), STEPS.replace("BAD", "(= n 3) (= x 17)")


@pytest.fixture
def alone(monkeypatch):
    """No other strategy runs, and the scout's own does not fall back on a second run of Spacer."""
    monkeypatch.setenv("CLPCHECK_STRATEGIES", SCOUTING)
    monkeypatch.setattr(fixedpoint, "spacer", None)


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (SAFE, "sat"),
        (UNSAFE, "unsat"),
        (LISTS.replace("BAD", "(< n 2)"), "sat"),
        (LISTS.replace("BAD", "(= l (cons 7 (cons 7 (cons 1 nil))))"), "unsat"),
        (CELLS.replace("BAD", "(distinct (select a 0) 1)"), "sat"),
        (CELLS.replace("BAD", "(= i 4) (= (select a 2) 2)"), "unsat"),
    ],
    ids=[f"{kind} {answer}" for kind in ("steps", "lists", "cells") for answer in ("sat", "unsat")],
)
def test_what_z3_has_inlined_is_put_back(cli, alone, text, answer):
    run = cli("solve", write("a.smt2", text), "-v", "--timeout", "60")
    assert (run.out, run.err) == (f"{answer}\n", f"engine: spacer, strategy: {SCOUTING}\n")


def test_steps_that_the_report_skips_are_found_again(cli, alone, monkeypatch):
    text = """(set-logic HORN) (declare-fun at (Int Int) Bool)
    (assert (at 0 5))
    (assert (forall ((x Int) (y Int)) (=> (and (at 0 x) (> y x)) (at 1 y))))
    (assert (forall ((x Int)) (=> (at 1 x) (at 2 (* 2 x)))))
    (assert (forall ((x Int)) (=> (at 2 x) (at 0 (+ x 1)))))
    (assert (=> (at 0 15) false))"""
    monkeypatch.setattr(scout, "_search", lambda *_: "unsat\n((at 0 5))\n((at 0 15) 0)\n(failed 1)")
    assert cli("solve", write("a.smt2", text), "--timeout", "60").out == "unsat\n"


def test_z3_does_inline_there():
    sent = Scout(write("a.smt2", UNSAFE))
    report = sent.report()
    sent.end()
    assert report.startswith("unsat") and "the loop" in report and "twice" not in report


@pytest.mark.parametrize("early", [False, True])
@pytest.mark.parametrize(
    ("text", "report", "answer"),
    [
        (UNSAFE, "sat\n(define-fun |the loop| ((x Int) (y Int)) Bool false)", "unsat"),
        (UNSAFE, "sat\n(define-fun |the loop| ((x Int) (y Int)) Bool (", "unsat"),
        (SAFE, "unsat\n((|the loop| 1 0))\n(failed 0)", "sat"),
        (SAFE, "", "sat"),
    ],
    ids=["false model", "cut short", "false derivation", "nothing"],
)
def test_a_wrong_report_changes_no_answer(cli, monkeypatch, text, report, answer, early):
    monkeypatch.setattr(scout, "_search", lambda *_: report)
    monkeypatch.setattr(Scout, "answers_in", lambda *_: early)
    assert cli("solve", write("a.smt2", text), "--timeout", "60").out == f"{answer}\n"


def test_z3_may_open_no_file_that_the_script_names():
    text = f'(set-option :regular-output-channel "made.txt")\n(echo "text")\n{SAFE}'
    sent = Scout(write("a.smt2", text))
    sent.report()
    sent.end()
    assert not Path("made.txt").exists()


def test_each_question_of_a_script_gets_its_own_answer(cli):
    text = f"{SAFE}(push)(assert (|the loop| 1 0))(check-sat)(pop)(check-sat)"
    assert cli("solve", write("a.smt2", text)).out.split() == ["sat", "unsat", "sat"]


def test_a_named_pipe_is_read_once(cli):
    os.mkfifo("a.smt2")
    threading.Thread(target=Path("a.smt2").write_text, args=[UNSAFE], daemon=True).start()
    run = subprocess.run([*COMMAND, "solve", "a.smt2"], capture_output=True, text=True, timeout=60)
    assert run.stdout == "unsat\n"


def test_a_caller_may_ignore_its_children():
    run = subprocess.run(
        [*COMMAND, "solve", write("a.smt2", SAFE)],
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN),
    )
    assert (run.stdout, run.stderr) == (b"sat\n", b"")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_scout_does_not_outlive_the_command(cli, number):

    write("a.smt2", cli("export", write("a.clp", HARD)).out)
    with subprocess.Popen([*COMMAND, "solve", "a.smt2"], start_new_session=True) as process:
        try:
            assert eventually(lambda: len(alive(process.pid)) >= 4)
            process.send_signal(number)
            assert eventually(lambda: not alive(process.pid))
        finally:
            process.kill()
