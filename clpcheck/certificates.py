"""Certificate files: the results for one model, each with its evidence. docs/certificates.md has the format."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from clpbase.source import Source
from clpcheck.kernel.goal import Rejected
from clpcheck.report.result import Result

FORMAT = "clpcheck certificate"
VERSION = 1


@dataclass(frozen=True)
class Saved:
    name: str
    verdict: str
    fingerprint: str
    engine: str
    assertion: str | None  # its text, if it was given apart from the model
    evidence: Any


def dumps(results: Iterable[Result]) -> str:
    rows = []
    for result in (result for result in results if result.checked):
        assertion = result._assertion
        row = {
            "name": result.name,
            "verdict": result.verdict,
            "fingerprint": assertion.fingerprint,
            "engine": result.engine,
        }
        row |= {"assertion": assertion.text} if assertion.extra else {}
        rows.append(f'{json.dumps(row)[:-1]}, "evidence": {result._decision.evidence}}}')
    head = json.dumps({"format": FORMAT, "version": VERSION})[:-1]
    return head + ', "results": [\n' + ",\n".join(rows) + "\n]}\n"


def loads(source: Source) -> list[Saved]:
    try:
        data = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise Rejected(f"{source.name}:{error.lineno}:{error.colno}: not JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise Rejected(f"{source.name} has a number or a nesting that no certificate has") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise Rejected(f"{source.name} is not a clpcheck certificate")
    version, rows = data.get("version"), data.get("results")
    if type(version) is not int or version != VERSION:
        raise Rejected(
            f"{source.name} has format version {str(version)[:20]}, and this clpcheck reads version {VERSION}"
        )
    if not isinstance(rows, list) or not all(_well_formed(row) for row in rows):
        raise Rejected(
            f"{source.name} is malformed: each result needs a name, a verdict, a fingerprint and evidence"
        )
    return [
        Saved(r["name"], r["verdict"], r["fingerprint"], r["engine"], r.get("assertion"), r["evidence"])
        for r in rows
    ]


def _well_formed(row: Any) -> bool:
    return (
        isinstance(row, dict)
        and all(isinstance(row.get(key), str) for key in ("name", "verdict", "fingerprint", "engine"))
        and isinstance(row.get("assertion", ""), str)
        and row["verdict"] in ("proved", "refuted")
        and "evidence" in row
    )
