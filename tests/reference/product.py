"""What the product says of a model's text. The rest of the reference imports nothing of the product.

Each function returns the reason for a refusal, or for each name whether it holds, with None for unknown.
"""

from __future__ import annotations

import json
import os
from contextlib import suppress
from unittest import mock

import clpcheck
from clpcheck.engines.task import Task
from clpcheck.kernel import codec
from clpcheck.kernel.goal import Rejected
from clpcheck.kernel.verdict import judge
from clpcheck.logic.deep import deep
from clpcheck.portfolio.decision import problem_of
from clpcheck.portfolio.inline import in_turn
from clpcheck.report.show import model_text
from clpcheck.smt.solver import Unknown, satisfiable

# The same either way. To begin with the one that is likely to succeed only saves time.
STRATEGIES = {
    True: "exact;testing;generalising;listing;dead end",
    False: "testing;exact;generalising;listing;dead end",
}


def by_library(text, expected, seconds=3, engine="auto"):
    """As a user gets it: with processes, hints and lemmas."""
    try:
        model = clpcheck.loads(text)
    except clpcheck.InputError as error:
        return error.cause
    results = model.prove([*expected], timeout=seconds, jobs=1, engine=engine)
    assert all(result.checked for result in results if result.verdict != "unknown")
    return {result.name: {"proved": True, "refuted": False}.get(result.verdict) for result in results}


def vacuity(text):
    """For each assertion that the product says it of, whether its goal has no solution."""
    with suppress(clpcheck.InputError):
        results = clpcheck.loads(text).prove(timeout=3, jobs=1)
        return {result.name: result.vacuous for result in results if result.vacuous is not None}
    return {}


@deep
def in_process(text, expected, seconds=0.5):
    """Several times cheaper: a few strategies in turn, and then the kernel, with no process of their own."""
    try:
        theory = clpcheck.loads(text).theory
    except clpcheck.InputError as error:
        return error.cause
    first = "small instances;" if ":- sort " in text else ""
    asked = [assertion for assertion in theory.assertions if assertion.name in expected]
    return {
        a.name: _decided(problem_of(a.reading, a.claim), first + STRATEGIES[expected[a.name]], seconds)
        for a in asked
    }


def read_back(text, expected):
    """Of what `clpcheck show` prints. That it cannot be read is no refusal but a fault."""
    try:
        theory = clpcheck.loads(text).theory
    except clpcheck.InputError as error:
        return error.cause
    said = in_process(deep(model_text)(theory, theory.assertions), expected)
    assert not isinstance(said, str), said
    return said


def _decided(problem, strategies, seconds):
    with mock.patch.dict(os.environ, CLPCHECK_STRATEGIES=strategies):
        certificate = in_turn(Task(problem, readable=False), seconds)
    if certificate is None:
        return None
    with suppress(Unknown, Rejected):
        return judge(problem, json.dumps(codec.encode(certificate)), satisfiable).holds(problem)
    return None
