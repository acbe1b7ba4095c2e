"""From a `.clp` or `.horn` file to a theory. Each stage is a module:

text -> statements (`parser`, `includes`) -> goals (`model`, with `declarations`, `constructs`, `library`
and `rigid`) -> variables (`scopes`)
-> sorts (`inference`, `numbers`, `sorts`, `readings`) -> rules (`expressions`, `bodies`)
-> plain clauses and claims (`translation`, with `frontend.control`).

`clashes`, `typos` and `ambiguities` only refuse or warn.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from clpbase.errors import InputError
from clpbase.source import Source
from clpcheck.frontend.clp import ambiguities, revisions, typos
from clpcheck.frontend.clp.clashes import Clashes
from clpcheck.frontend.clp.declarations import FIXING
from clpcheck.frontend.clp.includes import Includes
from clpcheck.frontend.clp.model import Model, build
from clpcheck.frontend.clp.parser import parse
from clpcheck.frontend.clp.readings import Group, Readings
from clpcheck.frontend.clp.syntax import Implication, Invariant, Liveness, Ranking, Sentence, Statement
from clpcheck.frontend.theory import Assertion, Hint, Reading, Theory, fingerprint
from clpcheck.logic.program import Entry


def read(
    source: Source, horn: bool, extra: Sequence[Source] = (), files: Mapping[str, str] | None = None
) -> Theory:
    """`extra` holds assertions that are given apart from the file, one each."""
    includes = Includes(horn, files)
    statements, added = list(includes.statements(source)), [_assertion(text, horn) for text in extra]
    model = build(statements + added, horn)
    names = _names(model)
    misfits = _misfits(model)
    hints = [s for s in model.sentences if isinstance(s, Invariant | Ranking)]
    readings = Readings(model, list(names), [hint for hint in hints if hint not in misfits])
    groups = {group: _reading(group, names) for group in readings.groups()}
    warnings = [*model.warnings, *ambiguities.warnings(statements + added, model)]
    warnings += typos.warnings(readings)
    settled = [s.numbers for s in (readings.clauses, *readings.own.values()) if s.numbers]
    warnings += [warning for numbers in settled for warning in numbers.warnings]
    warnings += [] if settled else ambiguities.decimal_point(model)
    warnings += [warning for group in groups for warning in group.translation.cuts.warnings]
    used = {guest for group in groups if group.members or not names for guest in group.guests}
    for hint in (hint for hint in hints if hint not in used):
        cause = (readings.misfits | misfits)[hint]
        warnings.append(
            f"{hint.statement.position}: warning: this hint does not fit, and is not used: {cause}"
        )
    fixing = [s for s in statements if s.kind == "rule" or s.kind == "directive" and s.name in FIXING]
    clauses = fingerprint(word for s in fixing for word in s.words)
    homes = {member: reading for group, reading in groups.items() for member in group.members}
    assertions = [
        _finished(s.statement, name, homes[s], clauses, number >= len(names) - len(added))
        for number, (s, name) in enumerate(names.items())
    ]
    return Theory(
        source,
        "horn" if horn else "clp",
        next(iter(groups.values())),
        assertions,
        list(dict.fromkeys(warnings)),
        list(includes.sources.values()),
        files=files,
        revised=revisions.revised(model, list(groups)),
    )


def _assertion(source: Source, horn: bool) -> Statement:
    text = source.text.rstrip()
    found = parse(Source(source.name, text if text.endswith(".") else f"{text}\n."), horn)
    if len(found) != 1 or found[0].kind not in ("|=", "~>"):
        raise source.error(0, "expected one assertion, such as `p(X) |= X > 0`")
    return found[0]


def _names(model: Model) -> dict[Sentence, str]:
    named: dict[str, Sentence] = {}
    for sentence in (s for s in model.sentences if isinstance(s, Implication | Liveness)):
        name = sentence.statement.name or f"assertion{len(named) + 1}"
        if named.setdefault(name, sentence) is not sentence:
            note = ("the first is here", named[name].statement.position)
            raise InputError(f"two assertions are named {name}", sentence.statement.position, [note])
    return {sentence: name for name, sentence in named.items()}


def _misfits(model: Model) -> dict[Sentence, str]:
    """A clash is an error in a clause or an assertion. Returns the hints that have one."""
    clashes, found = Clashes(model), {}
    for sentence in model.sentences:
        try:
            if isinstance(sentence, Implication | Liveness | Invariant | Ranking):
                clashes.check(sentence)
        except InputError as error:
            if isinstance(sentence, Implication | Liveness):
                raise
            found[sentence] = error.cause
    return found


def _reading(group: Group, names: Mapping[Sentence, str]) -> Reading:
    translation = group.translation
    claims = {names[s]: claim for s, claim in translation.claims.items() if s in names}
    hints = [
        Hint(claim, s.statement.text, s.statement.position)
        for s, claim in translation.claims.items()
        if isinstance(s, Invariant) and isinstance(claim, Entry)
    ]
    return Reading(translation.program, translation.sorts.datatypes, claims, hints, translation.measures)


def _finished(s: Statement, name: str, reading: Reading, clauses: str, extra: bool) -> Assertion:
    written = [n.name for part in s.parts for n in part.walk() if n.kind == "var" and not n.anonymous]
    own, variables = fingerprint([clauses, *s.words]), tuple(dict.fromkeys(written))
    return Assertion(name, reading, reading.claims[name], s.text, s.position, own, extra, variables)
