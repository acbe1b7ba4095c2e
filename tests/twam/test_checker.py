import pytest

from tests.twam.support import PLUS, PLUS_SOURCE, code_of, edited, line_of, lines, program_of
from twam import Machine, Rejected, Stepper, check, differences


def rejection(text):
    with pytest.raises(Rejected) as caught:
        check(code_of(text))
    return caught.value


def both_machines(text):
    code = code_of(text)
    found = lines(Machine(check(code)))
    assert found == lines(Stepper(code)) == lines(Stepper(code, proofs=True))
    return found


def test_the_papers_plus_is_accepted():
    assert both_machines(PLUS) == ["X = 1+(0)"]


def test_a_rejection_names_block_line_rule_and_types():
    assert str(rejection(edited(PLUS, "get_val A2, A3;", ""))).splitlines() == [
        "test.twam:20: rejected in block plus-zero/3 by rule Jmp: LF argument 1 of ret has the wrong type",
        "    expected: plus 0 Y Z",
        "    found:    plus 0 Y Y",
    ]


@pytest.mark.parametrize(
    ("old", "new", "rule", "cause"),
    [
        ("get_val A2, A3;", "get_val A2, A4;", "GetVal", "A4 is not set"),
        ("get_val A2, A3;", "get_val A2, ret;", "GetVal", "ret has the wrong type"),
        ("get_val A2, A3;", "unify_val A2;", "UnifyVal", "outside a spine"),
        ("get_str A1, 0;", "get_str A1, 1+;", "GetStr", "lacks part 1 of 1"),
        ("get_str A1, 0;", "get_str A1, Plus-Z;", "GetStr", "not a constructor"),
        ("put_tuple X1, 4;", "put_tuple X1, 999999999;", "PutTuple", "lacks part 5"),
        ("set_val A2;", "set_val B;", "TSpine-SetVal", "B is not set"),
        ("proj A1, env, 1;", "proj A1, env, 0;", "Proj", "no part 0"),
        ("proj A1, env, 1;", "proj A1, env, 5;", "Proj", "no part 5"),
        ("proj A2, env, 2;", "proj A2, A1, 1;", "Proj", "no part 1"),
        ("(plus-succ/3 X Y Z)", "(plus-succ/3 Y X Z)", "BT", "X1 does not have the type"),
        ("(plus-succ/3 X Y Z)", "(plus-zero/3 X Y Z)", "BT", "only env"),
        ("(plus-succ/3 X Y Z)", "ret", "BT", "not a label"),
        ("close ret, X1,", "close ret, A1,", "Close", "A1 does not have the type"),
        ("jmp (ret (Plus-Z Y));", "jmp ret;", "Jmp", "all of its LF arguments"),
        ("jmp (ret (Plus-Z Y));", "jmp A1;", "Jmp", "not code"),
        ("jmp (ret (Plus-Z Y));", "jmp query/0;", "Jmp", "runs once"),
        ("jmp (ret (Plus-Z Y));", "mov A1, A1;", "Code", "runs off the end"),
        ("(Plus-Z Y)", "(Plus-Z Y) Y", "Jmp", "too many"),
        ("(Plus-Z Y)", "(Plus-Z W)", "Jmp", "W is not"),
        ("(Plus-S XX Y ZZ D)", "(Plus-S ZZ Y XX D)", "Mov", "argument 4 of Plus-S"),
        ("jmp (plus-zero/3 XX Y ZZ)", "jmp (plus-zero/3 X Y Z)", "Jmp", "A1 does not have the type"),
        ("unify_var A3, ZZ:nat;", "unify_var A3, XX:nat;", "UnifyVar", "already in scope"),
        ("get_val A2, A3;", "put_var B, D:(plus X Y Z);", "PutVar", "not a simple type"),
        ("A1:S(X)", "A1:S(Plus-Z X)", "Code", "not a simple type"),
        ("A1:S(X)", "A1:S(X : int)", "Code", "its singleton states"),
        ("succeed[D:(plus X 0 (1+ 0))]", "succeed[Plus-Z X : plus 0 X X]", "Succeed", "not the query"),
        ("succeed[D:", "succeed[Plus-Z X:", "Succeed", "stated type"),
        ("close ret, X1, (init-cont/0 X);", "close ret, X1, (init-cont/0 0);", "Close", "query's variables"),
        ("close ret, X1, (init-cont/0 X);", "close ret, X1, init-cont/0;", "Close", "query's variables"),
        ("jmp (ret (Plus-Z Y));", "mov k, (init-cont/0 Y);", "Mov", "query's variables"),
        ("1+ : nat -> nat.", "1+ : plus 0 0 0 -> nat.", "Signature", "not a simple type"),
        ("plus 0 X X.", "plus 0 X.", "Signature", "number of arguments"),
        ("Sigma X:nat.", "Sigma X,X:nat.", "Query", "same name"),
    ],
)
def test_each_rule_rejects(old, new, rule, cause):
    found = rejection(edited(PLUS, old, new))
    assert (found.rule, found.line) == (rule, line_of(PLUS, old))
    assert cause in found.cause


