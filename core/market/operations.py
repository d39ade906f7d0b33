"""The operator's requests about members, listings and their prices."""

from fractions import Fraction
from math import prod

from ..errors import Refusal
from ..events import ExDateSet, Removed
from ..requests import operations as ask
from ..spelling import MAX_PRICE, MAX_QUANTITY
from ..units import day_of, day_text
from .bookkeeping import measure_start
from .closures import ex_date_of
from .fold import record
from .mechanisms import mechanism_of
from .sessions import join_session
from .state import Listing, Market
from .trades import remove


def admit(market: Market, request: ask.Admit) -> None:
    """Japannext §6: a member that does not clear names one that does."""
    clearer, fees = request.clearing_member, market.rules.fees
    if clearer not in ("", request.member):
        if market.member(clearer).clearing_member:
            raise Refusal("restricted", f"{clearer} does not clear for itself")
        if any(each.clearing_member == request.member for each in market.members.values()):
            raise Refusal("restricted", f"{request.member} clears for another member")
    if clearer not in ("", market.clearing_member(request.member)):
        mechanism_of(market).check_new_clearer(market, request.member)
    if request.category and request.category not in (fees.base if fees else ()):
        raise Refusal("unsupported", f"{request.category} is not a category of member here")
    record(market, request)


def suspend(market: Market, request: ask.Suspend) -> None:
    member = market.member(request.member)
    record(market, request)
    orders = [order for listing in market.listings.values() for order in listing.book.orders()]
    own = [order for order in orders if order.member is member]
    for order in own:
        remove(market, order, "suspended")
    for waiting in list(market.registers.waiting):
        if waiting.request.member == member.code:
            record(market, Removed(market.clock, member.code, waiting.request.order_id, "suspended"))
    for symbol in dict.fromkeys(order.book.symbol for order in own):
        mechanism_of(market).changed(market, market.listings[symbol])


def add_listing(market: Market, request: ask.List) -> None:
    """A symbol listed during a session trades at once."""
    if request.symbol in market.listings:
        raise Refusal("duplicate_symbol", f"{request.symbol} is already listed")
    if request.when_issued_until is not None and request.when_issued_until < day_of(market.clock):
        raise Refusal("too_late", f"its last day, {day_text(request.when_issued_until)}, has passed")
    mechanism_of(market).add_listing(market, request)
    if market.registers.phase != "closed":
        join_session(market, [market.listings[request.symbol]])


def set_reference(market: Market, request: ask.SetReference) -> None:
    """ODX Art. 12(3): a reference in use stays, so this is for the symbol's next period."""
    market.listing(request.symbol)
    if market.registers.phase != "closed" and not market.rules.reference.set_in_session:
        raise Refusal("session_open", "a reference price is given between sessions")
    record(market, request)


def set_ex_date(market: Market, request: ask.ExRights | ask.Split) -> None:
    """ODX Art. 16; AIM Art. 18, 18-2."""
    listing = market.listing(request.symbol)
    if listing.info.contract:
        raise Refusal("unsupported", "options are adjusted with adjust_options")
    record_date = _record_date(request)
    date = ex_date_of(market, record_date) if record_date else request.date or 0
    if date <= listing.info.day or date < day_of(market.clock):
        raise Refusal("too_late", f"{day_text(date)} has begun")
    if isinstance(request, ask.ExRights):
        event = ExDateSet(market.clock, request.symbol, date, amount=request.amount, record_date=record_date)
    else:
        _check_ratio(listing, Fraction(request.ratio))
        event = ExDateSet(market.clock, request.symbol, date, ratio=request.ratio, record_date=record_date)
    record(market, request)
    record(market, event)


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


def take_measure(market: Market, request: ask.Restrict | ask.SetLimits | ask.Lift) -> None:
    """ODX Art. 12(6), 25; Osaka 施行規則 Art. 16(4), 17(1)(3)."""
    listing = market.listing(request.symbol)
    if isinstance(request, ask.Lift):
        if all(measure.kind != request.measure for measure in listing.info.measures):
            raise Refusal("no_such_measure", f"{request.symbol} has no measure on {request.measure}")
    elif request.until is not None:
        start = max(measure_start(market, request), day_of(market.clock))
        if request.until < start:
            raise Refusal("too_late", f"it would end before its first day, {day_text(start)}")
    record(market, request)
    if listing.info.in_period:
        mechanism_of(market).reprice(market, listing)


def note(market: Market, request: ask.Advance | ask.Alert | ask.NameProvider | ask.Renotify) -> None:
    """ODX Art. 15(3), 19, 24: requests that are only put on the record."""
    if isinstance(request, ask.NameProvider | ask.Renotify):
        market.member(request.member)
    if isinstance(request, ask.NameProvider | ask.Alert):
        market.listing(request.symbol)
    record(market, request)
