"""`~>` under fairness: against brute force, on infinite systems, and with certificates that are wrong."""

import random
import re
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import pytest

import clpcheck
from clpbase.source import Source
from clpcheck.engines.liveness.finite import by_listing
from clpcheck.engines.liveness.known import Known
from clpcheck.engines.liveness.nontermination import recurrent_set
from clpcheck.engines.liveness.ranking import terminate
from clpcheck.frontend.load import load
from clpcheck.horn.system import GiveUp
from clpcheck.kernel import codec, fairness
from clpcheck.kernel.certificate import Direct, FairRecurrence, FairTermination, FiniteRuns, Helpful, Lasso
from clpcheck.kernel.goal import Rejected
from clpcheck.kernel.liveness import state, values_of
from clpcheck.logic.arithmetic import number
from clpcheck.logic.build import disj, eq
from clpcheck.logic.sorts import INT
from clpcheck.logic.terms import FALSE, TRUE, var
from clpcheck.portfolio.search import with_lemmas
from tests.prover.support import kernel, task_of

GOAL = 4  # the target; runs start at 0
KINDS = (None, "fair", "strongly_fair")


class System:
    """Moves (helper, value, from, to). A condition on a helper names its value, fixes it or ignores it."""

    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.moves = [
            (chance.choice("ab"), chance.randrange(2), s, chance.randrange(GOAL + 1))
            for s in range(GOAL)
            for _ in range(chance.choice([1, 2, 2, 3, 3, 3]) if chance.random() < 0.97 else 0)
        ]
        self.patterns = {helper: chance.choice(["V", "V", "V", "_", "0"]) for helper in "ab"}

    def task(self, kinds):
        facts = [f"{helper}({v}, {s}, {t})." for helper, v, s, t in self.moves]
        conditions = [f"{kind}({h}({self.patterns[h]}, _, _))" for h, kind in zip("ab", kinds) if kind]
        assuming = f" assuming {', '.join(conditions)}" * bool(conditions)
        rule = "a(0, 9, 9). b(0, 9, 9). run(S) :- (a(_, S, T) ; b(_, S, T)), run(T)."
        return task_of(f"{' '.join(facts)} {rule} run(0) ~> run({GOAL}){assuming}.")

    def is_fair(self, kinds, loop):
        """Of a run that takes just these moves infinitely often."""
        for helper, kind in zip("ab", kinds):
            for values in {"V": [[0], [1]], "_": [[0, 1]], "0": [[0]]}[self.patterns[helper]] if kind else []:
                using = [move for move in self.moves if move[0] == helper and move[1] in values]
                possible = [any(move[2] == s for move in using) for _, _, s, _ in loop]
                if (all if kind == "fair" else any)(possible) and not set(using) & set(loop):
                    return False
        return True

    def holds(self, kinds):
        """Tries every set of moves as those that a run takes infinitely often."""
        onward = [move for move in set(self.moves) if move[3] != GOAL]
        reached = _after(0, onward) | {0}
        if any(all(move[2] != s for move in self.moves) for s in reached):
            return False
        for loop in (c for n in range(len(onward)) for c in combinations(onward, n + 1)):
            states = {s for move in loop for s in move[2:]}
            if (
                states <= reached
                and all(_after(s, loop) == states for s in states)
                and self.is_fair(kinds, loop)
            ):
                return False
        return True


def _after(s, moves):
    found = set()
    for _ in range(GOAL):
        found |= {t for _, _, source, t in moves if source == s or source in found}
    return found


def checked(task, certificate):
    """Through the format, as every verdict goes."""
    data = codec.encode(with_lemmas(certificate, task))
    return kernel(task, codec.decode(data, task.program, task.problem.datatypes))


def accepted(task, certificate, claims):
    """The kernel's verdict once the claims have proofs. None if one of them is false."""
    known, table = Known(task, task.runs()), {}
    for claim in claims:
        if not isinstance(found := known.step(claim, 5), dict):
            return None
        table |= found
    return checked(task, replace(certificate, table=table))


@cache
def delicate():
    """Systems whose verdict turns on the kind of fairness."""
    systems = [System(seed) for seed in range(150)]
    return [s for s in systems if s.holds(KINDS[2:] * 2) and not s.holds(KINDS[1:2] * 2)]


