"""Results as JUnit XML: a suite for each file, and a case for each assertion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from clpbase.errors import printable
from clpcheck.report.result import Result
from clpcheck.report.text import details


def junit(results: Sequence[Result], errors: Mapping[str, str]) -> str:
    """A refutation is a failure. An unknown, and a file that could not be checked, is an error."""
    root = Element("testsuites", name="clpcheck")
    suites: dict[str, Element] = {}

    def case(file: str, name: str, seconds: float) -> Element:
        if file not in suites:
            suites[file] = SubElement(root, "testsuite", name=printable(file))
        names = {"classname": printable(file), "name": printable(name)}
        return SubElement(suites[file], "testcase", names, time=f"{seconds:.3f}")

    for result in results:
        element = case(result.file, result.name, result.seconds)
        if result.verdict == "proved":
            inner = SubElement(element, "system-out")
        else:
            tag = "failure" if result.verdict == "refuted" else "error"
            inner = SubElement(
                element, tag, type=result.verdict, message=printable(result.reason or "refuted")
            )
        inner.text = "\n".join([*details(result), *map(printable, result.warnings)])
    for file, message in errors.items():
        lines = [printable(line) for line in message.split("\n")]
        SubElement(case(file, "(the file)", 0), "error", type="input", message=lines[0]).text = "\n".join(
            lines
        )
    for group in (root, *suites.values()):
        cases = list(group.iter("testcase"))
        group.set("tests", str(len(cases)))
        for key, tag in (("failures", "failure"), ("errors", "error")):
            group.set(key, str(len(list(group.iter(tag)))))
        group.set("time", f"{sum(float(element.attrib['time']) for element in cases):.3f}")
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'
