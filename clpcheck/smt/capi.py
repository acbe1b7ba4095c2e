"""Z3's C API, bound to the library that the `z3-solver` package ships. `capi.mk_and` is `Z3_mk_and`.

That package's own binding takes longer to import than an easy task takes to solve, and three times as long
for each call. A test holds these signatures to it. A pointer is an int, or None.
"""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder, SourceFileLoader
from types import ModuleType

TYPE_CHECKING = False  # `typing` is slow to import, and the scout would wait for it
if TYPE_CHECKING:
    from typing import Any


class _Text(ctypes.c_char_p):
    @classmethod
    def from_param(cls, value: Any) -> Any:
        return value.encode()


TYPES = {"p": ctypes.c_void_p, "u": ctypes.c_uint, "i": ctypes.c_int, "b": ctypes.c_bool, "s": _Text}

# The types of the arguments and of the result, and the functions that have them.
_GROUPS = {
    ":p": "mk_config",
    ":s": "get_full_version",
    "b:": "toggle_warning_messages",
    "p:p": "mk_bool_sort mk_context mk_false mk_fixedpoint mk_int_sort mk_params mk_real_sort "
    "mk_simple_solver mk_solver mk_true",
    "pbuupupp:p": "mk_quantifier_const",
    "pp:": "ast_vector_dec_ref ast_vector_inc_ref fixedpoint_inc_ref func_entry_inc_ref func_interp_inc_ref "
    "model_dec_ref model_inc_ref params_inc_ref set_error_handler solver_dec_ref solver_inc_ref solver_push",
    "pp:i": "solver_check",
    "pp:b": "is_lambda is_quantifier_forall",
    "pp:p": "fixedpoint_get_answer func_entry_get_value func_interp_get_else get_app_decl "
    "get_as_array_func_decl get_decl_name get_quantifier_body get_sort mk_abs mk_bvneg mk_bvnot mk_int2real "
    "mk_not mk_real2int mk_uninterpreted_sort solver_get_model solver_get_proof solver_get_unsat_core "
    "mk_solver_for_logic",
    "pp:s": "fixedpoint_get_reason_unknown get_numeral_string get_symbol_string solver_get_reason_unknown "
    "ast_to_string model_to_string",
    "pp:u": "ast_vector_size func_interp_get_num_entries get_app_num_args get_ast_id get_ast_kind "
    "get_bv_sort_size get_decl_kind get_index_value get_quantifier_num_bound get_sort_kind",
    "ppb:p": "mk_bv2int",
    "ppp:": "fixedpoint_register_relation fixedpoint_set_params solver_assert solver_set_params",
    "ppp:b": "model_has_interp",
    "ppp:p": "mk_array_sort mk_const mk_const_array mk_div mk_eq mk_implies mk_le mk_lt mk_mod mk_select "
    "model_extrapolate model_get_const_interp model_get_func_interp mk_concat mk_bvadd mk_bvsub mk_bvmul "
    "mk_bvand mk_bvor mk_bvxor mk_bvnand mk_bvnor mk_bvxnor mk_bvshl mk_bvlshr mk_bvashr mk_bvudiv mk_bvurem "
    "mk_bvsdiv mk_bvsrem mk_bvsmod mk_bvult mk_bvule mk_bvugt mk_bvuge mk_bvslt mk_bvsle mk_bvsgt mk_bvsge",
    "pppb:": "params_set_bool",
    "pppbp:b": "model_eval",
    "pppp:": "add_const_interp fixedpoint_add_rule params_set_symbol",
    "pppp:p": "mk_ite mk_store",
    "pppu:": "params_set_uint",
    "pppuppp:p": "mk_constructor",
    "pps:": "solver_from_string",
    "ppu:": "solver_pop",
    "ppu:i": "get_decl_int_parameter",
    "ppu:p": "ast_vector_get func_entry_get_arg func_interp_get_entry get_app_arg "
    "get_datatype_sort_recognizer get_datatype_sort_constructor get_decl_func_decl_parameter "
    "get_quantifier_bound_sort",
    "ppup:i": "fixedpoint_query_relations solver_check_assumptions",
    "ppup:p": "mk_app substitute_vars",
    "ppupp:p": "mk_func_decl qe_model_project",
    "ppuu:p": "get_datatype_sort_constructor_accessor",
    "ps:p": "mk_string_symbol",
    "psp:p": "mk_numeral",
    "pu:": "set_ast_print_mode",
    "pu:p": "mk_bv_sort",
    "pu:s": "get_error_msg",
    "pup:p": "mk_add mk_and mk_constructor_list mk_distinct mk_int2bv mk_mul mk_or mk_repeat mk_rotate_left "
    "mk_rotate_right mk_sign_ext mk_zero_ext",
    "pupp:p": "mk_lambda_const",
    "puppp:": "mk_datatypes",
    "puup:p": "mk_extract",
    "puupupp:p": "mk_forall_const",
    "ss:": "global_param_set",
}
SIGNATURES = {name: signature for signature, group in _GROUPS.items() for name in group.split()}


