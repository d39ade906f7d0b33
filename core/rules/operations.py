"""The operator's requests about members, listings and their prices."""

from collections import Counter
from fractions import Fraction
from math import prod

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..folding.venue import measure_start
from ..matching.listings import still_listed
from ..matching.reference import expire_banned
from ..matching.trades import remove
from ..schema.events import ExDateSet, ExDateWithdrawn, Removed
from ..schema.requests import operations as ask
from ..state.market import Listing, Market
from ..state.records import Adjustment
from ..values.spelling import MAX_PRICE, MAX_QUANTITY
from ..values.units import day_of, day_text, yen_text
from .closures import ex_date_of
from .market_model import mechanism_of
from .sessions import join_session


@rule
def admit(market: Market, request: ask.Admit) -> None:
    """Japannext §6: a member that does not clear names one that does."""
    clearer, fees = request.clearing_member, market.rules.fees
    if clearer not in ("", request.member):
        if market.member(clearer).clearing_member:
            raise Refusal("restricted", f"{clearer} does not clear for itself")
        if _clears_for_another(market, request.member):
            raise Refusal("restricted", f"{request.member} clears for another member")
    if clearer not in ("", market.clearing_member(request.member)):
        mechanism_of(market).check_new_clearer(market, request.member)
    if request.category and request.category not in (fees.base if fees else ()):
        known = f"the categories are {', '.join(fees.base)}" if fees else "this venue has none"
        raise Refusal("unsupported", f"{request.category} is not a category of member here; {known}")
    if request.jnet_flat_fee and market.rules.checks_fields and not (fees and fees.jnet_flat):
        raise Refusal("unsupported", "this venue has no flat fee for J-NET")


def _clears_for_another(market: Market, member: str) -> bool:
    lookups = market.lookups
    if lookups.clients is None:
        lookups.clients = Counter(each.clearing_member for each in market.members.values())
    return lookups.clients[member] > 0


@rule
def suspend(market: Market, request: ask.Suspend) -> Ruling:
    member = market.member(request.member)
    yield ACCEPTED
    own = sorted(member.orders.values(), key=lambda o: (market.listings[o.book.symbol].number, o.sequence))
    for order in own:
        remove(market, order, "suspended")
    for waiting in market.lookups.waiting.of_member(member.code):
        record(market, Removed(market.clock, member.code, waiting.request.order_id, "suspended"))
    for symbol in dict.fromkeys(order.book.symbol for order in own):
        mechanism_of(market).changed(market, market.listings[symbol])


@rule
def add_listing(market: Market, request: ask.List) -> Ruling:
    """If a session is open, the new symbol joins it without waiting for the next."""
    if request.symbol in market.listings:
        raise Refusal("duplicate_symbol", f"{request.symbol} is already listed")
    if request.when_issued_until is not None and request.when_issued_until < day_of(market.clock):
        raise Refusal("too_late", f"its last day, {day_text(request.when_issued_until)}, has passed")
    yield from mechanism_of(market).add_listing(market, request)
    if market.venue.phase != "closed":
        join_session(market, [market.listings[request.symbol]])


@rule
def delist(market: Market, request: ask.Delist) -> Ruling:
    yield from mechanism_of(market).delist(market, request)


@rule
def set_conversion(market: Market, request: ask.SetConversion) -> Ruling:
    """Osaka 施行規則 旧 Art. 13(2), 20: the closing range follows the conversion price."""
    listing = still_listed(market, request.symbol)
    if listing.info.conversion_price is None:
        raise Refusal("unsupported", f"{request.symbol} was listed without a conversion price")
    yield ACCEPTED
    mechanism_of(market).changed(market, listing)


def _to_trade_again(market: Market, symbol: str) -> Listing:
    """The listing for a request that only bears on later trading."""
    return still_listed(market, symbol) if market.rules.checks_fields else market.listing(symbol)


@rule
def set_reference(market: Market, request: ask.SetReference) -> None:
    """ODX Art. 12(3): a reference in use stays, so this is for the symbol's next period."""
    _to_trade_again(market, request.symbol)
    if market.venue.phase != "closed" and not market.rules.reference.set_in_session:
        raise Refusal("session_open", "a reference price is given between sessions")


@rule
def set_ex_date(market: Market, request: ask.ExRights | ask.Split) -> Ruling:
    """ODX Art. 16; AIM Art. 18, 18-2."""
    listing = _to_trade_again(market, request.symbol)
    if listing.info.contract:
        raise Refusal("unsupported", "options are adjusted with adjust_options")
    date = ex_date_named(market, request)
    event = (_withdrawal if request.withdraw else _ex_date)(market, listing, request, date)
    yield ACCEPTED
    record(market, event)


def ex_date_named(market: Market, request: ask.ExRights | ask.Split) -> int:
    record_date = _record_date(request)
    return ex_date_of(market, record_date) if record_date else request.date or 0


