"""Show open futures and options. Negative is short."""

from ...core.errors import BadInput
from ...core.journal.history import History
from ...core.state.derivatives import contract_of
from ..base.definition import FLAG, MEMBER, SYMBOL, Definition, Filter
from ..base.report import Column, Report
from ..base.scanning import market_at

COLUMNS = (
    Column("member", "text", "The member that holds it"),
    Column("symbol", "text", "The contract"),
    Column("position", "count", "Contracts held, net. Positive is long, and negative is short"),
    Column(
        "settlement_price",
        "price",
        "The latest settlement price, or before the first one, the reference price",
    ),
    Column("expiry", "date", "The contract's last trading day"),
    Column("large", "flag", "Whether it is large enough to be reported"),
)


def positions(
    history: History, position: int, symbol: str | None = None, member: str | None = None, large: bool = False
) -> Report:
    """Osaka 施行規則 Art. 28: a position of 500 contracts or more must be reported."""
    market = market_at(history, position)
    rules, rows = market.rules.derivatives, []
    if rules is None:
        raise BadInput(f"{market.rules.name} has no derivatives. For cash trades, use `itayose settlement`.")
    for listing in (each for each in market.listings.values() if each.info.contract):
        contract = contract_of(listing)
        for holder, held in contract.positions.items():
            is_large = abs(held) >= rules.large_position
            if held and member in (None, holder) and symbol in (None, listing.symbol) and is_large >= large:
                price = listing.info.next_reference or listing.info.reference
                rows.append((holder, listing.symbol, held, price, contract.expiry, is_large))
    return Report(COLUMNS, sorted(rows))


REPORT = Definition(
    positions,
    row="each member and contract with an open position",
    columns=COLUMNS,
    filters=(SYMBOL, MEMBER, Filter("large", FLAG, "Only those large enough to be reported.")),
    example="--large",
    if_empty="A position that is closed or has expired has no row. To look back, use --as-of.",
)
