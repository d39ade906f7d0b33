"""The demonstration."""

import click


@click.command()
def demo() -> None:
    """Trade a day."""
