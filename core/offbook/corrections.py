"""Trades that put something right, and same-day crosses."""

from ..errors import Refusal
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..matching.trades import Party, book_trade, settlement_date
from ..rules.checks import check_lots, check_order
from ..schema.events import Traded
from ..schema.requests.busts import Reinstate
from ..schema.requests.offbook import Correct, Cross
from ..state.derivatives import contract_of, rules_of
from ..state.market import Listing, Market
from ..state.schedule import sessions_on
from ..state.trade_status import check_unsettled, known_trade
from ..values.units import day_of, day_text, start_of
from .jnet import sides
from .rights import with_rights


@rule
def correct(market: Market, request: Correct) -> Ruling:
    """ODX Art. 22; AIM Art. 22(2); J-NET 旧 Art. 8: it settles when the intended trade would have."""
    market.trading_member(request.member)
    listing, today = market.listing(request.symbol), day_of(market.clock)
    info = listing.info
    intended = request.trade_date or (market.venue.day if info.contract else today)
    latest = info.day if info.retired else market.venue.day if info.contract else today
    if not market.calendar.is_open(intended) or intended > latest:
        raise Refusal("market_closed", f"{request.symbol} did not trade on {day_text(intended)}")
    _check_intended(market, listing, request, intended)
    check_lots(listing, request.quantity)
    if request.price <= 0:
        raise Refusal("price_limit", "the price must be above zero")
    if info.contract:
        _check_within_its_day(market, listing, intended)
    session = request.session or (market.venue.session if intended == market.venue.day else "")
    settles = intended if request.same_day else settlement_date(market, listing, intended, session)
    if settles < today:
        raise Refusal("already_settled", f"the intended trade would have settled on {day_text(settles)}")
    yield ACCEPTED
    buy, sell = sides(request.side, (request.member, None, None), (request.member, None, "house"))
    book_trade(market, listing, buy, sell, request.price, request.quantity, "correction", settles=settles)


def _check_intended(market: Market, listing: Listing, request: Correct, day: int) -> None:
    """The intended trade must be of a sort that the venue had on that day."""
    rules = market.rules_on(day)
    names = {each.name for each in rules.sessions}
    if rules.checks_fields:
        names &= {each.name for each in sessions_on(market, day)}
    if request.session and request.session not in names:
        raise Refusal("unknown_session", f"there was no session {request.session} on {day_text(day)}")
    when_issued = listing.info.terms.when_issued_until
    if request.jnet and (rules.jnet is None or when_issued):
        raise Refusal("unsupported", f"{request.symbol} does not trade on J-NET")
    has_same_day = (request.jnet or rules.same_day_crosses) and not (when_issued or listing.info.contract)
    if request.same_day and not has_same_day:
        raise Refusal("unsupported", f"{request.symbol} has no same-day trading")


def _check_within_its_day(market: Market, listing: Listing, intended: int) -> None:
    """Osaka 施行規則 Art. 2, 21: a contract's trading day goes on after its close, until 16:00."""
    info, ends = listing.info, start_of(intended) + rules_of(market).day_ends
    goes_on = info.in_period or (info.day == intended and market.clock < ends)
    if info.retired and not goes_on:
        raise Refusal("market_closed", f"{listing.symbol} has had its last trading day")
    contract = contract_of(listing)
    if contract.legs or contract.closed or not goes_on or intended != market.venue.day:
        raise Refusal("unsupported", "a future or option is corrected within its own trading day")


@rule
def cross(market: Market, request: Cross) -> Ruling:
    """AIM Art. 10(2), 14(6): one member gives both sides at once, and they settle today."""
    member, listing = market.trading_member(request.member), market.listing(request.symbol)
    if not market.rules.same_day_crosses or listing.info.terms.when_issued_until:
        raise Refusal("unsupported", f"{request.symbol} has no same-day trading")
    if not listing.live:
        raise Refusal("halted" if listing.is_halted(market) else "market_closed", "it is not trading now")
    check_order(
        market, with_rights(market, listing), member, "buy", request.quantity, request.price, None, True
    )
    yield ACCEPTED
    both: Party = (request.member, None, None)
    book_trade(
        market, listing, both, both, request.price, request.quantity, "same_day", settles=day_of(market.clock)
    )


@rule
def reinstate(market: Market, request: Reinstate) -> Ruling:
    """AIM Art. 23; Osaka 施行規則 旧 Art. 29-2: the busted price and date, against the one at fault."""
    cap = market.rules.busts.reinstatement_cap
    if cap is None:
        raise Refusal("unsupported", "this venue has no reinstatement trades")
    trade = known_trade(market, request.trade_id)
    at_fault, erroneous = market.venue.busted.get(trade.trade_id, ("", ""))
    if not at_fault or not _was_party(market, at_fault, trade):
        raise Refusal("not_eligible", f"trade {trade.trade_id} was not busted for a member's error")
    check_unsettled(market, trade)
    member, terms = trade.member(request.side), trade.terms
    capacity = terms and (terms.buy_capacity if request.side == "buy" else terms.sell_capacity)
    if capacity or (member == at_fault and erroneous in ("", trade.order_id(request.side))):
        raise Refusal("not_eligible", f"that side was a {capacity or 'mistaken'} order")
    listing = market.listings[trade.symbol]
    quantity = trade.quantity if request.quantity is None else request.quantity
    check_lots(listing, quantity)
    _check_room(market, request, trade, quantity, customer_cap(listing, trade.trade_date, cap))
    yield ACCEPTED
    buy, sell = sides(request.side, (member, None, None), (at_fault, None, "house"))
    book_trade(
        market, listing, buy, sell, trade.price, quantity, "reinstatement", settles=trade.settlement_date
    )


def _was_party(market: Market, member: str, trade: Traded) -> bool:
    """A bust that release 1.0.0 recorded may name a member that had no part in any of its trades."""
    if member in (trade.buy_member, trade.sell_member):
        return True
    return (member, trade.symbol) in market.ledger.blame().parties


def customer_cap(listing: Listing, day: int, amount: int) -> int:
    """旧 Art. 29-2(3): the amount over that day's reference, in lots, rounded up to ten lots."""
    reference = listing.info.references.get(day, listing.info.reference)
    return -(-amount * listing.price_unit // (reference * listing.lot * 10)) * 10 * listing.lot


def _check_room(market: Market, request: Reinstate, trade: Traded, quantity: int, cap: int) -> None:
    of_trade, of_customer = market.lookups.reinstatements.so_far(market.ledger, request, trade)
    of_trade, of_customer = of_trade + quantity, of_customer + quantity
    if of_trade > trade.quantity:
        raise Refusal("bad_quantity", f"{of_trade} in all is more than the trade's {trade.quantity}")
    if of_customer > cap:
        raise Refusal("size_limit", f"{of_customer} in all is above the customer's cap of {cap}")
