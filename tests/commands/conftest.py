from pathlib import Path

import pytest

from clpcheck.cli import main
from tests.commands.support import COUNTER, Run


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Every test works in a folder of its own, which holds `counter.clp`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CLPCHECK_DEBUG", raising=False)
    Path("counter.clp").write_text(COUNTER)
    return tmp_path


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process, which saves the start-up."""

    def run(*arguments):
        capsys.readouterr()
        return Run(main.run([str(argument) for argument in arguments]), *capsys.readouterr())

    return run
