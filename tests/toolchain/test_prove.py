import pytest

from benchmarks.twam_mutants import compiled, differs, mutant_of, trial
from tests.toolchain.support import STUCK, plus_with, results, verdicts
from tests.twam.support import LIBRARY, NAT, PLUS, code_of, edited, line_of
from twam import Rejected, check, write_code

PROVED = ["proved"] * 3


def test_a_program_of_the_library():
    found = results(compiled((LIBRARY / "queens.tpl").read_text("utf-8")))
    assert [(r.verdict, r.checked, r.vacuous) for r in found] == [("proved", True, False)] * 3


def test_names_that_mean_something_in_the_model():
    source = """term : type.  unset : term.  min : term -> term -> term.  'it''s' : term.  '+' : term -> term.
        run : term -> prop.  holds : prop.  mod : term -> term -> prop.  fail : prop.
        run(min(_, unset)).  run('+'('it''s')) :- holds, holds.  holds.  mod(X, X) :- fail.
        ?- run(Regs), run(_Hidden)."""
    code = compiled(source)
    assert verdicts(code) == PROVED
    [lost] = results(code_of(edited(write_code(code), "get_str A1, min;", "fail;")), ["complete"])
    assert lost.values == {"Goal": "run(min(_1, unset))"}


def test_a_wrong_annotation_does_not_matter():
    code = plus_with("Plus-Z Y", "Plus-S X")
    with pytest.raises(Rejected):
        check(code)
    assert verdicts(code) == PROVED


@pytest.mark.parametrize(("old", "new", "why"), STUCK, ids=[why for _, _, why in STUCK])
def test_stuck(old, new, why):
    [result] = results(plus_with(old, new), ["safe"])
    assert result.verdict == "refuted" and why in result.explanation[0]
    assert f":{result.trace[-1].line}: stuck" in result.explanation[0]


def test_a_lost_clause_type_checks_and_is_refuted():
    code = plus_with("  push_bt X1, (plus-succ/3 X Y Z);\n", "")
    check(code)
    safe, sound, complete = results(code)
    assert (safe.verdict, sound.verdict, complete.verdict) == ("proved", "proved", "refuted")
    assert complete.trace[0].state == "plus(1+(0), _1, 1+(_1))"
    assert complete.trace[-1].state == "get_str A1, 0"
    assert complete.explanation[0].startswith("lost answer")


def test_a_wrong_answer():
    text = edited(PLUS, "  get_val A2, A3;\n", "")
    [result] = results(code_of(text), ["sound"])
    assert result.values == {"Goal": "plus(0, _1, _2)"}
    assert result.trace[-1].line == line_of(text, "jmp (ret")
    assert result.explanation[0].startswith("wrong answer")


def test_the_query_must_be_the_one_that_is_asked():
    sound, complete = results(
        plus_with("    unify_val A2;", "    unify_var X9, W:nat;"), ["sound", "complete"]
    )
    assert (sound.verdict, complete.verdict) == ("refuted", "proved")
    assert sound.values["Goal"].startswith("?- plus(X, 0, 1+(0)) with X = 1+(")


def test_a_fault_behind_an_endless_branch():
    """Depth first, the open call never comes to the second clause."""
    code = compiled(f"{NAT}n : nat -> prop.\nn(s(X)) :- n(X).\nn(z).")
    [result] = results(code_of(edited(write_code(code), "get_str A1, z;", "get_str ret, z;")), ["safe"])
    assert result.verdict == "refuted"


def test_an_answer_that_is_lost_in_a_loop():
    code = plus_with("  get_str A1, 1+;", "  jmp (plus-succ/3 X Y Z);\n  get_str A1, 1+;")
    safe, sound, complete = results(code)
    assert (safe.verdict, sound.verdict, complete.verdict) == ("proved", "proved", "refuted")
    assert "still searching" in complete.explanation[0]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("  put_tuple X1, 0;", "  put_var X2, X:nat; get_val A1, X2; put_tuple X1, 0;", "X again"),
        ("\n?- Sigma", "\nodd : nat -> type.\nodd-1 : odd (1+ 0).\n?- Sigma", "no block is named odd-1/1"),
    ],
)
def test_what_the_model_cannot_express_is_unknown(old, new, reason):
    [result] = results(plus_with(old, new), ["complete"])
    assert result.verdict == "unknown" and reason in result.reason


def test_a_stuck_state_that_only_the_model_reaches_is_not_shown():
    """Read mode fails at `unify_val`, before the spine turns out to be too short."""
    text = """t : type. a : t. b : t. f : t -> t -> t. p : prop. ?- p.
        p-1/0: code[{}](fail)
        query/0: code[{}](
          put_str X1, a; put_str X2, b; put_str X3, f; unify_val X1; unify_val X1;
          get_str X3, f; unify_val X2; fail)"""
    [result] = results(code_of(text), ["safe"])
    assert result.verdict == "unknown" and "the query" in result.reason


@pytest.mark.parametrize("kind", ["dropped push_bt", "added unification"])
def test_a_mutant_that_type_checks_and_differs_is_refuted(kind):
    seed = next(s for s in range(20) if differs(*mutant_of(kind, s), 500))
    found = trial(False, 60, kind, seed)
    assert not found.rejected and found.verdict == "refuted"
