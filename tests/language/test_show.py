"""`clpcheck show` prints a model that reads back with the same verdicts."""

from __future__ import annotations

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import clpcheck
from clpcheck.cli.show import show
from clpcheck.report.show import model_text
from tests.language.support import verdict_of

RELEASED = Path(__file__).parents[1] / "released"


def shown(text, language="clp"):
    theory = clpcheck.loads(text, language).theory
    return model_text(theory, theory.assertions)


@pytest.mark.parametrize("name", ["cuts.clp", "runs.clp", "revised_sorts.clp", "stack.smt2"])
def test_saved_verdicts_come_back(name):
    path = RELEASED / name
    expected = [result["verdict"] for result in json.loads(path.with_suffix(".json").read_text())["results"]]
    text = CliRunner().invoke(show, [str(path)]).stdout
    assert [verdict_of(text, number) for number in range(len(expected))] == expected


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (":- pred c(real).\nc(0.5). n(1).\nc(X), n(N), K * 2 = 1 |= false.", "proved"),
        (":- pred c(real).\nc(X) :- 0 < Y, Y < 1, X = Y / 3.\nc(_) |= false.", "refuted"),
        (":- domain(real).\np(X) :- X in 1..2.\np(X) |= X = 1 ; X = 2.", "proved"),
        ("d(A, B, A // B, abs(A)).\nd(-7, 2, Q, M) |= Q = -3, M = 7.", "proved"),
        ("ok(2). s(N) :- s(N + 1).\ns(3) ~> s(_), ok(-1).", "refuted"),
        ("s(N) :- s(N + 1).\ns(3) ~> s(3), 2 < 1.", "refuted"),
        ("ok(2). s(N) :- s(N + 1).\nok(3), s(0) ~> s(_), false.", "proved"),
        ("K = K, \\+ K > 0 |= \\+ K = 0.", "refuted"),
        ("p('a''\\n', \"s\", min).\np(X, Y, _) |= X \\= Y.", "proved"),
    ],
)
def test_what_a_term_leaves_unsaid(text, verdict):
    assert verdict_of(shown(text)) == verdict


def test_what_only_smtlib_can_say():
    script = """
    (declare-datatypes ((C 0)) (((red) (|dark blue|)))) (declare-fun |P'| (Bool C (Array Int Int) Int) Bool)
    (assert (forall ((x Int) (c C))
      (|P'| (> x 0) c ((as const (Array Int Int)) 7) (ite (> x 0) 1 (div x (- 2))))))
    (assert (forall ((b Bool) (c C) (a (Array Int Int)) (n Int))
      (=> (|P'| b c a n) (and (=> b (= n 1)) (>= n 0) (= (select a n) 7) (or (= c red) (= c |dark blue|))))))
    """
    assert verdict_of(shown(script, "smt2")) == "proved"
    assert verdict_of(shown(script.replace("(>= n 0)", "(> n 0)"), "smt2")) == "refuted"


def test_what_does_not_read_back_is_said():
    assert "has no bit-vectors" in shown("(declare-fun P ((_ BitVec 4)) Bool)(assert (P #x1))", "smt2")


def test_one_assertion_alone():
    text = CliRunner().invoke(show, [str(RELEASED / "clock.clp"), "--only", "still"]).stdout
    assert ":- pred clock(real)." in text and clpcheck.loads(text).assertions == ["still"]