def _ex_date(market: Market, listing: Listing, request: ask.ExRights | ask.Split, date: int) -> ExDateSet:
    record_date = _record_date(request)
    if date <= listing.info.day or date < day_of(market.clock):
        raise Refusal("too_late", f"{day_text(date)} has begun")
    if isinstance(request, ask.ExRights):
        return ExDateSet(market.clock, request.symbol, date, amount=request.amount, record_date=record_date)
    _check_ratio(listing, Fraction(request.ratio))
    return ExDateSet(market.clock, request.symbol, date, ratio=request.ratio, record_date=record_date)


def _withdrawal(
    market: Market, listing: Listing, request: ask.ExRights | ask.Split, date: int
) -> ExDateWithdrawn:
    """Take back one entry, so that a dividend entered twice still comes off once."""
    amount, ratio = (request.amount, "1") if isinstance(request, ask.ExRights) else (0, request.ratio)
    record_date = _record_date(request)

    def is_named(each: Adjustment) -> bool:
        dated = each.date == date or (record_date is not None and each.record_date == record_date)
        return dated and each.amount == amount and Fraction(each.ratio) == Fraction(ratio)

    info = listing.info
    found = next(filter(is_named, info.adjustments), None)
    if found is None:
        if any(map(is_named, info.applied)):
            raise Refusal("too_late", "it has taken effect; give the next reference with set_reference")
        coming = "; ".join(map(_adjustment_text, info.adjustments)) or "none"
        raise Refusal("no_such_measure", f"{listing.symbol} has no such ex-date. Still to come: {coming}")
    split = found.ratio if isinstance(request, ask.Split) else None
    return ExDateWithdrawn(market.clock, listing.symbol, found.date, amount, split)


def _adjustment_text(each: Adjustment) -> str:
    what = f"an amount of {yen_text(each.amount)}" if each.ratio == "1" else f"a ratio of {each.ratio}"
    return f"{what} on {day_text(each.date)}"


def _check_ratio(listing: Listing, ratio: Fraction) -> None:
    """Splits compound, so each is checked together with those still to come, in any order."""
    ratios = [ratio, *(Fraction(each.ratio) for each in listing.info.adjustments)]
    more, fewer = prod(each for each in ratios if each > 1), prod(each for each in ratios if each < 1)
    if more > 1_000_000 or fewer < Fraction(1, 10_000):
        raise Refusal("bad_quantity", "a ratio, with any still to come, must be from 1/10,000 to 1,000,000")
    if (listing.info.listed_quantity or 0) * more > MAX_QUANTITY or listing.base > MAX_PRICE * fewer:
        raise Refusal("bad_quantity", "it would take the price or the listed quantity past its limit")


def _record_date(request: ask.ExRights | ask.Split) -> int | None:
    """Osaka 施行規則 旧 Art. 19-2: old shares settle until the eve of a consolidation."""
    if request.record_date is None and isinstance(request, ask.Split) and request.effective_date is not None:
        return request.effective_date - 1
    return request.record_date


@rule
def take_measure(market: Market, request: ask.Restrict | ask.SetLimits | ask.Lift) -> Ruling:
    """ODX Art. 12(6), 25; Osaka 施行規則 Art. 16(4), 17(1)(3)."""
    listing = market.listing(request.symbol)
    if isinstance(request, ask.Lift):
        if all(measure.kind != request.measure for measure in listing.info.measures):
            raise Refusal("no_such_measure", f"{request.symbol} has no measure on {request.measure}")
    else:
        _check_measure(market, request)
    yield ACCEPTED
    if listing.info.in_period:
        expire_banned(market, listing)
        mechanism_of(market).reprice(market, listing)


def _check_measure(market: Market, request: ask.Restrict | ask.SetLimits) -> None:
    _to_trade_again(market, request.symbol)
    today, rules = day_of(market.clock), market.rules
    start = max(measure_start(market, request), today)
    if request.until is not None and request.until < start:
        raise Refusal("too_late", f"it would end before its first day, {day_text(start)}")
    if rules.checks_fields and request.date is not None and request.date < min(today, market.venue.day):
        raise Refusal("too_late", f"its first day, {day_text(request.date)}, has passed")
    conditional = isinstance(request, ask.Restrict) and request.measure in (
        "stop_orders",
        "best_price_orders",
    )
    if conditional and not rules.derivatives:
        raise Refusal("unsupported", "this venue takes no best-price or stop orders")


@rule
def note(market: Market, request: ask.Advance | ask.Alert | ask.NameProvider | ask.Renotify) -> None:
    """ODX Art. 15(3), 19, 24: requests that are only put on the record."""
    if isinstance(request, ask.NameProvider | ask.Renotify):
        market.member(request.member)
    if isinstance(request, ask.NameProvider | ask.Alert):
        market.listing(request.symbol)
    if market.rules.checks_fields:
        _check_note(market, request)


def _check_note(market: Market, request: ask.Advance | ask.Alert | ask.NameProvider | ask.Renotify) -> None:
    if isinstance(request, ask.Renotify) and request.from_trade > max(market.ledger.last_id, 1):
        raise Refusal("unknown_trade", f"there is no trade {request.from_trade}")
    if (
        isinstance(request, ask.NameProvider)
        and request.revoke
        and request.member not in market.listings[request.symbol].info.providers
    ):
        raise Refusal("no_such_measure", f"{request.member} is not a provider for {request.symbol}")
