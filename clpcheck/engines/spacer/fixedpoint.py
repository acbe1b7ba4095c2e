"""Z3's Spacer as a lane. Its answers are carried back and checked like any others."""

from __future__ import annotations

from typing import Any

from clpcheck.engines.spacer.filling import filled
from clpcheck.engines.spacer.proofs import arguments, kind, steps_of
from clpcheck.horn import system as horn
from clpcheck.horn.system import Fact, Invariant, Outcome, System
from clpcheck.logic.build import conj
from clpcheck.logic.terms import FALSE, TRUE
from clpcheck.smt import capi
from clpcheck.smt.solver import Unknown, parameters, z3_errors
from clpcheck.smt.z3terms import context, from_z3, relation, to_z3, vector

Settings = dict[str, bool | int | str]

# These passes would leave predicates out of a counterexample. Ours have done their work already.
PLAIN: Settings = {
    "engine": "spacer",
    **dict.fromkeys(["xform.slice", "xform.inline_linear", "xform.inline_eager"], False),
    **dict.fromkeys(
        ["xform.subsumption_checker", "xform.tail_simplifier_pve", "xform.compress_unbound"], False
    ),
}
GUIDED: Settings = {"spacer.global": True}


def spacer(system: System, global_guidance: bool = False) -> Outcome:
    settings = PLAIN | (GUIDED if global_guidance else {})
    ctx, seed = context(), system.seed
    with z3_errors():
        engine = capi.mk_fixedpoint(ctx)
        capi.fixedpoint_inc_ref(ctx, engine)
        capi.fixedpoint_set_params(ctx, engine, parameters(settings))
        for p in system.program.definitions:
            capi.fixedpoint_register_relation(ctx, engine, relation(p))
        for clause in system.program.clauses:
            body = conj([*clause.body, clause.constraint, *map(seed.of, clause.body)])
            if body is not FALSE:
                ast = capi.mk_implies(ctx, to_z3(body), to_z3(clause.head))
                if bound := [to_z3(v) for v in clause.variables]:
                    ast = capi.mk_forall_const(ctx, 1, len(bound), vector(bound), 0, None, ast)
                capi.fixedpoint_add_rule(ctx, engine, ast, capi.mk_string_symbol(ctx, ""))
        answer = capi.fixedpoint_query_relations(ctx, engine, 1, vector([relation(system.query)]))
        if answer == capi.L_UNDEF:
            raise Unknown(f"Spacer answered unknown: {capi.fixedpoint_get_reason_unknown(ctx, engine)}")
        found = capi.fixedpoint_get_answer(ctx, engine)
        return _derivation(system, found) if answer == capi.L_TRUE else _invariant(system, seed, found)


def _invariant(system: System, seed: Invariant, answer: Any) -> Invariant:
    """The answer is a conjunction of definitions, `forall X. p(X) = formula`."""
    ctx = context()
    predicates = {relation(p): p for p in system.program.definitions}
    formulas = dict(seed.formulas)
    for part in arguments(ctx, answer) if kind(ctx, answer) == capi.OP_AND else [answer]:
        body = part if kind(ctx, part) != -1 else capi.get_quantifier_body(ctx, part)
        if kind(ctx, body) == capi.OP_NOT:
            defined, meaning = arguments(ctx, body)[0], to_z3(FALSE)
        else:
            defined, meaning = (
                arguments(ctx, body) if kind(ctx, body) in (capi.OP_EQ, capi.OP_IFF) else (body, to_z3(TRUE))
            )
        if kind(ctx, defined) == capi.OP_UNINTERPRETED and (
            p := predicates.get(capi.get_app_decl(ctx, defined))
        ):
            places = {
                capi.get_index_value(ctx, arg): v
                for arg, v in zip(arguments(ctx, defined), horn.parameters(p))
            }
            meaning = capi.substitute_vars(
                ctx, meaning, len(places), vector([to_z3(places[i]) for i in sorted(places)])
            )
            formulas[p] = conj([formulas.get(p, TRUE), from_z3(meaning)])
    return Invariant(formulas)


def _derivation(system: System, proof: Any) -> Fact:
    ctx = context()
    known = {relation(p) for p in system.program.definitions}
    steps = [
        (from_z3(fact) if capi.get_app_decl(ctx, fact) in known else None, premises)
        for fact, premises in steps_of(ctx, proof)
    ]
    return filled(system, steps, system.program.definitions)
