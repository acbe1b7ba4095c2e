import re
import shlex
from pathlib import Path

import pytest

from benchmarks.wam_faults import FAULTS
from clpcheck.cli.main import run
from tests.wam.support import LISTS
from tprolog.wam import MACHINES

ROOT = Path(__file__).parents[2]


@pytest.fixture
def wam(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("p.pl").write_text(LISTS + "loop :- loop.\nq(1) :- r, fail. q(X) :- member(X, [2, 3]), !. r.")
    return lambda *arguments: (run(["wam", *arguments]), *capsys.readouterr())


def test_run(wam):
    ask = ("run", "p.pl", "member(X, [a, b, c])")
    assert wam(*ask) == (0, "X = a\n", "")
    assert wam(*ask, "--limit", "2", "--machine", "1") == (0, "X = a\nX = b\n", "")
    assert wam(*ask, "--all")[1] == "X = a\nX = b\nX = c\n"
    assert wam("run", "p.pl", "?- member(d, [a]).") == (1, "no\n", "")


@pytest.mark.parametrize("number", "1234567")
def test_trace_and_code(wam, number):
    status, out, _ = wam("run", "p.pl", "q(X)", "--machine", number, "--trace", "--code")
    assert status == 0 and "loop :- loop." in out and out.endswith("stop=success\nX = 2\n")
    assert re.search(r"call +member\(X, \[2, 3\]\)", out)


def test_a_trace_abridges_large_terms(wam):
    out = wam("run", "p.pl", f"member(a, [{'a, ' * 1000}a])", "--trace")[1]
    assert "a|...]" in out and max(map(len, out.splitlines())) < 200


def test_bad_use(wam):
    assert wam("run", "p.pl", "r", "--machine", "8")[0] == 2
    assert wam("run", "absent.pl", "r")[0] == 2
    assert wam("run", "p.pl", "--code")[0] == 0
    for command in ("run", "compare"):
        status, _, error = wam(command, "p.pl")
        assert status == 2 and "no goal" in error
        status, _, error = wam(command, "p.pl", "r, X is 1")
        assert status == 2 and error.startswith("GOAL:1:6: error: the built-in is/2")


@pytest.mark.parametrize("command", ["run", "compare"])
def test_a_runaway_exits_with_3(wam, command):
    status, out, error = wam(command, "p.pl", "loop", "--max-steps", "100")
    assert status == 3 and "100 steps" in error and "no" not in out.splitlines()


def test_compare_agrees_on_no_answer(wam):
    status, out, _ = wam("compare", "p.pl", "member(d, [a])")
    assert status == 0 and out.startswith("no\n") and out.endswith("all 7 machines agree\n")


def test_compare_shows_a_divergence(wam, monkeypatch):
    monkeypatch.setitem(MACHINES, 5, FAULTS["trust_me does not restore ctreg, as printed"])
    status, out, _ = wam("compare", "p.pl", "q(X)", "--all", "--invariants")
    assert status == 1 and "4/5      broken" in out and "first divergence: at answer 2" in out


def test_compare_runs_the_twam_too(wam):
    status, out, _ = wam("compare", str(ROOT / "models/tprolog/lists.tpl"), "size(L, s(z))", "--all")
    assert status == 0 and out.startswith("L = cons(_1, nil)\n") and out.endswith("all 8 machines agree\n")


def test_the_manual(wam):
    page = (ROOT / "docs/wam.md").read_text(encoding="utf-8")
    Path("lists.pl").write_text(re.search(r"```prolog\n(.*?)```", page, re.S)[1])
    sessions = re.findall(r"```console\n\$ clpcheck wam (.*?)\n(.*?)```", page, re.S)
    assert len(sessions) >= 3
    for command, output in sessions:
        assert wam(*shlex.split(command)) == (0, output, "")
