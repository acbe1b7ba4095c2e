"""The spelling of Prolog's constants.

A constant is named by its one canonical spelling. Bad text raises ValueError, with the cause.
"""

from __future__ import annotations

import math
import re

from clpbase import limits
from tprolog.wam.program import is_variable
from twam.parsing import LETTER
from twam.printer import CONS

_ESCAPE = r"\\(?:x[0-9a-fA-F]+\\?|[0-7]+\\?|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[\s\S])"
WORD = rf"(?![0-9])[{LETTER}]++"
SYMBOLS = r"(?!\/\*)[-+*\/\\^<>=~:.?@#&$]++"
QUOTED = rf"'(?:[^'\\\n]|''|{_ESCAPE})*+'"
STRING = rf'"(?:[^"\\\n]|""|{_ESCAPE})*+"|“[^”\n]*”'
CHARACTER = rf"0'(?:[^'\\\n]|''|{_ESCAPE})"
NUMBER = rf"{CHARACTER}|0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+|[0-9]+(?:_[0-9]+)*(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"

_CONTROLS = dict(zip("abfnrtv", "\a\b\f\n\r\t\v"))
_MEANINGS = _CONTROLS | {"e": "\x1b", "s": " ", "\n": ""} | {c: c for c in "\\'\"`"}
_SPELLINGS = {character: f"\\{letter}" for letter, character in _CONTROLS.items()}


def atom(text: str) -> str:
    """As in Prolog, 'abc' is abc."""
    if not text.startswith("'"):
        return text
    name = _unescaped(text[1:-1], "'")
    plain = re.fullmatch(rf"{WORD}|{SYMBOLS}|!|;|\{{\}}", name) and not is_variable(name) and name != "."
    return name if plain else _quoted(name, "'")


def functor(text: str, arity: int) -> str:
    name = atom(text)
    return CONS if (name, arity) == (f"'{CONS}'", 2) else name


def string(text: str) -> str:
    return _quoted(_unescaped(text[1:-1], '"'), '"')


def number(text: str) -> str:
    if len(text) > limits.DIGITS:
        raise ValueError(f"this number is longer than the limit of {limits.DIGITS:,} digits")
    if text.startswith("0'"):
        if not (character := _unescaped(text[2:], "'")):
            raise ValueError("a character must follow 0'")
        return str(ord(character))
    if text[:2] in ("0x", "0o", "0b"):
        if (value := int(text, 0)) >= 10**limits.DIGITS:
            raise ValueError(f"this number is longer than the limit of {limits.DIGITS:,} digits")
        return str(value)
    if re.fullmatch("[0-9_]+", text):
        return str(int(text))
    if math.isinf(real := float(text)):
        raise ValueError("this number is too large for a float")
    return re.sub(r"^(\d+)e", r"\1.0e", repr(real))


def _unescaped(text: str, quote: str) -> str:
    def meaning(match: re.Match[str]) -> str:
        escape = match[0][1:]
        if escape in _MEANINGS:
            return _MEANINGS[escape]
        try:
            return chr(int(escape.strip("xuU\\"), 16 if escape[0] in "xuU" else 8))
        except (ValueError, OverflowError):
            raise ValueError(f"{match[0][:20]} is not an escape sequence") from None

    return re.sub(f"{quote * 2}|{_ESCAPE}", meaning, text)


def _quoted(text: str, quote: str) -> str:
    def spelling(c: str) -> str:
        if c in (quote, "\\"):
            return f"\\{c}"
        return c if c.isprintable() else _SPELLINGS.get(c, f"\\x{ord(c):X}\\")

    return quote + "".join(map(spelling, text)) + quote
