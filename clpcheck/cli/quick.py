"""The start of every command. Front ends call `solve` and `as` for each query, so these two get going early.

Z3 loads on another core while we import. A plain call of `solve` does without click, which takes as long to
import as an easy task to solve. Any other line, and any that is in doubt, goes to click.
"""

from __future__ import annotations

import gc
import math
import os
import re
from importlib import import_module
from typing import Any

from clpcheck.engines.spacer.scout import Scout
from clpcheck.runtime.budget import cores
from clpcheck.runtime.heap import use_huge_pages

FLAGS = {"--model": "with_model", "--proof": "proof", "--stats": "stats", "-v": "verbose"}
VALUES = {"--timeout": (r"[1-9]\d{0,8}(\.\d+)?", float), "--engine": ("auto|tabling|spacer", str)}


def plain_solve(arguments: list[str]) -> dict[str, Any] | None:
    """The options of `solve`, as click would give them."""
    found: dict[str, Any] = dict.fromkeys([*FLAGS.values(), "recursive"], False)
    found |= {"timeout": math.inf, "engine": "auto", "jobs": None, "memory": None}
    rest = iter(arguments[1:])
    for argument in rest:
        if argument in FLAGS:
            found[FLAGS[argument]] = True
        elif argument in VALUES and re.fullmatch(VALUES[argument][0], value := next(rest, "")):
            found[argument[2:]] = VALUES[argument][1](value)
        elif "file" not in found and (argument == "-" or not argument.startswith("-")):
            found["file"] = argument
        else:
            return None
    return found if arguments[:1] == ["solve"] and "file" in found else None


def start(arguments: list[str]) -> int | None:
    """Runs a command line, and gives its exit status or None for success."""
    options = plain_solve(arguments)
    if options:
        use_huge_pages()
    scout = Scout(options["file"]) if options and _is_worth_a_scout(options) else None
    try:
        if arguments[:1] in (["solve"], ["as"]):
            _import_solving()
        if options is None:
            from clpcheck.cli.commands import dispatch

            return dispatch(arguments)
        from clpcheck.cli.solving import run

        run(**options, scout=scout)
        return None
    finally:
        if scout:
            scout.end()


def _is_worth_a_scout(options: dict[str, Any]) -> bool:
    """A pipe can be read only once. A model needs a formula for the predicates that Z3 would inline, too."""
    file, wanted = options["file"], options["engine"] != "tabling" and not options["with_model"]
    return wanted and file.endswith(".smt2") and os.path.isfile(file) and cores() > 1


def _import_solving() -> None:
    gc.disable()  # what imports make lives for ever
    try:
        from clpcheck.smt.capi import prepare

        loading = prepare()
        import_module("clpcheck.cli.solving")
        loading.join()
    finally:
        gc.freeze()
        gc.enable()
