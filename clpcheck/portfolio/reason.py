"""Why a race ended with no verdict, how far it got, and what to try."""

from __future__ import annotations

from clpcheck.logic.terms import subterms
from clpcheck.portfolio.features import Features
from clpcheck.runtime.attempt import Attempt, Stop
from clpcheck.runtime.budget import Budget
from clpcheck.runtime.race import Finish

SHOWN = 2  # strategies whose failures are named
DETAIL = 120  # characters of each


def reason(finish: Finish, budget: Budget, features: Features) -> str:
    within = f"in {float(f'{budget.seconds:.2g}') if budget.seconds < 100 else budget.seconds:g} s"
    if finish.unfinished:
        return f"an answer was found, but the kernel had not confirmed it {within}; try a longer --timeout"
    failed = [a for a in finish.attempts if a.detail and (a.stop.abnormal or not finish.timed_out)]
    # For `~>`, the search for a rank can say which loop is in the way.
    failed += [a for a in finish.attempts if a.name == "ranking" and a.detail and a not in failed]
    failed.sort(key=lambda a: (not a.stop.abnormal, a.stop in (Stop.SOLVER, Stop.UNSUITED)))
    notes = {_brief(a): a.name for a in failed}
    detail = "; ".join(f"{name}: {why}" for why, name in list(notes.items())[:SHOWN])
    what = f"timeout: no proof or counterexample {within}" if finish.timed_out else "every strategy gave up"
    advice = [*["a longer --timeout"] * finish.timed_out, *["--engine auto"] * (budget.engine == "spacer")]
    if any(a.stop is Stop.MEMORY for a in failed) and budget.memory:
        advice.insert(0, "more --memory")
    known = "".join(f"; {fact}" for fact in _known(finish.attempts, features))
    return f"{what}{detail and f' ({detail})'}{known}; try {', or '.join([*advice, _advice(features)])}"


def _brief(attempt: Attempt) -> str:
    """Z3 may give pages of its own state as a reason."""
    first, *rest = attempt.detail.splitlines()
    text = first if len(first) <= DETAIL and not rest else f"{first[:DETAIL].rstrip()}..."
    return f"rejected: {text}" if attempt.stop is Stop.REJECTED else text


def _known(attempts: list[Attempt], features: Features) -> list[str]:
    """What a bounded search has shown. It is no proof, and is not put as one."""
    depth, states = (
        max([a.progress.get(key, 0) for a in attempts], default=0) for key in ("depth", "states")
    )
    known = [f"no counterexample up to depth {depth:,}"] if depth and not features.liveness else []
    return known + [f"{states:,} states seen"] * (states > 1)


def _advice(features: Features) -> str:
    if features.liveness:
        return "a `measure` hint, with an `invariant` for what it relies on"
    if features.recursive_consequent or features.terms and not features.stateful:
        return "a lemma as an earlier assertion"
    formulas = [t for c in features.solved for t in c.parts]
    if any(t.op in ("*", "div", "mod") and t.args[1].op != "const" for t in subterms(formulas)):
        return (
            "an `invariant` hint that states what holds of the products, since the arithmetic is not linear"
        )
    return f"an `invariant` hint{' with `forall` over the indices' * features.arrays}"
