"""The market data feed of a day."""

import click

from ...core.values.units import day_text
from ..display.terminal import complain, counted, say
from . import options
from .options import DATE, example


@click.command(epilog=example("feed -o day.itch"))
@click.option("-o", "--output", "path", metavar="FILE", required=True, help="The file to write.")
@click.option("--date", type=DATE, help="The trading day. Default: the journal's latest.")
@options.journal
def feed(path: str, date: int | None, journal: str) -> None:
    """Write one day's market data in ITCH.

    Each message follows a two-byte length. The feed shows what the board shows, and names no member.
    """
    from ...core.journal.history import History
    from ...projections.feeds.itch import write_feed
    from ...projections.output.destinations import output

    with History.open(journal) as history, output(path) as out:
        written = write_feed(history, out, date)
    for what, count in written.left_out.items():
        complain(f"warning: ITCH cannot show a {what}. This day has {count:,}.")
    sizes = f"{counted(written.messages, 'message')}, with {counted(written.trades, 'trade')}"
    (complain if path == "-" else say)(f"Wrote {path}: {sizes}, for {day_text(written.day)}.")
