"""Spacer on the file as Z3 reads it, started before we have imported our own reader.

It has the second core while the first imports and reads, which is all that an easy task needs. Its report
is a hint like any other: `findings` makes a certificate of it, for the clauses as we read them.
"""

from __future__ import annotations

import os
import signal

SETTINGS = {
    "proof": "true",
    "fp.spacer.global": "true",
    "fp.xform.slice": "false",  # it would rename the predicates of a counterexample
    "fp.xform.compress_unbound": "false",  # and so would this
    "fp.xform.subsumption_checker": "false",  # after it, the model is often wrong
}
# Characters. Solving the equations of clauses can spoil the model too, but a large file is lost without it.
LARGE = 300_000


class Scout:
    def __init__(self, path: str) -> None:
        self._line, theirs = os.pipe()
        parent, self.pid = os.getpid(), os.fork()
        if self.pid == 0:
            try:
                with open(theirs, "w", encoding="utf-8") as line:
                    line.write(_search(path, parent))
            finally:
                os._exit(0)
        os.close(theirs)

    def answers_in(self, seconds: float) -> bool:
        import select

        poll = select.poll()
        poll.register(self._line, select.POLLIN)
        return any(events & select.POLLIN for _, events in poll.poll(1000 * seconds))

    def report(self) -> str:
        """Waits for `sat` and definitions, or `unsat` and steps. It is empty if there is no answer."""
        with open(self._line, encoding="utf-8", errors="replace", closefd=False) as line:
            return line.read()

    def end(self) -> None:
        if self.pid:
            from contextlib import suppress

            with suppress(OSError):  # it is gone already if our caller ignores SIGCHLD
                os.kill(self.pid, signal.SIGKILL)
                os.waitpid(self.pid, 0)
            os.close(self._line)
            self.pid = 0


def _search(path: str, parent: int) -> str:
    import resource

    from clpcheck.engines.spacer.proofs import steps_of
    from clpcheck.runtime.child import detach
    from clpcheck.runtime.heap import use_huge_pages
    from clpcheck.smt import capi

    detach(parent)
    use_huge_pages()
    with open(path, encoding="utf-8-sig") as file:
        text = file.read()
    if text.count("(check-sat") > 1 or any(command in text for command in ("(pop", "(reset", "(query")):
        return ""  # the first question may not be about all the assertions
    for name, value in SETTINGS.items():
        capi.global_param_set(name, value)
    capi.global_param_set("fp.xform.tail_simplifier_pve", str(len(text) > LARGE).lower())
    ctx, sat, unsat = capi.fresh_context(), capi.L_TRUE, capi.L_FALSE
    resource.setrlimit(resource.RLIMIT_NOFILE, (0, 0))  # Z3 obeys commands that name files to read or write
    solver = capi.mk_solver_for_logic(ctx, capi.mk_string_symbol(ctx, "HORN"))
    capi.solver_inc_ref(ctx, solver)
    capi.solver_from_string(ctx, solver, text)
    answer = capi.solver_check(ctx, solver)
    if answer == sat:
        model = capi.solver_get_model(ctx, solver)
        capi.model_inc_ref(ctx, model)
        capi.set_ast_print_mode(ctx, capi.PRINT_SMTLIB2_COMPLIANT)
        return f"sat\n{capi.model_to_string(ctx, model)}"
    if answer == unsat:
        steps = steps_of(ctx, capi.solver_get_proof(ctx, solver))
        rows = [f"({capi.ast_to_string(ctx, fact)} {' '.join(map(str, by))})" for fact, by in steps]
        return "\n".join(["unsat", *rows])
    return ""
