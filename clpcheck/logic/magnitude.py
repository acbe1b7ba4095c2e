"""The size of numbers. Input can square a number again and again in a few lines, so readers watch it."""

from clpcheck.logic.terms import Term


def digits(term: Term) -> int:
    """About how many the longest number at the top of the term has."""
    numbers = (
        [term.value] if term.op == "const" else [*term.value[0], term.value[1]] if term.op == "+" else []
    )
    return (
        max([max(n.numerator.bit_length(), n.denominator.bit_length()) for n in numbers], default=0) * 3 // 10
    )
