"""The limits that a caller sets, checked and in the units of the search."""

from clpcheck.portfolio.decide import ENGINES, Budget, cores

TIMEOUT = 60.0


def budget(timeout: float, engine: str = "auto", jobs: int | None = 1, memory: int | None = None) -> Budget:
    """`jobs` is None for all cores, and `memory` is in MiB."""
    if engine not in ENGINES:
        raise ValueError(f"unknown engine {engine!r}: choose from {', '.join(ENGINES)}")
    if not timeout > 0 or any(n is not None and n < 1 for n in (jobs, memory)):
        raise ValueError("timeout, jobs and memory must be positive")
    return Budget(timeout, engine, jobs or cores(), memory << 20 if memory else None)
