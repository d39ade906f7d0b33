"""Off-auction distributions (立会外分売) and buybacks: filed after a close, allotted next morning."""

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..matching.reference import carried_close, coming_reference
from ..matching.trades import Party, book_trade
from ..rulebook.offbook import Offers
from ..rulebook.tables import look_up
from ..rules.checks import check_lots
from ..rules.orders import check_unused
from ..schema.events import Removed, TradeKind
from ..schema.events.offbook import OfferClosed, OfferOpened
from ..schema.requests.offbook import Buyback, Distribute, Subscribe
from ..state.market import Listing, Market
from ..state.records import Waiting
from ..values.units import PERCENT, day_of, day_text, start_of, yen_text
from . import allotment
from .jnet_terms import open_window, watch_executed


def _rules(market: Market) -> Offers:
    if market.rules.offers is None:
        raise Refusal("unsupported", "this venue has no distributions or buybacks")
    return market.rules.offers


@rule
def file(market: Market, request: Distribute | Buyback) -> Ruling:
    """Osaka 施行規則 旧 Art. 31; J-NET 施行規則 旧 Art. 5-4(1)."""
    rules, listing = _rules(market), market.listing(request.symbol)
    market.trading_member(request.member)
    info, today = listing.info, day_of(market.clock)
    if info.in_period or info.day != today or info.retired:
        raise Refusal("market_closed", "it is filed on a trading day, after the close")
    if listing.is_halted(market):
        raise Refusal("halted", f"{request.symbol} is halted")
    if not listing.ordinary or request.symbol in market.venue.offers:
        raise Refusal("unsupported", f"{request.symbol} cannot be offered, or already is")
    check_lots(listing, request.quantity)
    day = market.calendar.shift(today, 1)
    base = _base_price(market, listing, day)
    if isinstance(request, Distribute):
        _check_distribution(rules, listing, request, day)
        _check_discount(rules, listing, request, base)
    yield ACCEPTED
    price = request.price if isinstance(request, Distribute) else base
    record(market, OfferOpened(market.clock, request.symbol, price, start_of(day) + rules.hours.end))


def _base_price(market: Market, listing: Listing, day: int) -> int:
    """旧 Art. 32; J-NET 旧 Art. 5-2: the close, less any rights that come off on the day of the offer."""
    if _rules(market).base_price == "reference":
        return coming_reference(listing, day)
    if any(adjustment.date <= day for adjustment in listing.info.adjustments):
        raise Refusal("restricted", f"{day_text(day)} is an ex-date, so today's close is no price for it")
    return listing.base


def _check_distribution(rules: Offers, listing: Listing, request: Distribute, day: int) -> None:
    """Osaka 施行規則 旧 Art. 29-3, 30. A waiting period counts from the day after."""
    last_day, unsold = listing.info.last_distribution or (0, 0)
    again = request.quantity <= unsold
    if day - last_day <= rules.days_between and not again:
        raise Refusal("restricted", f"the last distribution was on {day_text(last_day)}")
    if request.disclosed is not None and day - request.disclosed <= rules.days_after_disclosure:
        raise Refusal("restricted", f"material news was disclosed on {day_text(request.disclosed)}")
    if not request.holding_confirmed:
        raise Refusal("restricted", "how the shares were acquired in the past year is unconfirmed")
    section = request.section or listing.kind.distribution_section or rules.sizes[0].section
    tables = [each for each in rules.sizes if each.section == section and each.lot_above < listing.lot]
    if not tables:
        known = ", ".join(dict.fromkeys(each.section for each in rules.sizes))
        raise Refusal("unsupported", f"there is no section {section}; the sections are {known}")
    least = look_up(max(tables, key=lambda each: each.lot_above).minimums, request.average_volume)
    if request.quantity < least:
        raise Refusal("bad_quantity", f"a distribution of this symbol is at least {least}")


