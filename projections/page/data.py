"""Everything that an incident page shows. Figures are written here, so the browser rounds none."""

from bisect import bisect_left
from itertools import zip_longest
from typing import Any

from ...core.journal.history import History
from ...core.schema.events import Traded
from ...core.state.ledger import as_moved
from ...core.values.notation import Style
from ..base.report import Report, Row, columns, warn_of_losses
from .busts import Bust, busts_in, obligation_changes
from .scope import Scope
from .steps import Playback
from .words import PHASES, party, runs_text

Data = dict[str, Any]
_TRADES = columns(
    "trade:id price:price quantity:count buyer seller kind trade_date:date settles:date status evidence"
)
_PRIVATE = ("buyer", "seller", "evidence")
_TOTALS = columns(
    "trades number:count quantity:count value:price first:price high:price low:price last:price"
)


def page_data(history: History, scope: Scope, style: Style, public: bool) -> Data:
    playback = Playback(history, scope, style, public)
    market, positions = playback.market, [scope.after, *scope.positions]
    warn_of_losses(market.venue.losses)
    busts = busts_in(history, scope)
    owed = () if public else obligation_changes(history, busts)

    def placed(bust: Bust) -> Data:
        step = bisect_left(positions, scope.busts[bisect_left(scope.busts, bust.first)])
        return {"step": step, "rule": style["text"](playback.bust_rules[step])}

    return {
        "venue": style["text"](market.rules.title),
        "symbol": scope.symbol and style["text"](scope.symbol),
        "why": style["text"](scope.why),
        "public": public,
        "warnings": list(map(style["text"], _warnings(scope, playback))),
        "first": scope.after + (scope.after > 1),
        "position": scope.until,
        "digest": history.log.digest_at(scope.until).hex(),
        "clock": style["time"](market.clock) if market.clock else None,
        "phases": PHASES,
        "steps": playback.steps(positions),
        "states": playback.styled_states(),
        "rungs": playback.ladder.rungs(style),
        "changes": playback.ladder.changes,
        "notable": playback.notable,
        "erroneous": sorted(playback.erroneous),
        "losses": playback.losses,
        "auctions": playback.auctions,
        "totals": _table(_totals(playback), style),
        "trades": _trades(playback, style, public),
        "busts": [_bust(bust, changed, style) | placed(bust) for bust, changed in zip_longest(busts, owed)],
    }


def _warnings(scope: Scope, playback: Playback) -> list[str]:
    found = [
        f"Records were lost. This journal was reconstructed without proof of events {first:,} to "
        f"{'the end' if last is None else format(last, ',')} of the original. Trades may be missing, "
        "and later reference prices and obligations may differ from the original's."
        for first, last in playback.market.venue.losses
    ]
    if scope.left_out:
        found.append(scope.left_out)
    if bare := sum(not auction["spans"] for auction in playback.auctions):
        drawn = len(playback.auctions) - bare
        found.append(f"Only the first {drawn:,} auctions have curves. Use --from for the rest.")
    return found


def _table(report: Report, style: Style) -> Data:
    return {"columns": [column[:2] for column in report.columns], "rows": list(report.styled(style))}


def _totals(playback: Playback) -> Report:
    """A strategy has a price of its own, but only its legs have a value."""
    trades, busted = [trade for _, trade in playback.trades], playback.market.venue.busted
    strategy = playback.is_strategy

    def row(name: str, some: list[Traded]) -> Row:
        prices = [trade.price for trade in some if strategy or trade.sets_price or not trade.on_book]
        figures = (prices[0], max(prices), min(prices), prices[-1]) if prices else (None,) * 4
        value = None if strategy else sum(trade.value for trade in some)
        return name, len(some), sum(trade.quantity for trade in some), value, *figures

    live = [trade for trade in trades if trade.trade_id not in busted]
    rows = [
        row("Standing, on the book", [trade for trade in live if trade.on_book]),
        row("Standing, off the book", [trade for trade in live if not trade.on_book]),
        row("Busted", [trade for trade in trades if trade.trade_id in busted]),
    ]
    return Report(_TOTALS, [rows[0], *(each for each in rows[1:] if each[1])])


def _trades(playback: Playback, style: Style, public: bool) -> Data:
    venue = playback.market.venue

    def row(trade: Traded) -> Row:
        evidence = (trade.terms and trade.terms.evidence) or None
        return (
            trade.trade_id,
            trade.price,
            trade.quantity,
            party(trade.buy_member, trade.buy_order),
            party(trade.sell_member, trade.sell_order),
            trade.kind.replace("_", " "),
            trade.trade_date,
            as_moved(trade, venue.moves).settlement_date,
            "busted" if trade.trade_id in venue.busted else "recovered" if evidence else "live",
            evidence,
        )

    named = columns("first_leg:id") + _TRADES[1:] if playback.is_strategy else _TRADES
    report = Report(named, [row(trade) for _, trade in playback.trades])
    if public:
        report = report.only([column.name for column in named if column.name not in _PRIVATE])
    return _table(report, style) | {
        "steps": [step for step, _ in playback.trades],
        "offBook": [at for at, (_, trade) in enumerate(playback.trades) if not trade.on_book],
    }


def _bust(bust: Bust, changed: Report | None, style: Style) -> Data:
    """A public page is given no obligations, and gets nothing else that names a member either."""
    first, trades = bust.busted[0], [each.trade for each in bust.busted]
    facts = {
        "Ground": first.ground.replace("_", " "),
        "Trades": runs_text(_runs([trade.trade_id for trade in trades])),
        "Symbols": ", ".join(dict.fromkeys(trade.symbol for trade in trades)),
        "Quantity": style["count"](sum(trade.quantity for trade in trades)),
        "Value": "¥" + style["price"](sum(trade.value for trade in trades)),
    }
    if changed is not None:
        facts["At fault"] = party(first.at_fault, first.erroneous_order)
        facts["Fee"] = ", ".join(f"¥{style['price'](int(fee.amount))}" for fee in bust.fees)
        facts["Reason"] = first.reason
    return {
        "count": len(trades),
        "before": bust.first - 1,
        "after": bust.last,
        "facts": [(name, style["text"](value)) for name, value in facts.items() if value],
        "obligations": None if changed is None else _table(changed, style),
    }


def _runs(numbers: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return runs
