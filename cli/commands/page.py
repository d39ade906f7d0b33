"""The incident report: one HTML file."""

import os
from typing import TYPE_CHECKING

import click

from ...core.errors import BadInput
from ..display.terminal import complain, counted, say
from . import options
from .options import CODE, example

if TYPE_CHECKING:
    from ...core.journal.history import History
    from ...projections.page.scope import Scope


def write_page(
    history: "History",
    path: str | os.PathLike[str],
    symbol: str | None = None,
    since: object = None,
    until: object = None,
    public: bool = False,
) -> "Scope":
    """Write the page, and return what it covers. `since` and `until` are positions, times or dates."""
    from ...projections.output.destinations import output
    from ...projections.output.tables import FOR_PEOPLE
    from ...projections.page.data import page_data
    from ...projections.page.html import page_html
    from ...projections.page.scope import scope_of

    with output(os.fspath(path)) as out:
        scope = scope_of(history, symbol, since, until)
        out.write(page_html(page_data(history, scope, FOR_PEOPLE, public)))
    return scope


@click.command(epilog=example("report -o incident.html --symbol 7203 --from 2026-06-01T09:00:00"))
@click.option("-o", "--output", "path", metavar="FILE.html", required=True, help="The file to write.")
@click.option(
    "--symbol", type=CODE, help="The symbol to report on. Default: that of the latest bust, else the busiest."
)
@click.option("--from", "since", metavar="POSITION|TIME", help="Start here, inclusive.")
@options.as_of
@click.option("--public", is_flag=True, help="Leave out members, orders, obligations and free text.")
@options.journal
def report(
    path: str, symbol: str | None, since: str | None, as_of: str | None, public: bool, journal: str
) -> None:
    """Write an incident report as one HTML file."""
    from ...core.journal.history import History

    if path != "-" and not path.lower().endswith((".html", ".htm")):
        raise BadInput(f"the report is a web page, and {path} is not named like one. End it in .html.")
    with History.open(journal) as history:
        scope = write_page(history, path, symbol, since, as_of, public)
    if scope.left_out:
        complain(f"warning: {scope.left_out}")
    tell = complain if path == "-" else say
    about = f"about {scope.symbol}" if scope.symbol else "and no symbol"
    tell(f"Wrote {path}: {counted(len(scope.positions), 'event')} {about}, as of position {scope.until:,}.")
    if scope.why:
        tell(f"{scope.why} Name another with --symbol.")
