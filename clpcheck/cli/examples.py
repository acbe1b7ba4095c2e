"""`clpcheck examples`."""

import click


@click.command()
def examples() -> None:
    """List the shipped models."""
