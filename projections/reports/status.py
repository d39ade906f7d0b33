"""Show the venue, the head, the clock and the engine."""

from ...core.journal.frames import FORMAT
from ...core.journal.history import History
from ...core.rules.losses import trades_held
from ...core.values import build
from ..base.definition import Definition
from ..base.report import Column, Report
from ..base.scanning import market_at

COLUMNS = (
    Column("venue", "text", "The name of the rulebook in force"),
    Column("events", "count", "How many events there are, which is the position of the last"),
    Column("head", "text", "The digest of all those events, in hexadecimal"),
    Column("clock", "time", "The time of the last event"),
    Column("trading_day", "date", "The latest trading day to have begun"),
    Column("session", "text", "The session that the venue is in"),
    Column("phase", "text", "`collecting`, `continuous`, `no_cancel`, `closed` or `halted`"),
    Column("symbols", "count", "How many symbols have been listed, including any that have ended"),
    Column("members", "count", "How many members there are"),
    Column("trades", "count", "How many trades have been made, including busted ones"),
    Column("format", "id", "The version of the journal's format"),
    Column("engine", "text", "`compiled` or `python`: how this installation runs"),
)


def status(history: History, position: int) -> Report:
    market = market_at(history, position)
    venue, engine = market.venue, "compiled" if build.COMPILED else "python"
    head = market.rules.name, position, history.log.digest_at(position).hex(), market.clock or None
    day = venue.day or None, venue.session or None, "halted" if venue.halted else venue.phase
    sizes = (
        len(market.listings),
        len(market.members),
        trades_held(market.ledger.last_id, venue.unresolved),
    )
    return Report(COLUMNS, [(*head, *day, *sizes, FORMAT, engine)])


REPORT = Definition(status, row="the journal", columns=COLUMNS, by_field=True, single=True)
