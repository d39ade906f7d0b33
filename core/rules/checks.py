"""Why an order or an amendment is refused, in the order in which the reasons are tried."""

from typing import Final

from ..errors import Refusal
from ..matching.auction import least_tick
from ..matching.short_sales import is_tested
from ..schema.requests.orders import Terms
from ..state.book import BEST, MARKET, Member
from ..state.market import Listing, Market
from ..values.units import YEN, yen_text

_PLAIN: Final = Terms()


def check_open(market: Market, listing: Listing) -> None:
    if listing.gate == "halted":
        small = listing.info.halted_for_period
        raise Refusal("halted", f"{listing.symbol} is halted{' for its small lot' if small else ''}")
    if listing.gate:
        if listing.info.retired:
            raise Refusal(listing.gate, f"{listing.symbol} has had its last trading day")
        if market.venue.phase != "closed":
            raise Refusal(listing.gate, f"{listing.symbol} has not opened for this trading day")
        raise Refusal(listing.gate, "no session is open")


def check_can_withdraw(market: Market) -> None:
    """ODX Art. 9(5): nothing is cancelled or amended just before an auction."""
    phase = market.sitting.phase
    if phase == "closed":
        raise Refusal("market_closed", "no session is open")
    if phase == "no_cancel":
        raise Refusal("no_cancel_period", "the auction is too near")


def check_order(
    market: Market,
    listing: Listing,
    member: Member,
    side: str,
    quantity: int,
    price: int,
    terms: Terms | None,
    repriced: bool,
) -> None:
    check_form(market, listing, quantity, price, terms)
    check_caps(market, listing, quantity, price, terms)
    check_conduct(market, listing, member, side, price, terms, repriced)


def check_form(market: Market, listing: Listing, quantity: int, price: int, terms: Terms | None) -> None:
    """Whether the venue takes such an order at all, on its ticks and in its lots."""
    priced = price < MARKET
    if terms is not None or not priced:
        _check_supported(market, listing, price, terms or _PLAIN)
    if priced and not listing.grid.holds(price):
        tick = yen_text(listing.grid.tick_at(price))
        raise Refusal("bad_tick", f"{yen_text(price)} is not a multiple of the tick, {tick}")
    check_lots(listing, quantity)
    if terms is not None and terms.min_quantity:
        check_lots(listing, terms.min_quantity)
        if terms.min_quantity > quantity:
            raise Refusal("bad_quantity", f"its minimum, {terms.min_quantity}, is above its quantity")


def check_caps(market: Market, listing: Listing, quantity: int, price: int, terms: Terms | None) -> None:
    """An iceberg's display, the daily limits, and the caps of Japannext 別添 5 and ODX Art. 11(2)."""
    priced = price < MARKET
    if terms is not None and terms.display is not None:
        _check_display(listing, quantity, terms.display)
    if priced and not listing.lower <= price <= listing.upper:
        if listing.lower == least_tick(listing) > YEN:  # The limit is only there to keep a lot's value.
            _check_lot_value(listing, price)
        check_limits(listing, price)
    if quantity > listing.max_quantity:
        raise Refusal("size_limit", f"{quantity} is above the cap of {listing.max_quantity}")
    if listing.max_value and (price if priced else listing.upper) * quantity > listing.max_value:
        _check_large_value(market, listing, quantity, min(price, listing.upper), terms or _PLAIN)
    if price < listing.min_price:
        _check_lot_value(listing, price)


def _check_lot_value(listing: Listing, price: int) -> None:
    if price < listing.min_price:
        raise Refusal("value_limit", f"one lot at {yen_text(price)} is worth too little")


def check_conduct(
    market: Market,
    listing: Listing,
    member: Member,
    side: str,
    price: int,
    terms: Terms | None,
    repriced: bool,
) -> None:
    """Whether this member, or its customer, may place the order now."""
    if side == "short" and repriced and is_tested(market, listing):
        _check_short_sale(listing, price)
    if terms is not None:
        _check_party(market, listing, member, side == "buy", price, terms)
    if listing.bans:
        _check_bans(listing, price, terms or _PLAIN)
    if terms is not None and repriced and (terms.post_only or terms.min_quantity or terms.self_trade):
        _check_arrival(listing, side == "buy", price, terms)


def _check_arrival(listing: Listing, buy: bool, price: int, terms: Terms) -> None:
    """These conditions are about what an order meets on arrival, so an auction could not honour them."""
    if not listing.live:
        raise Refusal("unsupported", "post_only, min_quantity and self_trade need continuous trading")
    best = listing.book.side(not buy).best
    if terms.post_only and best is not None and best.rank + (price if buy else -price) >= 0:
        raise Refusal("would_trade", f"it is post-only, and would trade at {yen_text(best.price)}")


def _check_bans(listing: Listing, price: int, terms: Terms) -> None:
    """ODX Art. 25(1)(3); Osaka 施行規則 Art. 15(3), 17(1)(3)."""
    if price == MARKET and "market_orders" in listing.bans:
        raise Refusal("restricted", f"market orders in {listing.symbol} are banned")
    if price == BEST and "best_price_orders" in listing.bans:
        raise Refusal("restricted", f"best-price orders in {listing.symbol} are suspended")
    if terms.trigger_price is not None and "stop_orders" in listing.bans:
        raise Refusal("restricted", f"stop orders in {listing.symbol} are suspended")


