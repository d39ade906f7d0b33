"""Daily variation, and moving a trade between members: give-up, take-up and busts."""

from collections.abc import Iterable
from itertools import islice

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..matching.payments import Payment, record_payments
from ..matching.trades import settlement_date
from ..schema.events import DueKind, Traded
from ..schema.events.busts import FeeCharged
from ..schema.events.derivatives import Marked, PositionMoved
from ..schema.requests.derivatives import GiveUp, TakeUp
from ..state.contracts import GivenUp
from ..state.derivatives import contract_of, rules_of
from ..state.market import Listing, Market
from ..state.trade_status import check_live, is_final, known_trade
from ..values.units import day_text, start_of, time_text


def owe(market: Market, symbol: str, day: int, cause: DueKind, payments: Iterable[Payment]) -> None:
    """Record what each member receives, in the name of its clearing member."""
    cleared = [(market.clearing_member(member), quantity, cash) for member, quantity, cash in payments]
    record_payments(market, symbol, day, cause, cleared)


def variation(future: Listing, price: int) -> list[Payment]:
    contract = contract_of(future)
    return [
        (member, 0, (held * price - contract.cost[member]) * contract.multiplier)
        for member, held in contract.positions.items()
    ]


def mark(market: Market, future: Listing, price: int) -> None:
    """Pay what positions have gained since they were last carried. Marking again pays the change."""
    contract, day, payments = contract_of(future), future.info.day, variation(future, price)
    if (contract.mark, contract.marked_day) != (price, day) or any(cash for _, _, cash in payments):
        owe(
            market,
            future.symbol,
            settlement_date(market, future, day, market.venue.session),
            "variation",
            payments,
        )
        record(market, Marked(market.clock, future.symbol, day, price))


def _transfer(market: Market, trade: Traded, giver: str, taker: str, cause: DueKind) -> None:
    """Pass a trade's contracts on, with whatever they have already gained."""
    contract, carried = contract_of(market.listings[trade.symbol]), trade.price
    if contract.mark is not None and trade.trade_date <= contract.marked_day:
        carried = contract.mark
        gain = (carried - trade.price) * trade.quantity * contract.multiplier
        owe(market, trade.symbol, trade.settlement_date, cause, [(giver, 0, -gain), (taker, 0, gain)])
    record(market, PositionMoved(market.clock, trade.symbol, giver, taker, trade.quantity, carried))


def _pass_side(market: Market, trade: Traded, side: str, old: str, new: str, cause: DueKind) -> None:
    giver, taker = (old, new) if side == "buy" else (new, old)
    _transfer(market, trade, giver, taker, cause)
    owe(market, trade.symbol, trade.settlement_date, cause, [(giver, 0, trade.cash), (taker, 0, -trade.cash)])


def undo(market: Market, trade: Traded) -> None:
    """A side that was taken up first goes back, with its fee; then the buyer returns the contracts."""
    for side in ("buy", "sell"):
        if (offer := offer_of(market, trade.trade_id, side)) and offer.taken:
            _pass_side(market, trade, side, offer.to_member, trade.member(side), "bust")
            _charge(market, offer.to_member, -trade.quantity)
    _transfer(market, trade, trade.buy_member, trade.sell_member, "bust")


def check_still_open(market: Market, trade: Traded) -> None:
    if contract_of(market.listings[trade.symbol]).closed:
        raise Refusal("already_settled", f"{trade.symbol} has had its final settlement")


def check_can_change_clearer(market: Market, member: str) -> None:
    """A bust or a take-up reverses cash, which must go back to the firm that was charged."""
    ledger = market.ledger
    found: list[int] = []
    for due in ledger.dues():
        standing = (each for each in due.by_member.get(member, ()) if each not in market.venue.busted)
        found += islice(standing, 1)  # The rest are final when it is.
    for trade_id in sorted([*found, *market.lookups.taken_up.get(member, ())]):
        trade = ledger.get(trade_id)
        if trade and trade_id not in market.venue.busted and not is_final(market, trade):
            date = day_text(trade.settlement_date)
            raise Refusal("too_early", f"its trade {trade_id} does not settle until {date}")


def offer_of(market: Market, trade_id: int, side: str) -> GivenUp | None:
    return market.lookups.given_up.get((trade_id, side))


def _movable(market: Market, trade_id: int, deadline: int) -> Traded:
    check_live(market, trade_id)
    trade = known_trade(market, trade_id)
    check_still_open(market, trade)
    if market.clock > start_of(trade.trade_date) + deadline:
        raise Refusal("too_late", f"it was due by {time_text(start_of(trade.trade_date) + deadline)}")
    return trade


@rule
def give_up(market: Market, request: GiveUp) -> None:
    """Art. 24: by 16:45 on the day that the trading day ends."""
    trade = _movable(market, request.trade_id, rules_of(market).give_up_by)
    market.trading_member(request.to_member)
    if offer_of(market, request.trade_id, request.side) or request.to_member == trade.member(request.side):
        raise Refusal("restricted", "that side has been given up already, or is that member's own")


@rule
def take_up(market: Market, request: TakeUp) -> Ruling:
    """Art. 25: by 17:00."""
    trade = _movable(market, request.trade_id, rules_of(market).take_up_by)
    offer = offer_of(market, request.trade_id, request.side)
    if offer is None or offer.taken or offer.to_member != request.member:
        raise Refusal("not_given_up", f"that side is not waiting for {request.member}")
    if not request.decline:
        market.trading_member(request.member)
    yield ACCEPTED
    if not request.decline:
        _pass_side(market, trade, request.side, trade.member(request.side), request.member, "give_up")
        _charge(market, request.member, trade.quantity)


def _charge(market: Market, taker: str, contracts: int) -> None:
    """取引参加者料金 Art. 2(5): the taker pays ¥5 a contract."""
    if market.rules.fees:
        record(market, FeeCharged(market.clock, taker, "give_up", str(market.rules.fees.give_up * contracts)))
