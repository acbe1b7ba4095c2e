from clpbase.source import Source
from tprolog.wam import MACHINES, read_prolog

LISTS = """\
append([], L, L).
append([H|T], L, [H|R]) :- append(T, L, R).
member(X, [X|_]).
member(X, [_|T]) :- member(X, T).
"""

# A clause for every first argument, then a block with a split bucket (f) and a run (g).
MIXED = "p(X, 1). p(f(X), 2). p(g(X), 3). p(g(X), 4). p(a, 5). p(f(X), 6). p([_], 7). p(f(X), 8)."


def read(text, goal=None, name="p.pl"):
    return read_prolog(Source.from_text(name, text), None if goal is None else Source.from_text("GOAL", goal))


def answers(text, goal, number=7):
    return list(MACHINES[number](read(text, goal)).answers())
