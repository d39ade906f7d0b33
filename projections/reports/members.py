"""List the members, and who clears for each."""

from ...core.journal.history import History
from ..base.definition import MEMBER, Definition
from ..base.report import Column, Report
from ..base.scanning import market_at

COLUMNS = (
    Column("member", "text", "Its code"),
    Column("clearing_member", "text", "The member that settles its new trades. It may be the member itself"),
    Column("status", "text", "`active` or `suspended`"),
    Column("open_orders", "count", "How many orders it has on the books"),
)


def members(history: History, position: int, member: str | None = None) -> Report:
    market = market_at(history, position)
    rows = [
        (code, market.clearing_member(code), "suspended" if each.suspended else "active", len(each.orders))
        for code, each in sorted(market.members.items())
        if member in (None, code)
    ]
    return Report(COLUMNS, rows)


REPORT = Definition(
    members,
    row="each member that was admitted, or under open membership has had an order accepted",
    columns=COLUMNS,
    filters=(MEMBER,),
    if_empty="`itayose admit MEMBER` admits one.",
)
