"""Output files."""

import os
import secrets
from pathlib import Path

from clpbase.errors import InputError


def write_atomically(path: str | Path, text: str) -> None:
    """Afterwards the file holds all of `text`, or is as it was."""
    given = Path(path)
    try:
        if given.exists() and not given.is_file():  # a pipe or a device cannot be replaced
            given.write_text(text, encoding="utf-8")
            return
        target = given.resolve()
        draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
        try:
            draft.write_text(text, encoding="utf-8", newline="\n")
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
