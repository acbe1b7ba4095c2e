"""The entry point: turns every error into a message and an exit status."""

from __future__ import annotations

import io
import os
import signal
import sys

from clpcheck.cli import quick, status

TYPE_CHECKING = False  # as in `clpcheck`
if TYPE_CHECKING:
    from collections.abc import Callable


def run(arguments: list[str]) -> int:
    """Run one command line. A command returns its exit status, or None for success."""
    options = quick.plain_solve(arguments)
    scout = quick.scout_for(options)  # before all other imports
    try:
        return _reported(lambda: quick.start(arguments, options, scout))
    finally:
        if scout:
            scout.end()


def _reported(command: Callable[[], int | None]) -> int:
    from clpbase import limits
    from clpbase.errors import InputError, LimitReached
    from clpcheck.cli import terminal

    sys.set_int_max_str_digits(2 * limits.COMPUTED_DIGITS)  # a value that was computed can be printed
    try:
        return command() or status.OK
    except BrokenPipeError:
        return status.CLOSED_PIPE
    except InputError as error:
        terminal.warn(str(error))
        return status.BAD_INPUT
    except (LimitReached, MemoryError) as error:
        terminal.warn(f"stopped: {str(error) or 'out of memory'}")
        return status.UNKNOWN
    except KeyboardInterrupt:
        terminal.warn("interrupted")
        return status.INTERRUPTED
    except Exception as error:
        if os.environ.get("CLPCHECK_DEBUG"):
            raise
        if isinstance(error, OSError):  # a full disk, or no more processes
            terminal.warn(f"error: {error}")
            return status.BAD_INPUT
        terminal.warn(f"internal error: {error!r}\nPlease report it; CLPCHECK_DEBUG=1 shows more.")
        return status.FAULT


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names may not fit the terminal's encoding
    for number in (signal.SIGTERM, signal.SIGHUP):  # unwind, so that workers are ended too
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        code = run(sys.argv[1:])
    except BrokenPipeError:
        code = status.CLOSED_PIPE
    from contextlib import suppress

    with suppress(OSError, AttributeError):  # it has failed before, or was closed from the start
        sys.stdout.flush()
    os._exit(code)  # freeing millions of terms one by one would take seconds
