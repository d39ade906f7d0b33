"""Market data snapshots: the displayed book, with no member named."""

from ...core.formats.fix.wire import Message, Tags, fields, number, several, single
from ...core.state.market import Listing, Market
from ...core.values.units import yen_text
from ..reports.board import levels

MOST_SYMBOLS = 20
_SIDES = {"buy": "0", "sell": "1"}
_LAST_TRADE = "2"


def snapshots(market: Market, tags: Tags) -> list[Message]:
    request_id, symbols = single(tags, "262"), several(tags, "55") or [single(tags, "55")]
    kinds, depth = several(tags, "269") or ["0", "1"], number(tags, "264") if "264" in tags else 0
    unknown = [symbol for symbol in symbols if symbol not in market.listings]
    refusals = (
        (single(tags, "263", "0") != "0", 4, "only snapshots are offered: send 263=0"),
        (len(symbols) > MOST_SYMBOLS, 2, f"ask for at most {MOST_SYMBOLS} symbols at once"),
        (bool(unknown), 0, f"not listed: {' '.join(unknown)}"),
        (not {*kinds} & {"0", "1", _LAST_TRADE}, 8, "the entry types are 0, 1 and 2"),
    )
    for applies, code, why in refusals:
        if applies:
            return [(b"Y", fields((262, request_id), (281, code), (58, why)))]
    return [_snapshot(request_id, market.listings[symbol], kinds, depth) for symbol in symbols]


def _snapshot(request_id: str, listing: Listing, kinds: list[str], depth: int) -> Message:
    entries, rows = [], levels(listing)
    for side, kind in _SIDES.items():
        # FIX 4.2 has no entry without a price, so market orders waiting for an auction are left out.
        priced = [row for row in rows if row[0] == side and row[1] is not None and kind in kinds]
        entries += [
            fields((269, kind), (270, yen_text(price)), (271, quantity), (346, orders), (290, rank))
            for rank, (_, price, quantity, orders) in enumerate(priced[: depth or None], 1)
        ]
    if _LAST_TRADE in kinds and listing.info.last is not None:
        entries.append(fields((269, _LAST_TRADE), (270, yen_text(listing.info.last))))
    return b"W", fields((262, request_id), (55, listing.symbol), (268, len(entries))) + b"".join(entries)
