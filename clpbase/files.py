"""Output files."""

import os
import shutil
from pathlib import Path

from clpbase.errors import InputError


def write_atomically(path: str | Path, text: str) -> None:
    """Afterwards the file holds all of `text`, or is as it was."""
    given = Path(path)
    text = text.encode("utf-8", "backslashreplace").decode()  # a file's name may not be Unicode
    try:
        if given.exists() and not given.is_file():  # a pipe or a device cannot be replaced
            given.write_text(text, encoding="utf-8")
            return
        target = given.resolve()
        draft = target.with_name(f".{os.urandom(6).hex()}.tmp")
        try:
            draft.write_text(text, encoding="utf-8", newline="\n")
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror or error}") from None
