"""The HTML page, in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

import clpcheck
from clpcheck.report.html import page
from clpcheck.report.result import Remarks
from clpcheck.report.text import details
from clpcheck.report.tree import ProofNode
from tests.commands.support import COUNTER, GOOD, write

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --user-data-dir=profile --dump-dom"""
browser = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
HELPERS = """
const texts = (query) => [...document.querySelectorAll(query)].map((element) => element.textContent);
const press = (text) => [...document.querySelectorAll("button")].find((b) => b.textContent === text).click();
const open = (n) => { location.hash = `#result-${n}`; dispatchEvent(new Event("hashchange")); };
"""


def visit(text, script):
    """What the script returns on the page, whose policy is widened to let in this one script."""
    probe = f"{{ {HELPERS} document.body.dataset.seen = JSON.stringify((() => {{ {script} }})()); }}"
    write(
        "probe.html",
        text.replace("script-src ", "script-src 'nonce-t' ", 1) + f"<script nonce=t>{probe}</script>",
    )
    flags = FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0)
    run = subprocess.run(
        [CHROMIUM, *flags, Path("probe.html").resolve().as_uri()], capture_output=True, text=True
    )
    return json.loads(html.unescape(re.search(r'<body data-seen="([^"]*)"', run.stdout)[1]))


@browser
def test_verdicts_trace_and_proof_with_hostile_names(cli):
    hostile = "</script><img src=x onerror=alert(1)><!--"
    write("counter.clp", f"{COUNTER.replace('count(', repr(hostile) + '(')}% {hostile}\n")
    cli("prove", "counter.clp", write("bad.clp", "<b>"), "--html", "page.html")
    seen = visit(
        Path("page.html").read_text(),
        """
        const seen = {verdicts: texts("nav .verdict"), marked: texts(".line.proved, .line.refuted").length};
        const firing = () => document.querySelector(".firing").dataset.line;
        seen.first = firing();
        press("Next");
        seen.second = [texts(".current td")[1], texts(".current mark"), firing()];
        open(1);
        press("Fold all");
        document.querySelector(".proof a[href^='#entry']").click();
        seen.target = document.querySelector(".target").open;
        open(3);
        return {...seen, error: texts("main pre")[0], injected: texts("img, b").length};
        """,
    )
    assert "<b>" in seen.pop("error")
    assert seen == {
        "verdicts": ["proved", "refuted", "error"],
        "marked": 2,
        "first": "1",
        "second": [f"'{hostile}'(1, 2)", ["1", "2"], "2"],
        "target": True,
        "injected": 0,
    }


@browser
def test_a_huge_proof_is_drawn_only_as_it_is_unfolded():
    model = clpcheck.loads(GOOD)
    (result,) = model.prove()
    leaves = tuple(ProofNode("AP", "p(X)", "covered by entry 900", entry=900) for _ in range(10_000))
    chain = leaves[0]
    for _ in range(3000):
        chain = ProofNode("UN", "p(X)", "unfold p", (chain,))
    vars(result)["tree"] = (ProofNode("UN", "wide", "unfold p", leaves), *[chain] * 2, *leaves[:900])
    rows, more, target = visit(
        page([result], [model.theory.source], {}),
        """
        const rows = texts(".node").length;
        press("Unfold more");
        document.querySelector(".proof a[href^='#entry']").click();
        return [rows, texts(".node").length, document.querySelector(".target").id];
        """,
    )
    assert rows < 500 < more < 3000 and target == "entry-900"


@browser
def test_a_caller_can_add_its_own_words_and_a_second_source():
    model = clpcheck.loads(COUNTER)
    remarks = Remarks(("it ran off the end",), ("code.twam", "a\nb\nc\nd\n"), (1, 4, 2))
    result = replace(model.prove("small")[0], remarks=remarks)
    assert details(result)[-1] == "  it ran off the end"
    script = 'press("Next"); return [texts(".executed"), texts(".executed.firing")];'
    assert visit(page([result], [model.theory.source], {}), script) == [["a", "b", "d"], ["d"]]


def test_the_page_needs_nothing_from_elsewhere(cli):
    cli("prove", "counter.clp", "--html", "page.html")
    text = Path("page.html").read_text()
    assert "default-src 'none'" in text and not re.search(r"https?:|\bsrc=|<link|@import|url\(", text)
