"""Time and memory at ten times the size: `python -m benchmarks.twam_scaling`."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

from clpbase.source import Source
from tprolog import compile_program, read_program
from twam import Machine, Term, Trail, Var, show_answer, unify

Problem = tuple[Term, Term]


def u(n: int) -> Problem:
    """The paper's U_n: p(x_n, ..., x_1) = p(f(x_n-1, x_n-1), ..., f(x_0, x_0))."""
    x = [Var() for _ in range(n + 1)]
    return ("p", *x[:0:-1]), ("p", *(("f", below, below) for below in x[-2::-1]))


def u_reversed(n: int) -> Problem:
    left, right = u(n)
    assert isinstance(left, tuple) and isinstance(right, tuple)
    return ("p", *left[:0:-1]), ("p", *right[:0:-1])


def u_twice(n: int) -> Problem:
    """Two copies of U_n, and then their two x_n, each a tree of 2^n leaves, against each other."""
    (left, right), (other_left, other_right) = u(n), u(n)
    assert isinstance(left, tuple) and isinstance(other_left, tuple)
    return ("q", left, other_left, left[1]), ("q", right, other_right, other_left[1])


FAMILIES = {"U_n": u, "U_n reversed": u_reversed, "two U_n with each other": u_twice}

# `ten` multiplies, so a short query makes a large number, and `spin` loops with no large term at all.
PROGRAM = """
nat : type. z : nat. s : nat -> nat.
list : type. nil : list. cons : nat -> list -> list.
ten : nat -> nat -> prop.
ten(z, z).
ten(s(N), s(s(s(s(s(s(s(s(s(s(M))))))))))) :- ten(N, M).
power : nat -> nat -> prop.
power(z, s(z)).
power(s(E), N) :- power(E, M), ten(M, N).
zeros : nat -> list -> prop.
zeros(z, nil).
zeros(s(N), cons(z, L)) :- zeros(N, L).
same : list -> list -> prop.
same(L, L).
spin : nat -> list -> prop.
spin(s(N), Later) :- spin(N, cons(N, Later)).
spin(z, nil).
spin(z, cons(N, Later)) :- spin(N, Later).
"""


def nat(n: int) -> str:
    return "s(" * n + "z" + ")" * n


def long_lists(zeros: int) -> str:
    """Builds two lists of 10^zeros cells, and unifies them."""
    return f"{PROGRAM}?- power({nat(zeros)}, _N), zeros(_N, L), zeros(_N, _M), same(L, _M)."


def loop(bits: int) -> str:
    """2^bits tail calls, less one, with no more than `bits` cells live."""
    return f"{PROGRAM}?- spin({nat(bits - 1)}, nil)."


def machine_for(text: str) -> Machine:
    return Machine(compile_program(read_program(Source.from_text("benchmark", text))))


def seconds_to_unify(family: Callable[[int], Problem], n: int) -> float:
    times = []
    for _ in range(7):
        left, right = family(n)
        start = time.process_time()
        if not unify(left, right, Trail()):
            raise SystemExit("a member of the family has no unifier")
        times.append(time.process_time() - start)
    return min(times)


def seconds_to_print(zeros: int) -> float:
    machine = machine_for(long_lists(zeros))
    start = time.process_time()
    cells = show_answer(next(machine.answers()).bindings).count("cons")
    if cells != 10**zeros:
        raise SystemExit(f"{cells} cells were printed")
    return time.process_time() - start


def peak_bytes(text: str) -> int:
    """The most memory held on the way to the first answer."""
    machine = machine_for(text)
    tracemalloc.start()
    try:
        next(machine.answers())
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def main() -> None:
    def row(title: str, unit: str, measure: Callable[[int], float], *sizes: int) -> None:
        small, large = map(measure, sizes)
        print(f"| {title} | {small:.3g} {unit} | {large:.3g} {unit} | {large / small:.1f} |")

    print("| task, and its two sizes | small | large | ratio |\n|---|--:|--:|--:|")
    for name, family in FAMILIES.items():
        row(f"{name}: n = 10,000 and 100,000", "s", partial(seconds_to_unify, family), 10**4, 10**5)
    row("build, unify and print lists: 100,000 and 1,000,000 cells", "s", seconds_to_print, 5, 6)
    row("peak memory of a loop: 2^16 and 2^20 calls", "KiB", lambda n: peak_bytes(loop(n)) / 1024, 16, 20)


if __name__ == "__main__":
    main()
