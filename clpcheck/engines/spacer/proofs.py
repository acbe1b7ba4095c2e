"""Z3's proofs that a query is derivable."""

from __future__ import annotations

from clpcheck.logic.graphs import components
from clpcheck.smt import capi


def arguments(ctx: int, ast: int) -> list[int]:
    return [capi.get_app_arg(ctx, ast, i) for i in range(capi.get_app_num_args(ctx, ast))]


def kind(ctx: int, ast: int) -> int:
    is_app = capi.get_ast_kind(ctx, ast) == capi.APP_AST
    return int(capi.get_decl_kind(ctx, capi.get_app_decl(ctx, ast))) if is_app else -1


def steps_of(ctx: int, proof: int) -> list[tuple[int, list[int]]]:
    """The ground atoms that it derives, each with the places in the list of those that it follows from."""
    steps: list[tuple[int, list[int]]] = []
    shown: dict[int, list[int]] = {}  # by each node of the proof
    for node in components([proof], lambda node: arguments(ctx, node)[:-1]):
        *below, conclusion = arguments(ctx, node)
        shown[node] = [place for child in below for place in shown[child]]
        is_step = kind(ctx, node) == capi.OP_PR_HYPER_RESOLVE or not below
        if is_step and kind(ctx, conclusion) == capi.OP_UNINTERPRETED:
            steps.append((conclusion, shown[node]))
            shown[node] = [len(steps) - 1]
    return steps
