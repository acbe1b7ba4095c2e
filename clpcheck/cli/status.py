"""Exit statuses."""

from collections.abc import Iterable

OK = 0  # all proved or accepted
REFUTED = 1  # something refuted or rejected, or a query with no answer
BAD_INPUT = 2
UNKNOWN = 3  # nothing refuted, but something unknown or cut short by a limit
FAULT = 4  # a fault of ours
INTERRUPTED = 130
CLOSED_PIPE = 141  # as if by SIGPIPE


def of_verdicts(verdicts: Iterable[str]) -> int:
    found = set(verdicts)
    return REFUTED if "refuted" in found else UNKNOWN if "unknown" in found else OK
