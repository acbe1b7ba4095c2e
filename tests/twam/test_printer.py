from twam import Printer, Var, show_answer
from twam.printer import CONS, NIL


def doubled(times):
    term = ("a",)
    for _ in range(times):
        term = ("f", term, term)
    return term


def test_free_variables_are_numbered_across_an_answer():
    x, y = Var(), Var()
    assert show_answer({"A": ("f", y, x), "B": x, "C": ("z",)}) == "A = f(_1, _2), B = _2, C = z"
    assert show_answer({}) == "yes"


def test_lists_and_lf_notation():
    assert Printer().show((CONS, ("a",), (CONS, ("b",), (NIL,)))) == "[a, b]"
    assert Printer().show((CONS, (NIL,), Var())) == "[[]|_1]"
    assert Printer(lf=True).show(("p", ("s", ("z",)), ("z",))) == "p (s z) z"


def test_a_small_shared_term_is_a_tree():
    assert Printer().show(doubled(2)) == "f(f(a, a), f(a, a))"


def test_a_huge_tree_names_its_shared_parts():
    parts = ["X = f(_S199, _S199)", "_S1 = f(a, a)", *(f"_S{i + 1} = f(_S{i}, _S{i})" for i in range(1, 199))]
    assert show_answer({"X": doubled(200)}) == ", ".join(parts)


def test_a_long_list_of_one_shared_item_is_not_abbreviated():
    item, term = ("s", ("z",)), ("nil",)
    for _ in range(20_000):
        term = ("cons", item, term)
    assert Printer().show(term) == "cons(s(z), " * 20_000 + "nil" + ")" * 20_000
