"""Z3 as an incremental solver. Every `unknown` and every failure is raised as `Unknown`."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import count
from typing import Any

from clpcheck.logic.sorts import BOOL
from clpcheck.logic.terms import FALSE, TRUE, Tag, Term, var
from clpcheck.runtime.clock import tick
from clpcheck.runtime.progress import count_solver_call
from clpcheck.smt import capi
from clpcheck.smt.z3terms import Ast, Unknown, context, distinct_elements, forget, from_z3, to_z3, vector

__all__ = ["Assignment", "Solver", "Unknown", "flag", "model_of", "possible", "satisfiable"]

_flags = count()


def flag() -> Term:
    """A new Boolean variable, to switch assertions on by assuming it."""
    return var(f"flag{next(_flags)}", BOOL, Tag.SEARCH)


@contextmanager
def z3_errors() -> Iterator[None]:
    try:
        yield
    except capi.Failure as error:
        raise Unknown(f"Z3 failed: {error}") from None


def parameters(settings: dict[str, bool | int | str]) -> Any:
    ctx = context()
    made = capi.mk_params(ctx)
    capi.params_inc_ref(ctx, made)
    for name, value in settings.items():
        symbol = capi.mk_string_symbol(ctx, name)
        if isinstance(value, bool):
            capi.params_set_bool(ctx, made, symbol, value)
        elif isinstance(value, int):
            capi.params_set_uint(ctx, made, symbol, value)
        else:
            capi.params_set_symbol(ctx, made, symbol, capi.mk_string_symbol(ctx, value))
    return made


class Assignment:
    def __init__(self, handle: Any) -> None:
        self.handle, self._ctx, self._release = handle, context(), capi.model_dec_ref
        capi.model_inc_ref(self._ctx, handle)

    def __del__(self) -> None:
        self._release(self._ctx, self.handle)

    def evaluate(self, ast: Ast) -> Ast:
        result = ctypes.c_void_p()
        if not capi.model_eval(self._ctx, self.handle, ast, True, ctypes.byref(result)) or not result.value:
            raise Unknown("Z3 could not evaluate a term in its model")
        return result.value

    def __getitem__(self, term: Term) -> Term:
        """The term's value. A variable that the model left open gets one, and keeps it."""
        return term if term.is_value else from_z3(self.evaluate(to_z3(term)), self.handle)

    def holds(self, formula: Term) -> bool:
        return self.evaluate(to_z3(formula)) == to_z3(TRUE)


class Solver:
    """`effort` bounds each check in Z3's resource units, which repeat from run to run as time does not.

    A `oneshot` solver preprocesses heavily, which pays on bit-vectors and quantifiers.
    """

    def __init__(self, *formulas: Term, effort: int = 0, oneshot: bool = False) -> None:
        self._ctx, self._release = context(), capi.solver_dec_ref
        self.handle = capi.mk_solver(self._ctx) if oneshot else capi.mk_simple_solver(self._ctx)
        capi.solver_inc_ref(self._ctx, self.handle)
        chosen = parameters({"ctrl_c": False, "rlimit": effort})
        capi.solver_set_params(self._ctx, self.handle, chosen)
        self.proxies: dict[Term, Ast] = {}
        self._assumed: dict[int, Term] = {}
        self.add(*formulas)

    def __del__(self) -> None:
        self._release(self._ctx, self.handle)

    def add(self, *formulas: Term) -> None:
        for formula in formulas:
            capi.solver_assert(self._ctx, self.handle, to_z3(formula))
        for ast in distinct_elements(formulas):
            capi.solver_assert(self._ctx, self.handle, ast)

    @contextmanager
    def scope(self, *formulas: Term) -> Iterator[None]:
        """What is added inside is gone afterwards."""
        proxies = dict(self.proxies)
        capi.solver_push(self._ctx, self.handle)
        try:
            self.add(*formulas)
            yield
        finally:
            capi.solver_pop(self._ctx, self.handle, 1)
            self.proxies = proxies

    def _proxy(self, formula: Term) -> Ast:
        ast = to_z3(formula)
        if (formula.args[0] if formula.op == "not" else formula).op != "var":
            ast, meaning = to_z3(flag()), ast
            capi.solver_assert(self._ctx, self.handle, capi.mk_implies(self._ctx, ast, meaning))
        self.proxies[formula], self._assumed[ast] = ast, formula
        return ast

    def check(self, assumptions: Sequence[Term] = ()) -> bool:
        """Whether the assertions and the assumptions have a solution."""
        tick()
        count_solver_call()
        proxies = self.proxies
        asts = [proxies[a] if a in proxies else self._proxy(a) for a in assumptions]
        try:
            answer = capi.solver_check_assumptions(self._ctx, self.handle, len(asts), vector(asts))
        except capi.Failure as error:
            raise Unknown(f"Z3 failed: {error}") from None
        if answer == capi.L_UNDEF:
            raise Unknown(f"Z3 answered unknown: {capi.solver_get_reason_unknown(self._ctx, self.handle)}")
        return bool(answer == capi.L_TRUE)

    def model(self) -> Assignment:
        return Assignment(capi.solver_get_model(self._ctx, self.handle))

    def core(self) -> set[Term]:
        """Assumptions that were enough to make the last check fail."""
        ctx = self._ctx
        core = capi.solver_get_unsat_core(ctx, self.handle)
        capi.ast_vector_inc_ref(ctx, core)
        size = capi.ast_vector_size(ctx, core)
        found = {self._assumed[capi.ast_vector_get(ctx, core, i)] for i in range(size)}
        capi.ast_vector_dec_ref(ctx, core)
        return found


QUICK = 300_000  # effort: about a tenth of a second


@cache
def _shared() -> Solver:
    return Solver(effort=QUICK)


def start_afresh() -> None:
    """From now on, nothing that this process or its parents have told Z3 is in play."""
    _shared.cache_clear()
    forget()


def _ask(formulas: Iterable[Term], want_model: bool, effort: int) -> Assignment | bool:
    formulas = list(formulas)
    if FALSE in formulas:
        return False
    with z3_errors():
        try:
            with _shared().scope(*formulas):
                return _shared().check() and (not want_model or _shared().model())
        except (Unknown, capi.Failure):
            _shared.cache_clear()  # a solver that was cut short is not used again
            if 0 < effort <= QUICK:
                raise
        try:
            solver = Solver(*formulas, effort=effort or 30 * QUICK, oneshot=True)
            return solver.check() and (not want_model or solver.model())
        except Unknown:
            if effort:
                raise
        solver = Solver(*formulas)
        return solver.check() and (not want_model or solver.model())


def satisfiable(*formulas: Term, effort: int = 0) -> bool:
    """One question on its own: quickly if that is enough, otherwise with all that Z3 has."""
    return all(f is TRUE for f in formulas) or _ask(formulas, False, effort) is not False


def model_of(*formulas: Term, effort: int = 0) -> Assignment | None:
    answer = _ask(formulas, True, effort)
    return answer if isinstance(answer, Assignment) else None


def possible(*formulas: Term) -> bool:
    """False only if a quick check shows that there is no solution. For pruning a search."""
    try:
        return satisfiable(*formulas, effort=QUICK)
    except Unknown:
        return True
