"""Results for a terminal or a pipe."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import click

from clpcheck.report.result import Result
from clpcheck.report.table import ProofNode
from clpcheck.report.trace import TraceStep, folded

ENTRIES = 40  # printed without --tree
COLOURS = {"proved": "green", "refuted": "red", "unknown": "yellow"}


def printable(text: str) -> str:
    """A name from a file must not be able to drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def headline(result: Result) -> str:
    verdict = click.style(result.verdict, fg=COLOURS[result.verdict], bold=True)
    how = f"{result.engine}, checked, " if result.checked else ""
    return f"{printable(result.name)}: {verdict}{', vacuously' if result.vacuous else ''} ({how}{result.seconds:.2f} s)"


def details(result: Result, tree: bool = False) -> Iterator[str]:
    lines = (
        [result.reason] if result.reason else [*trace_lines(result.trace, result.file), *result.explanation]
    )
    yield from (f"  {printable(line)}" for line in lines)
    table = result.table if result.verdict == "proved" else ()
    for entry in table if tree else table[:ENTRIES]:
        yield printable(f"  {entry.number:>3}. {entry}")
        if tree:
            yield from map(printable, _tree_lines(result.tree[entry.number - 1]))
    if not tree and len(table) > ENTRIES:
        yield f"       and {len(table) - ENTRIES} more entries; --tree and --json show them all"


def trace_lines(steps: Sequence[TraceStep], file: str) -> Iterator[str]:
    items = list(folded(steps))
    width = min(60, max([len(item.state) for item in items if isinstance(item, TraceStep)], default=0))
    digits = max(3, len(str(len(steps))))
    for item in items:
        if isinstance(item, TraceStep):
            where = (
                "the goal"
                if item.line is None
                else f"line {item.line}"
                if item.file == file
                else f"{item.file}:{item.line}"
            )
            via = f", using {', '.join(map(str, item.via))}" if item.via else ""
            yield f"{item.number:>{digits}}. {item.state:<{width}}  {where}{via}"
        else:
            yield f"{'':>{digits}}  ... {item[0]:,} more steps by line{'s' * (len(item[1]) > 1)} {', '.join(map(str, item[1]))} ..."


def _tree_lines(root: ProofNode) -> Iterator[str]:
    stack = [(root, "       ", "")]
    while stack:
        node, indent, twig = stack.pop()
        origin = f"line {node.line}: {node.goal}  " if node.line else ""
        yield f"{indent}{twig}{origin}[{node.rule}] {node.detail}"
        below = indent + {"": "", "|- ": "|  ", "`- ": "   "}[twig] * (len(indent) < 200)
        stack += [(child, below, "|- " if i else "`- ") for i, child in enumerate(reversed(node.children))]
