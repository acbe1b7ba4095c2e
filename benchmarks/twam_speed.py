"""The machine beside SWI-Prolog, on every answer of one query: `python -m benchmarks.twam_speed`."""

from __future__ import annotations

import time
from pathlib import Path

from benchmarks.twam_scaling import machine_for, nat
from benchmarks.twam_swi import swi_answers, swi_seconds
from twam import show_answer
from twam.limits import collector_paused

LIBRARY = Path(__file__).parent.parent / "models" / "tprolog"
RUNS = 5


def items(n: int) -> str:
    return "".join(f"cons({'abc'[i % 3]}, " for i in range(n)) + "nil" + ")" * n


def repeated(name: str, goal: str, times: int) -> str:
    """A library program with another query, which backtracking runs that many times."""
    program = (LIBRARY / f"{name}.tpl").read_text(encoding="utf-8").split("?-")[0]
    return f"{program}again : prop.\n{'again. ' * times}\n?- again, {goal}.\n"


CASES = {
    "naive reverse, 30 items, 1,000 times": ("lists", f"naive_reverse({items(30)}, R)", 1000),
    "naive reverse, 400 items, 10 times": ("lists", f"naive_reverse({items(400)}, R)", 10),
    "Peano: 8!, 5 times": ("arithmetic", f"factorial({nat(8)}, _F), even(_F)", 5),
    "Peano: Fibonacci of 21, 3 times": ("arithmetic", f"fibonacci({nat(21)}, _F), even(_F)", 3),
    "queens: all 92 boards of 8, twice": ("queens", f"queens({nat(8)}, Board)", 2),
    "zebra: the whole search, 20 times": ("zebra", "puzzle(Owner, Drinker)", 20),
}


def main() -> None:
    print("| program | compile, check and translate (s) | run (s) | SWI-Prolog (s) | run / SWI-Prolog |")
    print("|---|--:|--:|--:|--:|")
    for title, case in CASES.items():
        text = repeated(*case)
        start = time.process_time()
        machine = machine_for(text)
        preparing = time.process_time() - start
        times = []
        for _ in range(RUNS):
            with collector_paused():  # as the commands run it
                start = time.process_time()
                count = sum(1 for _ in machine.answers())
                times.append(time.process_time() - start)
        [expected] = swi_answers([text], count + 1)
        if not expected or [show_answer(answer.bindings) for answer in machine.answers()] != expected:
            raise SystemExit(f"{title}: the answers differ from SWI-Prolog's")
        theirs = swi_seconds(text, RUNS)
        print(f"| {title} | {preparing:.2f} | {min(times):.3f} | {theirs:.3f} | {min(times) / theirs:.1f} |")


if __name__ == "__main__":
    main()
