"""What the readers of `.twam` and T-Prolog share: the spelling of names, and a parser with clear errors."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from clpbase.errors import suggestion
from clpbase.source import Source
from twam.limits import collector_paused

if TYPE_CHECKING:
    from lark import Lark

LETTER = r"\w\u0300-\u036f\u0900-\u0963\u0966-\u0e7f"  # `\w` leaves out accents and vowel signs
QUOTED = r"'(?:[^'\\\n]|''|\\.)*'"
BLOCK_COMMENT = r"\/\*(?s:.*?)\*\/"
# SWI-Prolog's imports mean nothing here, but files that also load there have them.
USE_MODULE = r":-\s*use_module\s*\((?:[^()]|\([^()]*\))*\)\s*\."


def clean(source: Source, comment: str) -> Source:
    """Pasted typography as ASCII, outside quoted names and comments, where an apostrophe is no quote."""
    return source.plain(rf"{comment}|{BLOCK_COMMENT}|(?<![{LETTER}']){QUOTED}")


def parse(
    source: Source,
    grammar: str,
    start: str,
    builder: object,
    words: Mapping[str, str],
    explain: Callable[[str], str | None],
) -> Any:
    """Parse with no recursion, calling the method of `builder` named after each rule on its children.

    `words` names terminals for messages. `explain` may know the cause of an error from the text there.
    """
    from lark import UnexpectedCharacters, UnexpectedToken

    parser = _parser(grammar, start, builder)
    try:
        with collector_paused():
            return parser.parse(source.text)
    except (UnexpectedCharacters, UnexpectedToken) as error:
        token = error.token if isinstance(error, UnexpectedToken) else None
        accepted = error.interactive_parser.choices() if error.interactive_parser else ()  # type: ignore[no-untyped-call]
        terminals = [t for t in parser.terminals if t.name in accepted and t.name != "USE_MODULE"]
        offset = error.pos_in_stream or 0
        if token is not None and token.type == "$END":
            offset, found = token.end_pos or 0, "the end of the text"
            rest = ""
        else:
            found = repr(str(token or source.text[offset])[:40])
            rest = source.text[offset : offset + 80]
        expected = sorted({words.get(t.name) or repr(t.pattern.value) for t in terminals})
        keywords = [word[1] for t in terminals if (word := re.fullmatch(r"(\w+)(\\b)?", t.pattern.value))]
        cause = f"expected {' or '.join(expected) or 'the end of the text'}, but found {found}"
        if rest.startswith("/*"):
            cause = "this comment is never closed"
        elif rest.startswith("'") and token is None:
            cause = "this quote is not closed on its line"
        raise source.error(offset, explain(rest) or cause + suggestion(str(token), keywords)) from None


@cache
def _parser(grammar: str, start: str, builder: object) -> Lark:
    from lark import Lark  # here, since most commands read no such file

    return Lark(grammar, parser="lalr", start=start, transformer=builder)