class Failure(Exception):
    """A call ended with an error."""


_errors: list[tuple[int, int]] = []  # the context and the code, from the call that is under way
HANDLER = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_uint)(lambda *error: _errors.append(error))


def _checked(result: Any, *_: object) -> Any:
    if _errors:
        error = _errors.pop()
        _errors.clear()
        raise Failure(__getattr__("get_error_msg")(*error).strip())
    return result


def _checked_text(result: Any, *_: object) -> str:
    return str((_checked(result).value or b"").decode("utf-8", "replace"))


@cache
def _folder() -> str:
    package = sys.modules["z3"].__spec__ if "z3" in sys.modules else PathFinder.find_spec("z3")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("the package z3-solver is not installed")
    return os.path.dirname(package.origin)


def _path() -> str:
    """A distribution's own package of Z3 leaves the library to the system."""
    name = "libz3.dylib" if sys.platform == "darwin" else "libz3.so"
    shipped = os.path.join(_folder(), "lib")
    found = [n for n in os.listdir(shipped) if n.startswith(name)] if os.path.isdir(shipped) else []
    return os.path.join(shipped, max(found)) if found else name


@cache
def _library() -> ctypes.CDLL:
    return ctypes.CDLL(_path())


@cache
def _constants() -> ModuleType:
    module = ModuleType("z3consts")
    SourceFileLoader(module.__name__, os.path.join(_folder(), "z3consts.py")).exec_module(module)
    return module


def fresh_context() -> int:
    ctx: int = __getattr__("mk_context")(__getattr__("mk_config")())
    __getattr__("set_error_handler")(ctx, HANDLER)
    __getattr__("toggle_warning_messages")(False)
    return ctx


_spare: list[int] = []


def new_context() -> int:
    """One that has been told nothing. It counts no references."""
    return _spare.pop() if _spare else fresh_context()


def keep_spare() -> None:
    """Makes a context, which each process forked from now on takes as its own. That saves it 10 ms."""
    with suppress(Exception):  # it will come up again where it can be reported
        _spare[:] = _spare or [fresh_context()]


def prepare() -> threading.Thread:
    """The same on another thread, which must be joined before a fork."""
    thread = threading.Thread(target=keep_spare)
    thread.start()
    return thread


def __getattr__(name: str) -> Any:
    if name not in SIGNATURES:
        if not name.isupper():
            raise AttributeError(name)
        return globals().setdefault(name, getattr(_constants(), f"Z3_{name}"))
    arguments, result = SIGNATURES[name].split(":")
    function = getattr(_library(), f"Z3_{name}")
    function.argtypes, function.restype = [TYPES[letter] for letter in arguments], TYPES.get(result)
    function.errcheck = _checked_text if result == "s" else _checked
    return globals().setdefault(name, function)
