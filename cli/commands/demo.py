"""The demonstration."""

import click

from .options import example


@click.command(epilog=example("demo", "demo drill --drill"))
@click.argument("folder", required=False, type=click.Path(file_okay=False))
@click.option("--drill", is_flag=True, help="Stop at the erroneous order, and leave the rest to you.")
def demo(folder: str | None, drill: bool) -> None:
    """Trade a day with an erroneous order in it, and put it right.

    FOLDER gets a new journal and its report. Without one, a temporary folder is made.
    """
    import tempfile

    from .demo_day import tell

    tell(folder or tempfile.mkdtemp(prefix="itayose-demo-"), drill)
