"""Steps, time and memory at ten times the size: `python -m benchmarks.wam_scaling`."""

from __future__ import annotations

import gc
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

from benchmarks.wam_random import read
from tprolog.wam import MACHINES, Program
from twam.limits import collector_paused

SIZE = 300


def items(n: int) -> str:
    return f"[{', '.join(f'k{i}' for i in range(n))}]"


def facts(n: int) -> str:
    return "".join(f"fact(k{i}, v{i}).\n" for i in range(n))


def lists(n: int) -> str:
    return f"""
    app([], L, L).  app([H|T], L, [H|R]) :- app(T, L, R).
    walk(L) :- L = [_|T], !, walk(T).  walk([]).
    ?- app({items(n)}, [_], _L), walk(_L)."""


def deep_stack(n: int) -> str:
    return f"""
    down([_|T], A) :- down(T, f(A)), true.  down(_, _) :- fail.
    ?- down({items(n)}, _)."""


def cut_calls(n: int) -> str:
    return f"""{facts(n)}
    each([]).  each([_|T]) :- fact(_, _), !, each(T).
    ?- each({items(n)})."""


WORKLOADS: dict[str, Callable[[int], str]] = {
    "append, then walk with `=`": lists,
    "fill the stack, then fail": deep_stack,
    "n calls among n facts, each cut": cut_calls,
}


def seconds(make: Any, program: Program) -> tuple[int, float]:
    """The steps of the whole search, and the least time of three."""
    times = []
    for _ in range(3):
        machine = make(program)
        with collector_paused():
            start = time.process_time()
            list(machine.answers())
            times.append(time.process_time() - start)
    return machine.steps, min(times)


def peak_bytes(make: Any, program: Program) -> int:
    machine = make(program)
    gc.collect()  # empties Python's free lists, whose blocks tracemalloc would not see
    tracemalloc.start()
    try:
        list(machine.answers())
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def lookup_steps(number: int, n: int) -> int:
    """To find the last of n facts."""
    machine = MACHINES[number](read(f"{facts(n)}?- fact(k{n - 1}, V)."))
    if list(machine.answers()) != [f"V = v{n - 1}"]:
        raise SystemExit(f"machine {number} has the wrong answer")
    return int(machine.steps)


def main() -> None:
    def row(title: str, cells: list[str]) -> None:
        print(f"| {title} | {' | '.join(cells)} |")

    row("machine", list(map(str, MACHINES)))
    print("|---|" + "--:|" * len(MACHINES))
    for name, workload in WORKLOADS.items():
        small, large = read(workload(SIZE)), read(workload(10 * SIZE))
        runs = [(*seconds(make, small), *seconds(make, large)) for make in MACHINES.values()]
        memory = [peak_bytes(make, large) / peak_bytes(make, small) for make in MACHINES.values()]
        row(f"{name}: steps", [f"×{after / before:.1f}" for before, _, after, _ in runs])
        row("… time", [f"×{after / before:.1f}" for _, before, _, after in runs])
        row("… peak memory", [f"×{ratio:.1f}" for ratio in memory])
        row("… µs a step", [f"{1e6 * spent / steps:.1f}" for _, _, steps, spent in runs])
    for n in (1_000, 10_000):
        row(f"steps to find the last of {n:,} facts", [f"{lookup_steps(number, n):,}" for number in MACHINES])


if __name__ == "__main__":
    main()
