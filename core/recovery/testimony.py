"""Members' notices as evidence: a trade stands where its buyer's and its seller's agree."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..events import Traded
from ..units import MINUTE, day_text, time_text, yen_text

_SAME_TIME = MINUTE
"""FIX cuts a time to the millisecond, and a spreadsheet may cut it to the minute."""


class Notice(NamedTuple):
    file: str
    row: int
    bust: bool
    time: int
    member: str
    trade_id: int
    symbol: str
    side: str
    price: int
    quantity: int
    order_id: str | None = None
    trade_date: int | None = None
    settlement_date: int | None = None
    kind: str | None = None
    cash: int | None = None

    def __str__(self) -> str:
        terms = f"{self.member} {self.side} {self.quantity:,} {self.symbol} at {yen_text(self.price)}"
        return f"{terms} ({self.file}, row {self.row})"


def differences(notice: Notice, trade: Traded) -> list[str]:
    """A closure can move the settlement date, and with it the interest, between a trade and its bust."""
    side, moved = notice.side, notice.bust and notice.settlement_date != trade.settlement_date
    on_time = notice.bust or abs(notice.time - trade.time) < _SAME_TIME
    pairs = {
        "time": (None if on_time else time_text(notice.time), time_text(trade.time)),
        "member": (notice.member, trade.member(side)),
        "symbol": (notice.symbol, trade.symbol),
        "price": (yen_text(notice.price), yen_text(trade.price)),
        "quantity": (notice.quantity, trade.quantity),
        "order_id": (notice.order_id, trade.order_id(side)),
        "trade_date": (notice.trade_date and day_text(notice.trade_date), day_text(trade.trade_date)),
        "cash": (None if notice.cash is None or moved else yen_text(notice.cash), yen_text(trade.cash)),
    }
    return [
        f"{name} is {told}, not {true}" for name, (told, true) in pairs.items() if told not in (None, true)
    ]


def discredited(notices: Sequence[Notice], trades: Iterable[Traded]) -> dict[str, str]:
    """The files that contradict a trade which the journal still has. None of their rows is believed."""
    by_id: dict[int, list[Notice]] = {}
    for notice in notices:
        by_id.setdefault(notice.trade_id, []).append(notice)
    found: dict[str, str] = {}
    for trade in trades if notices else ():
        for notice in by_id.get(trade.trade_id, ()):
            if wrong := differences(notice, trade):
                found.setdefault(
                    notice.file, f"row {notice.row} contradicts trade {trade.trade_id}: {wrong[0]}"
                )
    return found


def _agree(one: Notice, other: Notice, names: Sequence[str]) -> bool:
    values = ((getattr(one, name), getattr(other, name)) for name in names)
    return all(None in pair or pair[0] == pair[1] for pair in values)


_TERMS = ("symbol", "price", "quantity", "trade_date", "settlement_date", "cash")


class Verdict(NamedTuple):
    buy: Notice | None
    sell: Notice | None
    doubt: str
    """Empty when both sides agree."""
    notices: Sequence[Notice]


def weigh(notices: Sequence[Notice]) -> Verdict:
    """Weigh all that is told of one trade, or of one bust. A notice may have been sent twice."""
    buy, sell = (next((each for each in notices if each.side == side), None) for side in ("buy", "sell"))
    agreed = all(
        _agree(one, other, _TERMS)
        and abs(one.time - other.time) < _SAME_TIME
        and (one.side != other.side or _agree(one, other, ("member", "order_id")))
        for one in notices
        for other in (buy, sell)
        if other
    )
    return Verdict(
        buy, sell, "conflicting" if not agreed else "" if buy and sell else "one side only", notices
    )


def verdicts(notices: Iterable[Notice], bust: bool) -> Mapping[int, Verdict]:
    by_id: dict[int, list[Notice]] = {}
    for notice in notices:
        if notice.bust == bust:
            by_id.setdefault(notice.trade_id, []).append(notice)
    return {trade_id: weigh(told) for trade_id, told in sorted(by_id.items())}


def runs(ids: Iterable[int], first: int, last: int) -> Iterator[tuple[int, int]]:
    """The runs of ids from `first` to `last` that are not among those given."""
    for present in [*sorted(each for each in ids if first <= each <= last), last + 1]:
        if present > first:
            yield first, present - 1
        first = present + 1