def check_lots(listing: Listing, quantity: int) -> None:
    if quantity % listing.lot:
        raise Refusal("bad_lot", f"{quantity} is not a multiple of the lot, {listing.lot}")
    if quantity <= 0:
        raise Refusal("bad_quantity", "the quantity is zero")


def check_limits(listing: Listing, price: int) -> None:
    if not listing.lower <= price <= listing.upper:
        limits = f"{yen_text(listing.lower)} to {yen_text(listing.upper)}"
        raise Refusal("price_limit", f"{yen_text(price)} is outside the limits, {limits}")


def _check_supported(market: Market, listing: Listing, price: int, terms: Terms) -> None:
    """Japannext 別添 4; Osaka 施行規則 Art. 15(2)-(3)."""
    rules, tif = market.rules.orders, terms.tif or "day"
    if tif not in rules.tifs:
        raise Refusal("unsupported", f"{tif} is not among {', '.join(rules.tifs)}")
    if price == MARKET and rules.market == "never":
        raise Refusal("unsupported", "this venue takes limit orders only")
    if price == MARKET and rules.market == "immediate" and tif not in ("ioc", "fok"):
        raise Refusal("unsupported", "a market order cannot rest here, so give it ioc or fok")
    if terms.display is not None and not rules.icebergs:
        raise Refusal("unsupported", "this venue takes no icebergs")
    if terms.post_only or terms.min_quantity or terms.self_trade:
        _check_conditions(market, price, terms)
    if terms.flags:
        _check_margin(market, terms)
    if (price == BEST or terms.trigger_price is not None) and not market.rules.derivatives:
        raise Refusal("unsupported", "this venue takes no best-price or stop orders")
    if (tif == "fok" or price == BEST) and not listing.live:
        raise Refusal("unsupported", "fok and best-price orders need continuous trading")


def _check_conditions(market: Market, price: int, terms: Terms) -> None:
    rules = market.rules.orders
    if terms.post_only and not rules.post_only:
        raise Refusal("unsupported", "this venue takes no post-only orders")
    if terms.post_only and (price >= MARKET or terms.tif in ("ioc", "fok")):
        raise Refusal("unsupported", "a post-only order must be a limit order that can rest")
    if terms.min_quantity and not rules.min_quantity:
        raise Refusal("unsupported", "this venue takes no minimum quantity")
    if terms.min_quantity and terms.tif != "ioc":
        raise Refusal("unsupported", "only an ioc order can have a minimum quantity")
    if terms.self_trade and terms.self_trade not in rules.self_trade:
        raise Refusal("unsupported", f"this venue does not prevent self-trades by {terms.self_trade}")


def _check_margin(market: Market, terms: Terms) -> None:
    """Japannext 別添 2 and ODX Art. 8(1) have cash trades only. AIM Art. 14(1)(3)-(4) has both kinds."""
    opens, closes = "margin_open" in terms.flags, "margin_close" in terms.flags
    if (opens or closes) and not market.rules.orders.margin:
        raise Refusal("unsupported", "this venue takes no margin orders")
    if opens and closes and market.rules.checks_fields:
        raise Refusal("unsupported", "an order either opens a margin position or closes one")


def _check_display(listing: Listing, quantity: int, display: int) -> None:
    """Japannext 別紙2(1)."""
    if display % listing.lot or not 0 < display <= quantity:
        wanted = f"a multiple of {listing.lot} from one lot up to {quantity}"
        raise Refusal("bad_display", f"a display of {display} is not {wanted}")


def _check_large_value(market: Market, listing: Listing, quantity: int, price: int, terms: Terms) -> None:
    """Japannext 別添 5: the cap on value is higher for an order flagged `large`."""
    rules = market.rules.orders
    cap = (rules.max_large_value if "large" in terms.flags else None) or rules.max_value or 0
    if price * quantity > cap * listing.price_unit:
        value = yen_text(price * quantity // listing.price_unit)
        raise Refusal("value_limit", f"its value, {value}, is above the cap of {yen_text(cap)}")


def _check_short_sale(listing: Listing, price: int) -> None:
    """Japannext 別紙4: above the last price, or at it after a rise."""
    info, last = listing.info, listing.last_or_reference
    before = info.reference if info.previous is None else info.previous
    rose = last > before
    if price == MARKET or price < last or (price == last and not rose):
        name = "reference" if info.last is None else "last"
        relation = "at or above" if rose else "above"
        raise Refusal(
            "short_sale_price", f"a short sale must be {relation} the {name} price, {yen_text(last)}"
        )


def _check_party(
    market: Market, listing: Listing, member: Member, buy: bool, price: int, terms: Terms
) -> None:
    """ODX Art. 9(4) and 25(1)(2); AIM Art. 2."""
    rules, house = market.rules.orders, terms.capacity == "house"
    if house and rules.prevent_self_match:
        opposite = listing.book.side(not buy).house.get(member.code)
        rank = price if buy or price == MARKET else -price
        if opposite and max(opposite) + rank >= 0:
            raise Refusal("self_match", f"it could trade with another house order of {member.code}")
    if buy and rules.professional_buyers and "non_professional" in terms.flags:
        raise Refusal("not_professional", "only professional investors may buy here")
    if buy and house and "house_buying" in listing.bans:
        raise Refusal("restricted", f"house buying of {listing.symbol} is banned")
