import subprocess
import sys
from pathlib import Path

import pytest

from clpcheck.cli.main import run
from tests.twam.support import NAT, PLUS, PLUS_SOURCE, edited


@pytest.fixture
def clpcheck(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("p.tpl").write_text(PLUS_SOURCE)
    Path("hand.twam").write_text(PLUS)

    def invoke(*arguments):
        return (run(list(arguments)), *capsys.readouterr())

    return invoke


def test_compile_check_and_run(clpcheck):
    assert clpcheck("tprolog", "compile", "p.tpl", "-o", "p.twam") == (0, "", "")
    assert clpcheck("tprolog", "compile", "p.tpl")[1] == Path("p.twam").read_text()
    for file in ("p.twam", "hand.twam"):
        status, out, _ = clpcheck("twam", "check", file, "--source", "p.tpl")
        assert status == 0 and "accepted" in out
        assert clpcheck("twam", "run", file) == (0, "X = 1+(0)\n", "")


def test_how_many_answers(clpcheck):
    ask = ("tprolog", "run", "p.tpl", "--query")
    all_three = ["X = 0, Y = 1+(1+(0))", "X = 1+(0), Y = 1+(0)", "X = 1+(1+(0)), Y = 0"]
    for options, count in (((), 1), (("--limit", "2"), 2), (("--all",), 3)):
        assert clpcheck(*ask, "plus(X, Y, 1+(1+(0)))", *options)[1].splitlines() == all_three[:count]
    assert clpcheck(*ask, "?- plus(0, 0, 0).") == (0, "yes\n", "")
    assert clpcheck(*ask, "plus(0, 0, 1+(0))") == (1, "no\n", "")
    status, _, error = clpcheck(*ask, "plus(0, 0)")
    assert status == 2 and error.startswith("--query:1:1: error")


def test_trace_and_proof(clpcheck):
    status, out, _ = clpcheck("twam", "run", "hand.twam", "--trace", "--proof")
    assert status == 0 and "BACKTRACK" in out and "  proof: Plus-S 0 0 0 (Plus-Z 0) :" in out


def test_an_added_axiom_is_caught_only_with_the_source(clpcheck):
    Path("axiom.twam").write_text(PLUS + "cheat : Pi X:nat. plus X X X.")
    assert clpcheck("twam", "check", "axiom.twam")[0] == 0
    status, out, _ = clpcheck("twam", "check", "axiom.twam", "--source", "p.tpl")
    assert status == 1 and "does not have cheat" in out


def test_ill_typed_code_runs_only_unchecked(clpcheck):
    Path("bad.twam").write_text(edited(PLUS, "proj A3, env, 3;", "proj A3, env, 7;"))
    for command in ("check", "run"):
        status, out, _ = clpcheck("twam", command, "bad.twam")
        assert status == 1 and out.startswith("bad.twam:26: rejected in block plus-succ/3 by rule Proj")
    status, out, _ = clpcheck("twam", "run", "bad.twam", "--unchecked")
    assert status == 1 and out.startswith("bad.twam:26: stuck in block plus-succ/3: proj out of range")
    assert clpcheck("twam", "run", "bad.twam", "--unchecked", "--proof")[0] == 2


def test_a_failed_compile_leaves_files_as_they_were(clpcheck):
    Path("bad.tpl").write_text(PLUS_SOURCE + "plus(0, 0, 0) :- !.")
    status, _, error = clpcheck("tprolog", "compile", "bad.tpl", "-o", "hand.twam")
    assert status == 2 and error.startswith("bad.tpl:8:18: error") and Path("hand.twam").read_text() == PLUS
    assert clpcheck("tprolog", "compile", "p.tpl", "-o", "p.tpl")[0] == 2
    assert Path("p.tpl").read_text() == PLUS_SOURCE


def test_a_library_compiles_but_has_nothing_to_run(clpcheck):
    Path("lib.tpl").write_text(NAT)
    assert clpcheck("tprolog", "compile", "lib.tpl", "-o", "lib.twam")[0] == 0
    for arguments in (("tprolog", "run", "lib.tpl"), ("twam", "run", "lib.twam")):
        status, _, error = clpcheck(*arguments)
        assert status == 2 and "has no query" in error


def test_the_step_limit_exits_3_and_keeps_the_answers_so_far(clpcheck):
    Path("loop.tpl").write_text("p : prop. p. p :- q. q : prop. q :- q. ?- p.")
    status, out, error = clpcheck("tprolog", "run", "loop.tpl", "--all", "--max-steps", "5000")
    assert (status, out) == (3, "yes\n") and "5,000 steps" in error


def test_the_memory_limit_exits_3(tmp_path):
    # In a process of its own, which has no freed memory to use up first.
    (tmp_path / "up.tpl").write_text(NAT + "up : nat -> prop. up(X) :- up(s(X)). ?- up(z).")
    command = [sys.executable, "-m", "clpcheck", "tprolog", "run", str(tmp_path / "up.tpl"), "--memory", "20"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 3 and "20 MiB" in done.stderr


@pytest.mark.parametrize(
    "command", ["tprolog", "tprolog compile", "tprolog run", "twam", "twam check", "twam run"]
)
def test_each_help_has_an_example(clpcheck, command):
    assert f"clpcheck {command}" in clpcheck(*command.split(), "--help")[1].split("Example:")[1]
