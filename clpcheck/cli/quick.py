"""The start of every command. Front ends call `solve` and `as` for each query, so these two get going early.

Another core runs the scout, or else loads Z3, while we import. A plain call of `solve` does without click,
which takes as long to import as an easy task to solve. Any other line, and any in doubt, goes to click.
"""

from __future__ import annotations

import gc
import math
import os
import re

from clpcheck.engines.spacer.scout import Scout
from clpcheck.runtime.budget import cores

TYPE_CHECKING = False  # as in `clpcheck`
if TYPE_CHECKING:
    from typing import Any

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


def scout_for(options: dict[str, Any] | None) -> Scout | None:
    """None for a pipe, which can be read only once, or for a model, which needs what Z3 would inline."""
    if options is None or options["engine"] == "tabling" or options["with_model"]:
        return None
    try:
        worth_it = options["file"].endswith(".smt2") and os.path.isfile(options["file"]) and cores() > 1
        return Scout(options["file"]) if worth_it else None
    except OSError:  # it will come up again where it can be reported
        return None


def start(arguments: list[str], options: dict[str, Any] | None, scout: Scout | None) -> int | None:
    """Runs a command line, and gives its exit status or None for success. `options` are `plain_solve`'s."""
    gc.disable()  # what imports make lives for ever
    try:
        if arguments[:1] in (["solve"], ["as"]):
            from clpcheck.runtime.heap import use_huge_pages
            from clpcheck.smt.capi import prepare

            if options:  # else there may be a limit on memory
                use_huge_pages()
            loading = None if scout else prepare()
            from clpcheck.cli.solving import run

            if loading:
                loading.join()
    finally:
        gc.freeze()
        gc.enable()
    if options is None:
        from clpcheck.cli.commands import dispatch

        return dispatch(arguments)
    run(**options, scout=scout)
    return None