def test_listing_agrees_with_brute_force():
    seen = set()
    for system in [*map(System, range(20)), *delicate()[:10]]:
        kinds = system.chance.choices(KINDS, [1, 3, 3], k=2)
        task = system.task(kinds)
        certificate = by_listing(task)
        assert checked(task, certificate) is system.holds(kinds), (system.moves, system.patterns, kinds)
        seen.add(type(certificate).__name__)
    assert seen == {"FiniteRuns", "Lasso", "DeadEnd"}


def test_no_evidence_for_one_kind_of_fairness_serves_for_another_where_the_verdict_differs():
    for system in delicate()[:3]:
        weak, strong = system.task(["fair"] * 2), system.task(["strongly_fair"] * 2)
        listed, ranked, lasso = by_listing(strong), terminate(strong), by_listing(weak)
        assert checked(strong, ranked) is True
        with pytest.raises(Rejected, match="a fair run goes round"):
            checked(weak, listed)
        assert accepted(weak, ranked, weak.runs().obligations(ranked.ranks)) is None
        loop = fairness.moves_of(weak.runs(), lasso.run)[-lasso.length :]
        assert accepted(strong, lasso, fairness.lasso(strong.runs(), loop, lasso.turns)) is None


def test_made_up_stages_are_accepted_only_where_a_fair_run_exists():
    """A cycle of single states with turns at random: the claims about it are decided by brute force too."""
    outcomes = []
    for system in map(System, range(24)):
        unfair = by_listing(task := system.task([None, None]))
        if isinstance(unfair, Lasso):
            loop = fairness.moves_of(task.runs(), unfair.run)[-unfair.length :]
            kinds = system.chance.choices(KINDS[1:], k=2)
            task, here = system.task(kinds), state(unfair.predicate).args[0]
            stages = tuple([{unfair.predicate: eq(here, move.clause.head.args[0])} for move in loop])
            turns = tuple(
                {system.chance.randrange(len(loop)): disj([eq(w, number(0)) for w in values_of(c)] or [TRUE])}
                for c in task.problem.claim.fairness
            )
            claims = fairness.recurrence(task.runs(), stages, turns)
            verdict = accepted(task, FairRecurrence(unfair.predicate, unfair.run, stages, turns, {}), claims)
            pairs = {(move.clause.head.args[0].number, move.next.args[0].number) for move in loop}
            fair = system.is_fair(kinds, [move for move in system.moves if move[2:] in pairs])
            assert verdict is None or fair and verdict is False, (system.moves, system.patterns, kinds)
            outcomes.append((fair, verdict))
    assert {(True, False), (False, None)} <= set(outcomes)


SEMAPHORE = """
step(idle, S, C, wait, S, C). step(wait, 1, C, cs, 0, C + 1). step(cs, _, C, idle, 1, C).
move(0, s(P, Q, S, C), s(P', Q, S', C')) :- step(P, S, C, P', S', C').
move(1, s(P, Q, S, C), s(P, Q', S', C')) :- step(Q, S, C, Q', S', C').
run(S) :- move(_, S, T), run(T).
run(s(wait, idle, 1, 0)) ~> run(s(cs, _, _, _)) assuming """
UP_DOWN = """
move(count, low, X, low, X + 1). move(count, high, X, high, X - 1) :- X > 0. move(flag, low, X, high, X).
run(F, X) :- move(_, F, X, G, Y), run(G, Y).
run(low, 0) ~> run(high, 0) assuming """
WORK = "work(I, A, <A, I, A[I] - 1>) :- A[I] > 0.\nrun(A) :- (work(_, A, B) ; B = A), run(B).\n"