def _is_near(rules: Offers, price: int, base: int) -> bool:
    return 0 <= (base - price) * PERCENT <= base * rules.discount_percent


def _check_discount(rules: Offers, listing: Listing, request: Distribute, base: int) -> None:
    if not listing.grid.holds(request.price):
        raise Refusal("bad_tick", f"{yen_text(request.price)} is not on a tick")
    if not _is_near(rules, request.price, base):
        band = f"the base price, {yen_text(base)}, or up to {yen_text(rules.discount_percent)}% below"
        raise Refusal("price_limit", f"the price must be {band}")


def _subscriptions(market: Market, symbol: str) -> list[tuple[Subscribe, Waiting]]:
    return [
        (waiting.request, waiting)
        for waiting in market.venue.waiting.values()
        if isinstance(waiting.request, Subscribe) and waiting.request.symbol == symbol
    ]


@rule
def subscribe(market: Market, request: Subscribe) -> None:
    """Osaka 施行規則 旧 Art. 33."""
    member, listing = market.trading_member(request.member), market.listing(request.symbol)
    check_unused(member, request.order_id)
    offer = market.venue.offers.get(request.symbol)
    if offer is None:
        raise Refusal("unsupported", f"{request.symbol} has no distribution or buyback")
    open_window(market, (_rules(market).hours,))
    check_lots(listing, request.quantity)
    if isinstance(offer, Distribute) and offer.customer_limit is not None:
        wanted = request.quantity + sum(
            other.quantity
            for other, _ in _subscriptions(market, request.symbol)
            if request.account and (other.member, other.account) == (request.member, request.account)
        )
        if wanted > offer.customer_limit:
            raise Refusal("size_limit", f"{wanted} is above one customer's limit of {offer.customer_limit}")


def _price(market: Market, listing: Listing, offer: Distribute | Buyback) -> int | None:
    """None if it cannot go ahead. Since the filing a bust may have changed the close, or an ex-date come."""
    rules, suspended = market.rules.offers, market.member(offer.member).suspended
    if rules is None or suspended or listing.is_halted(market) or listing.info.retired:
        return None
    base = _base_today(market, listing) if rules.base_price == "reference" else carried_close(market, listing)
    if base is None or isinstance(offer, Buyback):
        return base
    return offer.price if _is_near(rules, offer.price, base) else None


def _base_today(market: Market, listing: Listing) -> int | None:
    """Today's reference, unless it came from a close that has since been busted."""
    info, today = listing.info, day_of(market.clock)
    if info.day != today:
        return coming_reference(listing, today)
    return None if info.carried is None else info.reference


def allot(market: Market, symbol: str) -> None:
    """Share out an offer when its window closes."""
    listing, offer = market.listings[symbol], market.venue.offers[symbol]
    price = _price(market, listing, offer)
    subscriptions = _subscriptions(market, symbol)
    bids = [] if price is None else [request for request, _ in subscriptions]
    selling = isinstance(offer, Distribute)
    kind: TradeKind = "distribution" if selling else "buyback"
    share_out = allotment.distribution if selling else allotment.buyback
    lots = share_out(bids, offer.quantity // listing.lot, listing.lot, offer.seed)
    for bid, given in zip(bids, lots, strict=True):
        if given and price:
            subscriber: Party = (bid.member, bid.order_id, "house" if bid.capacity else None)
            filer: Party = (offer.member, None, None)
            buy, sell = (subscriber, filer) if selling else (filer, subscriber)
            book_trade(market, listing, buy, sell, price, given * listing.lot, kind)
            if not selling:
                watch_executed(
                    market, listing, bid.member, bid.order_id, given * listing.lot, given * listing.lot
                )
    for request, waiting in subscriptions:
        if waiting.remaining:
            record(market, Removed(market.clock, request.member, request.order_id, "expired"))
    record(market, OfferClosed(market.clock, symbol, offer.quantity - sum(lots) * listing.lot))
