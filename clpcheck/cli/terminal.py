"""Results on standard output; warnings and progress on standard error."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from clpbase.errors import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_display: Progress | None = None  # while a line of progress is on the screen


def echo(text: str) -> None:
    """`text` may hold colours, so what it has from a file must be `printable` already."""
    with _aside():
        click.echo(text, color=False if os.environ.get("NO_COLOR") else None)


def echo_json(data: object) -> None:
    echo(json.dumps(data))


def warn(text: str) -> None:
    with _aside():
        click.echo("\n".join(map(printable, text.split("\n"))), err=True)


@contextmanager
def progress(doing: str) -> Iterator[None]:
    """Shows what goes on and for how long, if standard error is a terminal."""
    global _display
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True, no_color=bool(os.environ.get("NO_COLOR")))
    display = Progress(
        *columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
    )
    display.add_task(printable(doing), total=None)
    with display:
        _display = display
        try:
            yield
        finally:
            _display = None


def now_doing(text: str) -> None:
    if _display:
        _display.update(_display.task_ids[0], description=printable(text))


@contextmanager
def _aside() -> Iterator[None]:
    if _display:
        _display.stop()
    yield
    if _display:
        _display.start()
