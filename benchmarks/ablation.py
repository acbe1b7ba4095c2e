"""Looks for a claim that each strategy decides, and that the others miss without it.

    python -m benchmarks.ablation benchmarks/needed FOLDER... [--timeout 10]

Every file is run with all strategies. Then a strategy is left out on the files where it answered, the slowest
first, until a verdict is lost.
"""

import argparse
import json
import re
import subprocess
import time
from collections import defaultdict
from os import environ
from pathlib import Path

from benchmarks.protocols import CLPCHECK
from clpcheck.portfolio.registry import STRATEGIES

SUFFIXES = (".clp", ".horn", ".smt2", ".vmt")


def winners(model: Path, timeout: float, without: str = "") -> dict[str, tuple[str, float]]:
    """For each claim that is decided, the strategy and its seconds. Horn clauses go to `solve`."""
    horn, start = model.suffix == ".smt2", time.monotonic()
    command = [CLPCHECK, *(("solve", "-v") if horn else ("prove", "--json")), "--timeout", str(timeout)]
    env = {**environ, "CLPCHECK_STRATEGIES": without and f"-{without}"}
    run = subprocess.run([*command, str(model)], capture_output=True, text=True, env=env)
    if horn:
        found = run.stdout.startswith(("sat", "unsat")) and re.search("strategy: (.*)", run.stderr)
        return {"query": (found[1], time.monotonic() - start)} if found else {}
    results = json.loads(run.stdout or "{}").get("results", [])
    return {r["name"]: (r["strategy"], r["seconds"]) for r in results if r["checked"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--tries", type=int, default=4, help="claims to try for each strategy")
    options = parser.parse_args()
    wins: dict[str, list[tuple[float, Path, str]]] = defaultdict(list)
    for path in options.paths:
        for model in sorted(p for p in path.rglob("*") if p.suffix in SUFFIXES) if path.is_dir() else [path]:
            for claim, (strategy, seconds) in winners(model, options.timeout).items():
                wins[strategy].append((seconds, model, claim))
    print("| strategy | answers first | lost without it |\n|---|--:|---|")
    for name in [strategy.name for strategy in STRATEGIES]:
        tried = sorted(wins[name], reverse=True)[: options.tries]
        lost = (f"{m.name}: {c}" for _, m, c in tried if c not in winners(m, options.timeout, name))
        print(f"| {name} | {len(wins[name])} | {next(lost, '')} |", flush=True)


if __name__ == "__main__":
    main()