INFINITE = {
    "a count of entries, weakly": (SEMAPHORE + "fair(move(Who, _, _)).", terminate, False),
    "a count of entries, strongly": (SEMAPHORE + "strongly_fair(move(Who, _, _)).", terminate, True),
    "a flag": (UP_DOWN + "fair(move(Who, _, _, _, _)).", terminate, True),
    "any move will do": (UP_DOWN + "fair(move(_, _, _, _, _)).", terminate, False),
    "the fair move arrives": (
        "stop(_, -1). run(X) :- (Y = X + 1 ; stop(X, Y)), run(Y)."
        "\nrun(0) ~> run(-1) assuming fair(stop(_, _)).",
        terminate,
        True,
    ),
    "rounds that grow": (
        "m(a, X, 0, 2 * X, X). m(b, X, Y, X, Y - 1) :- Y > 0. d(X, Y) :- m(_, X, Y, A, B), d(A, B)."
        "\nd(1, 0) ~> d(0, _) assuming strongly_fair(m(Who, _, _, _, _)).",
        recurrent_set,
        False,
    ),
    "a loop at a rare value": (
        "t(a, X, X - 1) :- X > 0, X \\= 500. t(b, X, X). down(X) :- t(_, X, Y), down(Y)."
        "\nX >= 0, down(X) ~> down(0) assuming fair(t(Who, _, _)).",
        terminate,
        False,
    ),
    "a measure that is not linear": (
        ":- measure(grow(X, Y), 100 - X * Y). more(X, Y, X + 1, Y). more(X, Y, X, Y + 1)."
        "\ngrow(X, Y) :- (more(X, Y, A, B) ; A = X, B = Y), grow(A, B)."
        "\nX >= 1, Y >= 1, grow(X, Y) ~> grow(A, B), A * B >= 100 assuming fair(more(_, _, _, _)).",
        terminate,
        True,
    ),
    "a move with a condition": (
        "m(X, Y) :- (X > 5 -> Y = X - 2 ; Y = X - 1). run(X) :- (m(X, Y) ; Y = X), run(Y)."
        "\nrun(_) ~> run(X), X < 0 assuming fair(m(_, _)).",
        terminate,
        True,
    ),
    "any number of workers": (
        WORK + "A[Me] >= 0, run(A) ~> run(B), B[Me] = 0 assuming fair(work(I, _, _)).",
        terminate,
        True,
    ),
    "the goal's worker": (
        WORK + "A[Me] >= 0, run(A) ~> run(B), B[Me] = 0 assuming fair(work(Me, _, _)).",
        terminate,
        True,
    ),
}


@pytest.mark.parametrize("name", INFINITE)
def test_infinite_systems(name):
    text, strategy, holds = INFINITE[name]
    measures = load(Source.from_text("model", text), "clp").assertions[-1].reading.measures
    task = replace(task_of(text), measures=tuple(measures))
    assert checked(task, strategy(task)) is holds


@pytest.mark.parametrize("clause", ["run(2).", "run(2) :- false, run(2)."])
def test_fairness_excuses_no_run_that_leaves_or_is_stuck(clause):
    moves = "go(0, 1). go(0, 2). go(0, 0). run(S) :- go(S, T), run(T)."
    task = task_of(f"{moves} {clause} run(0) ~> run(1) assuming strongly_fair(go(S, T)).")
    assert checked(task, by_listing(task)) is False
    sound = by_listing(task_of(f"{moves} {clause} run(0) ~> run(S), S > 0 assuming strongly_fair(go(S, T))."))
    with pytest.raises(Rejected):
        checked(task, sound)


def test_a_helpful_move_must_be_well_formed_and_possible():
    task = task_of(UP_DOWN + "fair(move(Who, _, _, _, _)).")
    found, runs = terminate(task), task.runs()
    ((p, rank),) = found.ranks.items()
    at = next(i for i, place in enumerate(rank) if isinstance(place, Helpful))
    for change, complaint in [
        ({"condition": 1}, "no such condition"),
        ({"condition": -1}, "no such condition"),
        ({"values": ()}, "a value for each"),
        ({"values": (var("Who", rank[at].values[0].sort),)}, "the state alone"),
        ({"possible": eq(var("X", INT), number(0))}, "the state alone"),
    ]:
        with pytest.raises(Rejected, match=complaint):
            kernel(
                task, replace(found, ranks={p: (*rank[:at], replace(rank[at], **change), *rank[at + 1 :])})
            )
    everywhere = {p: (replace(rank[at], within=TRUE, possible=TRUE),)}
    assert accepted(task, FairTermination(everywhere, {}), runs.obligations(everywhere)) is None


