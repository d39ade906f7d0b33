"""Whether a trade is known, live and unsettled, and so can still be acted on."""

from collections.abc import Iterable

from ..errors import Refusal
from ..schema.events import Traded
from ..values.units import day_of, day_text
from .id_runs import runs_of, runs_text
from .market import Market


def ids_text(trade_ids: Iterable[int]) -> str:
    """Rising ids as a bust takes them: `3 8-20`."""
    return runs_text(runs_of(trade_ids))


def is_unresolved(market: Market, trade_id: int) -> bool:
    return market.lookups.is_unresolved(trade_id)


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
    return day_of(market.clock) >= _final_from(trade)


def _final_from(trade: Traded) -> int:
    """From the start of its settlement date, or from the end if it was made that day."""
    settles: int = trade.settlement_date
    return settles + 1 if settles == day_of(trade.time) else settles


def becoming_final(market: Market, time: int) -> list[int]:
    """The ids of the live trades that moving the clock to a time would put beyond a bust."""
    today, then, busted = day_of(market.clock), day_of(time), market.venue.busted
    if then <= today:
        return []
    due = market.ledger.due_by(then)
    return [
        trade.trade_id for trade in due if today < _final_from(trade) <= then and trade.trade_id not in busted
    ]


def check_unsettled(market: Market, trade: Traded) -> None:
    if is_final(market, trade):
        date = day_text(trade.settlement_date)
        raise Refusal("already_settled", f"trade {trade.trade_id} settled on {date}")


def check_live(market: Market, trade_id: int) -> None:
    if trade_id in market.venue.busted:
        raise Refusal("already_busted", f"trade {trade_id} is already busted")
