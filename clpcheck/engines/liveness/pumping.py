"""Fair runs that repeat their moves but no state, as when a counter or a ticket grows.

States that differ only in their data are merged, and a fair loop is sought among the classes. If concrete
states can follow it for several rounds, what they have in common at each place of it is guessed to recur.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from itertools import combinations

from clpcheck.engines.liveness.search import Search
from clpcheck.engines.liveness.walks import Hop, excuses, fair_loop
from clpcheck.kernel import fairness
from clpcheck.kernel.certificate import FairRecurrence, Recurrence, Refutation, Table, Turns
from clpcheck.kernel.finite_runs import Demand, Graph
from clpcheck.kernel.liveness import state, values_of
from clpcheck.logic.arithmetic import Number, combine, le, mod, number, to_real
from clpcheck.logic.build import conj, disj, eq, field, is_a
from clpcheck.logic.sorts import INT, REAL, Predicate
from clpcheck.logic.terms import FALSE, TRUE, Term
from clpcheck.runtime.clock import tick

ROUNDS = 8
TRIES = 12  # loops, for each way of merging states
LONGEST = 60  # moves in a loop
DEPTH = 6  # of a term, below which states are not told apart

Stages = tuple[dict[Predicate, Term], ...]
Part = tuple[Term, Term]  # a place, as a term of the state, and what is there


def pumped(search: Search) -> Recurrence | FairRecurrence | None:
    tried: set[object] = set()
    chance = random.Random(len(search.graph.successors))
    for ordered in (False, True):
        classes = _Classes(search, ordered)
        groups = sorted(classes.fair_sets(), key=min)
        for attempt in range(TRIES if groups else 0):
            group = groups[attempt % len(groups)]
            members = [s for s, n in enumerate(classes.of) if n in group]
            first = attempt < len(groups)
            home = members[0] if first else chance.choice(members)
            begun = [classes.of[home]]
            for _ in range(0 if first else chance.randrange(6)):  # The shortest loop may use its data up.
                begun.append(chance.choice([n for n in classes.successors[begun[-1]] if n in group]))
            loop = fair_loop(classes, group, begun)
            rounds = classes.followed(home, loop, chance) if len(loop) <= LONGEST else None
            for skipped in (0, 2) if rounds else ():
                assert rounds
                for stages in _guesses([[search.atom(hop.source) for hop in r] for r in rounds[skipped:]]):
                    if (key := tuple([tuple(stage.items()) for stage in stages])) not in tried:
                        tried.add(key)
                        turns = classes.turns(loop, rounds)
                        table = search.proofs(fairness.recurrence(search.runs, stages, turns), 0.5)
                        if table is not None:
                            run = search.run(home, [hop for r in rounds[:skipped] for hop in r])
                            return _recurrence(run, stages, turns, table)
    return None


def _recurrence(run: Refutation, stages: Stages, turns: Turns, table: Table) -> Recurrence | FairRecurrence:
    (p,) = stages[0]
    if len(stages) == 1 and not any(turns):
        return Recurrence(p, run, stages[0], table)
    return FairRecurrence(p, run, stages, turns, table)


def _parts(places: Sequence[Term], values: Sequence[Term], depth: int = DEPTH) -> Iterator[Part]:
    """Each constructor as the test for it, and each other value at its place."""
    for place, value in zip(places, values):
        if value.op != "con":
            yield place, value
        elif depth:
            c = value.constructor
            yield is_a(c, place), TRUE
            yield from _parts([field(c, i, place) for i in range(len(value.args))], value.args, depth - 1)


class _Classes(Graph):
    """With `ordered`, the signs and the order of a state's numbers tell it apart as well."""

    def __init__(self, search: Search, ordered: bool) -> None:
        super().__init__(search.graph.strong)
        self.search, self.ordered, self.moves = search, ordered, cache(search.graph.moves)
        graph, count = search.graph, len(search.graph.successors)
        # Data is whatever still takes new values late in the search.
        seen: set[tuple[int | None, Part]] = set()
        self.data: set[tuple[int | None, Term]] = set()
        for s in range(count):
            found = {(None, part) for part in self._state(s)}
            new = (found | {(d[0], part) for d, _ in graph.uses[s] for part in self._demand(d)}) - seen
            seen |= new
            self.data.update([(k, place) for k, (place, _) in new if s > count // 2])
        self.numbers: dict[Hashable, int] = {}
        self.of = [self.number(s) for s in range(count)]
        successors: list[dict[int, None]] = [{} for _ in self.numbers]
        uses: list[dict[tuple[Demand, int], None]] = [{} for _ in self.numbers]
        for s, n in enumerate(self.of):
            successors[n] |= {self.of[after]: None for after in graph.successors[s] if after < count}
            uses[n] |= {(self.label(d), self.of[t] if t < count else -1): None for d, t in graph.uses[s]}
        self.successors, self.uses = list(map(list, successors)), list(map(list, uses))

    def _state(self, s: int) -> list[Part]:
        where = self.search.atom(s)
        return list(_parts(state(where.predicate).args, where.args))

    def _demand(self, demand: Demand) -> Iterator[Part]:
        return _parts(values_of(self.search.runs.claim.fairness[demand[0]]), self.search.values(demand))

    def label(self, demand: Demand) -> Demand:
        k = demand[0]
        return k, tuple([eq(*part) for part in self._demand(demand) if (k, part[0]) not in self.data])

    def number(self, s: int) -> int:
        tick()
        parts = self._state(s)
        control = [part for part in parts if (None, part[0]) not in self.data]
        data = [
            v.number
            for place, v in parts
            if (None, place) in self.data and v.op == "const" and v.sort.numeric
        ]
        order = [(a > b) - (a < b) for a, b in combinations([0, *data], 2)] if self.ordered else []
        successors, used, _ = self.moves(s)
        possible = frozenset(self.label(demand) for demand, _ in used)
        key = (self.search.graph.states[s][0], bool(successors), possible, *control, *order)
        return self.numbers.setdefault(key, len(self.numbers))

    def followed(self, s: int, loop: list[Hop], chance: random.Random) -> list[list[Hop]] | None:
        """Rounds of the loop on concrete states. Where there is a choice, each round makes the same."""
        rounds: list[list[Hop]] = []
        choices = [chance.randrange(60) for _ in loop]
        for _ in range(ROUNDS):
            rounds.append([])
            for (_, wanted, label), choice in zip(loop, choices):
                successors, used, _ = self.moves(s)
                options = [Hop(s, after, d) for d, after in used if self.label(d) == label]
                options += [Hop(s, after) for after in successors if label is None]
                options = [hop for hop in options if self.number(hop.target) == wanted]
                if not options:
                    return None
                rounds[-1].append(options[choice % len(options)])
                s = rounds[-1][-1].target
        return rounds

    def turns(self, loop: list[Hop], rounds: list[list[Hop]]) -> Turns:
        """Values that change from round to round cannot have a turn of a strong condition."""
        due = excuses(self, loop)
        for i, (_, _, label) in enumerate(loop):
            if label and (not self.strong[label[0]] or len({r[i].demand for r in rounds}) == 1):
                due[label] = i
        turns: Turns = tuple([{} for _ in self.strong])
        for (k, tests), i in due.items():
            turns[k][i] = disj([turns[k].get(i, FALSE), conj([t for t in tests if isinstance(t, Term)])])
        return turns


def _guesses(rounds: list[list[Term]]) -> Iterator[Stages]:
    for periodic in (False, True):
        yield tuple([{states[0].predicate: _common(states, periodic)} for states in zip(*rounds)])


def _common(states: Sequence[Term], periodic: bool) -> Term:
    """What holds of these states, and is likely to hold of those that would come after them."""
    places = [(v, [s.args[i] for s in states]) for i, v in enumerate(state(states[0].predicate).args)]
    facts: list[Term] = []
    series: dict[Term, list[Number]] = {}
    for place, values in places:
        first = values[0]
        if all(value is first for value in values):
            facts.append(eq(place, first))
        elif all(value.op == "con" and value.constructor is first.value for value in values):
            c = first.constructor
            facts.append(is_a(c, place))
            places += [
                (field(c, i, place), [value.args[i] for value in values]) for i in range(len(c.fields))
            ]
        elif place.sort.numeric and all(value.op == "const" for value in values):
            series[place] = [value.number for value in values]
    steady = {place: xs[1] - xs[0] for place, xs in series.items() if len(_steps(xs)) == 1}
    pace: dict[Term, Number] = {place: max(d, -d) for place, d in steady.items()}
    lead = min(pace, key=pace.__getitem__, default=None)
    for place in series:
        if lead is not None and place in steady and place is not lead:
            facts.append(_trend([(steady[lead], place), (-steady[place], lead)], series))
        else:
            facts.append(_trend([(1, place)], series))
    for a, b in combinations(series, 2):
        if a not in steady or b not in steady:
            facts.append(_trend([(1, a), (-1, b)], series))
    if periodic and lead is not None and lead.sort is INT and (period := pace[lead]) > 1:
        facts.append(eq(mod(lead, number(period)), number(series[lead][0] % period)))
    return conj(facts)


def _steps(xs: Sequence[Number]) -> set[Number]:
    return {b - a for a, b in zip(xs, xs[1:])}


def _trend(form: list[tuple[Number, Term]], series: dict[Term, list[Number]]) -> Term:
    """A sum that only grows or only falls is bounded on one side, and one that does both on both."""
    sort = INT if all(place.sort is INT for _, place in form) else REAL
    term = combine([(c, place if place.sort is sort else to_real(place)) for c, place in form], sort)
    xs = [sum(c * x for (c, _), x in zip(form, row)) for row in zip(*[series[place] for _, place in form])]
    low, high, steps = number(min(xs), sort), number(max(xs), sort), _steps(xs)
    if low is high:
        return eq(term, low)
    return conj([le(low, term) if max(steps) > 0 else TRUE, le(term, high) if min(steps) < 0 else TRUE])