def test_a_helpful_move_may_not_change_its_values():
    """Each value is possible in one state only, so the run that counts for ever is fair."""
    task = task_of(
        "stop(_, -1). run(X) :- (Y = X + 1 ; stop(X, Y)), run(Y)."
        "\nrun(0) ~> run(-1) assuming fair(stop(X, _))."
    )
    (p,) = task.runs().moves
    ranks = {p: (Helpful(0, state(p).args, TRUE, TRUE),)}
    assert accepted(task, FairTermination(ranks, {}), task.runs().obligations(ranks)) is None


RING = """
go(0, 1). go(1, 2). go(2, 1). out(1, 3).
run(S) :- (go(S, T) ; out(S, T)), run(T).
run(0) ~> run(3) assuming """


def test_a_lasso_must_close_and_excuse_what_it_puts_off():
    task = task_of(RING + "fair(out(_, _)).")
    lasso = by_listing(task)
    assert checked(task, lasso) is False and lasso.length == 2
    for change, complaint in [
        ({"length": 1}, "does not come back"),
        ({"length": 3}, "does not come back"),
        ({"length": 0}, "not about the runs"),
        ({"turns": ()}, "every condition"),
        ({"turns": ({2: TRUE},)}, "at a place of the loop"),
        ({"turns": ({1: eq(var("S1", INT), number(2))},)}, "more than the condition's values"),
    ]:
        with pytest.raises(Rejected, match=complaint):
            kernel(task, replace(lasso, **change))
    loop = fairness.moves_of(task.runs(), lasso.run)[-2:]
    for turns in ({},), ({0: TRUE},), ({1: FALSE},):
        table = dict.fromkeys(fairness.lasso(task.runs(), loop, turns), Direct())
        with pytest.raises(Rejected, match="DP"):
            kernel(task, replace(lasso, turns=turns, table=table))


def test_the_counts_of_a_listing_are_checked():
    task = task_of(RING + "strongly_fair(out(_, _)).")
    found = by_listing(task)
    assert isinstance(found, FiniteRuns) and (found.states, found.moves) == (4, 4)
    for states, moves in set(product([3, 4, 5], [3, 4])) - {(4, 4)}:
        with pytest.raises(Rejected, match="finite runs"):
            kernel(task, replace(found, states=states, moves=moves))


def test_a_recurrence_needs_values_that_can_be_numbered():
    task = task_of(WORK + "A[0] = 1, run(A) ~> run(B), B[0] = 0 assuming fair(work(_, _, C)).")
    with pytest.raises(Rejected, match="cannot be numbered"):
        fairness.recurrence(task.runs(), [dict.fromkeys(task.runs().moves, TRUE)], ({},))


def test_listing_gives_up_on_states_that_grow_unless_it_is_patient():
    task = task_of("run(X, Y) :- X < 40, run(X + 1, Y + X). run(0, 0) ~> run(40, _).")
    with pytest.raises(GiveUp, match="keep growing"):
        by_listing(task_of(UP_DOWN + "fair(move(Who, _, _, _, _))."))
    assert checked(task, by_listing(task, patient=True)) is True


def explanation(text):
    (result,) = clpcheck.loads(text).prove(jobs=1)
    return [step.state for step in result.trace], [line.strip() for line in result.explanation]


def test_a_lasso_says_why_it_is_fair():
    states, lines = explanation(RING + "fair(go(From, _)), fair(out(_, _)).")
    assert states == ["run(0)", "run(1)", "run(2)", "run(1)"]
    assert "back in the state of step 2, and can repeat steps 3 to 4" in lines[0]
    assert "go(2, _) is taken at step 4" in lines
    assert "no out(_, _) is possible in the state of step 3" in lines


def test_a_rank_names_its_helpful_move():
    _, lines = explanation(UP_DOWN + "fair(move(Who, _, _, _, _)).")
    assert any(line.startswith("run(low, ") and "move(flag, _, _, _, _)" in line for line in lines)


def test_sets_that_a_run_goes_round_are_shown_as_states():
    _, lines = explanation(SEMAPHORE + "fair(move(Who, _, _)).")
    shown = r"run\(s\(wait, cs, 0, (\w+)\)\), \1 >= 1  \(the turn of move\(0, _, _\)\)"
    assert any(re.fullmatch(shown, line) for line in lines)
