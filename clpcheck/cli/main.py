"""The entry point: finds the command, and turns every error into a message and an exit status."""

import io
import os
import signal
import sys
from importlib import import_module

import click

from clpbase.errors import InputError, LimitReached
from clpcheck.cli import status

# Each is the click command of that name in the module of that name, imported only when it is used.
COMMANDS = ["prove", "check", "query", "bound", "solve", "export", "examples", "tprolog", "twam", "wam"]


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"clpcheck.cli.{cmd_name}"), cmd_name)
        return command


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="clpcheck", prog_name="clpcheck")
def clpcheck() -> None:
    """Prove or refute assertions about constraint logic programs.

    \b
    Example:
      clpcheck examples bakery --to .
      clpcheck prove bakery.clp
    """


def run(arguments: list[str]) -> int:
    """Run one command line. A command returns its exit status, or None for success."""
    try:
        return int(clpcheck.main(arguments, "clpcheck", standalone_mode=False) or status.OK)
    except click.ClickException as error:
        error.show()
        return status.BAD_INPUT
    except InputError as error:
        click.echo(str(error), err=True)
        return status.BAD_INPUT
    except (LimitReached, MemoryError) as error:
        click.echo(f"stopped: {str(error) or 'out of memory'}", err=True)
        return status.UNKNOWN
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        return status.INTERRUPTED
    except Exception as error:
        if os.environ.get("CLPCHECK_DEBUG"):
            raise
        click.echo(f"internal error: {error!r}\nPlease report it; CLPCHECK_DEBUG=1 shows more.", err=True)
        return status.FAULT


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names may not fit the terminal's encoding
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that workers are ended too
    sys.exit(run(sys.argv[1:]))
