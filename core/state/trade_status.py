"""Whether a trade is known, live and unsettled, and so can still be acted on."""

from collections.abc import Iterable
from itertools import groupby

from ..errors import Refusal
from ..schema.events import Traded
from ..values.units import day_of, day_text
from .market import Market


def ids_text(trade_ids: Iterable[int]) -> str:
    """Rising ids as a bust takes them: `3 8-20`."""
    runs = [[each for _, each in run] for _, run in groupby(enumerate(trade_ids), lambda at: at[1] - at[0])]
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def is_unresolved(market: Market, trade_id: int) -> bool:
    return any(first <= trade_id <= last for first, last in market.venue.unresolved)


def known_trade(market: Market, trade_id: int) -> Traded:
    trade = market.ledger.get(trade_id)
    if trade is not None:
        return trade
    if is_unresolved(market, trade_id):
        raise Refusal(
            "unknown_trade", f"the record of trade {trade_id} is lost; bust it on the ground lost_records"
        )
    if 0 < trade_id <= market.ledger.last_id:
        raise Refusal("already_settled", f"trade {trade_id} has settled")
    raise Refusal("unknown_trade", f"there is no trade {trade_id}")


def is_final(market: Market, trade: Traded) -> bool:
    """From the start of its settlement date, or from the end if it was made that day."""
    same_day = trade.settlement_date == day_of(trade.time)
    return day_of(market.clock) >= trade.settlement_date + (1 if same_day else 0)


def check_unsettled(market: Market, trade: Traded) -> None:
    if is_final(market, trade):
        date = day_text(trade.settlement_date)
        raise Refusal("already_settled", f"trade {trade.trade_id} settled on {date}")


def check_live(market: Market, trade_id: int) -> None:
    if trade_id in market.venue.busted:
        raise Refusal("already_busted", f"trade {trade_id} is already busted")