def test_the_printed_variable_must_be_the_one_that_is_proved():
    text = edited(PLUS, "put_var A1, X:nat;", "put_var B, X:nat; put_var A1, W:nat;")
    text = text.replace("(init-cont/0 X)", "(init-cont/0 W)").replace("(plus-zero/3 X 0", "(plus-zero/3 W 0")
    assert "query's variables" in rejection(text).cause


def test_a_variable_is_no_proof_of_a_predicate_without_arguments():
    text = "p : prop. ?- p. query/0: code[{}](put_var A, D:p; succeed[D : p])"
    assert rejection(text).rule == "PutVar"
    assert rejection(text.replace("prop", "type")).rule == "Query"


@pytest.mark.parametrize(
    "failing",
    [
        "put_str B, 1+; unify_var C, C:nat; get_val A1, B",
        "get_str A2, 1+; unify_val A2",
        "put_str B, 1+; unify_val B",
    ],
)
def test_code_after_a_unification_that_must_fail_is_vacuously_well_typed(failing):
    assert both_machines(edited(PLUS, "get_val A2, A3;", f"{failing}; proj A, unset, 7;")) == []


def test_code_that_has_lost_a_clause_still_checks():
    assert both_machines(edited(PLUS, "push_bt X1, (plus-succ/3 X Y Z);", "")) == []


def test_labels_as_values_and_continuations_that_take_registers():
    text = """
    t : type. a : t. b : t. ok : t -> type. ok-b : ok b.
    ?- Sigma X:t. ok X.
    query/0: code[{}](
        put_var r, X:t; put_tuple e, 0; close done, e, (finish X); close k, done, (resume X);
        mov env, r; mov go, start; jmp (go X))
    start: code[Pi V:t. {env: S(V), k: Pi W:t. Pi _:ok V. !{value: S(W)}}](
        get_str env, b; put_str value, a; jmp (k a ok-b))
    resume: code[Pi X,W:t. Pi D:ok X. {value: S(W : t), env: Pi _:ok X. !{}}](get_str value, a; jmp (env D))
    finish: code[Pi X:t. Pi D:ok X. {}](succeed[D : ok X])
    """
    assert both_machines(text) == ["X = b"]


def compared(text, source=PLUS_SOURCE):
    program = program_of(source)
    return differences(code_of(text), program.signature, program.query)


def test_the_names_and_order_of_clauses_and_their_variables_do_not_matter():
    assert compared(PLUS) == []
    assert compared(edited(PLUS, "Pi X:nat. plus 0 X X", "Pi N:nat. plus 0 N N")) == []
    assert compared(edited(PLUS, "Pi X:nat. Pi Y:nat. Pi Z:nat.", "Pi Z,Y,X:nat.")) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("?-", "cheat : Pi X:nat. plus X X X. ?-", "does not have cheat"),
        ("?-", "extra : nat. ?-", "does not have extra"),
        ("Pi X:nat. plus 0 X X", "Pi X,Y:nat. plus 0 X Y", "does not have Plus-Z"),
        ("Pi X:nat. plus 0 X X", "Pi X,0:nat. plus 0 X X", "does not have Plus-Z"),
        ("Pi D:plus X Y Z. plus", "plus", "does not have Plus-S"),
        ("Pi Z:nat. Pi D:plus X Y Z.", "Pi Z:nat. Pi D:plus X Y Z. Pi Z:nat.", "does not have Plus-S"),
        ("Plus-Z : Pi X:nat. plus 0 X X.", "", "lacks plus-1"),
        ("Sigma X:nat. plus X 0", "Sigma X:nat. plus 0 X", "query differs"),
        ("Sigma X:nat. plus X 0", "Sigma W:nat. plus W 0", "query differs"),
        ("?- Sigma X:nat. plus X 0 (1+ 0).", "", "query differs"),
    ],
)
def test_code_cannot_bring_axioms_or_a_query_of_its_own(old, new, message):
    assert any(message in difference for difference in compared(edited(PLUS, old, new)))
