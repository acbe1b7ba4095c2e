"""SWI-Prolog with `occurs_check=true`, as the peer for answers and for speed.

It is given the program's own text less the declarations, so none of our code stands between.
"""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

SWIPL = shutil.which("swipl")

DRIVER = r"""
:- set_prolog_flag(occurs_check, true).
:- style_check(-singleton).

load(Module, File, Text, Module:Goal, Bindings) :-
    set_prolog_flag(Module:unknown, fail),  % a declared predicate may have no clauses
    load_files(Module:File, []),
    term_string(Goal, Text, [variable_names(Bindings)]).

answers(Module, File, Text, Limit) :-
    load(Module, File, Text, Goal, Bindings),
    exclude([Name=_]>>sub_atom(Name, 0, 1, _, '_'), Bindings, Shown),
    forall(limit(Limit, Goal), show(Shown)),
    writeln(end).

show([]) :- !, writeln(yes).
show(Shown) :-
    term_variables(Shown, Free),
    foldl([V, N, M]>>(M is N + 1, atom_concat('_', M, V)), Free, 0, _),
    maplist([Name=T, S]>>format(string(S), "~w = ~W", [Name, T, [spacing(next_argument), ignore_ops(true)]]),
            Shown, Parts),
    atomic_list_concat(Parts, ', ', Line),
    writeln(Line).

seconds(Module, File, Text, Runs) :-
    load(Module, File, Text, Goal, _),
    findall(T, (between(1, Runs, _), statistics(cputime, A), forall(Goal, true),
                statistics(cputime, B), T is B - A), Times),
    min_list(Times, Best),
    writeln(Best).
"""


def swi_answers(programs: Sequence[str], limit: int) -> list[list[str]]:
    """The first answers to each program's query, printed as we print them."""
    return [chunk.splitlines() for chunk in _run("answers", programs, limit).split("end\n")[:-1]]


def swi_seconds(program: str, runs: int) -> float:
    """The least CPU time that it takes to find every answer."""
    return float(_run("seconds", [program], runs))


def _run(predicate: str, programs: Sequence[str], number: int) -> str:
    assert SWIPL, "SWI-Prolog (swipl) is not installed"
    with tempfile.TemporaryDirectory() as folder:
        script = [DRIVER]
        for i, program in enumerate(programs):
            text = re.sub(r"\w+ : [^.]*\.", "", re.sub("%.*", "", program))
            clauses, query = text.split("?-")
            Path(folder, f"m{i}.pl").write_text(f":- style_check(-singleton).\n{clauses}", encoding="utf-8")
            script.append(f':- {predicate}(m{i}, m{i}, "{query.strip()}", {number}).')
        Path(folder, "main.pl").write_text("\n".join(script), encoding="utf-8")
        command = [SWIPL, "-q", "-f", "none", "--on-error=halt", "-g", "halt", "main.pl"]
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=300
        )
    if done.returncode:
        raise RuntimeError(f"SWI-Prolog failed:\n{done.stderr}")
    return done.stdout
