"""The commands for looking into an incident."""

import click


@click.command()
def explain() -> None:
    """Say why."""


@click.command()
def whatif() -> None:
    """Re-decide history with a change."""


@click.command()
def diff() -> None:
    """Find where two journals part."""


@click.command()
def surveil() -> None:
    """List leads."""
