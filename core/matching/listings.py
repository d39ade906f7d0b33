"""The terms on which a security is listed, and the end of its listing."""

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling
from ..schema.events import Retired
from ..schema.requests.operations import Delist, List
from ..state.market import Listing, Market
from ..values.units import day_of, day_text

_CONTRACT_FIELDS = ("underlying", "product", "multiplier", "expiry", "strike", "limit_base", "legs")
_BOND_FIELDS = ("coupon_rate", "issue_date", "conversion_price")
_MOST_DAYS_BEFORE_ISSUE = 31


def check_terms(market: Market, request: List) -> None:
    """AIM Art. 3, 10(1): the kinds of security, and which of them trade when-issued."""
    rules, name = market.rules, request.kind or market.rules.default_kind
    coming = [market.rules_on(max(start, market.venue.day)) for start, _ in market.venue.rulebooks]
    if any(name not in each.kinds for each in coming):
        raise Refusal("unsupported", f"{name} is not among {', '.join(rules.kinds)}")
    idle = request.first_day or (rules.checks_fields and (request.lead or request.limit_widths))
    if idle or any(getattr(request, field) for field in _CONTRACT_FIELDS):
        raise Refusal("unsupported", "this venue lists no derivatives")
    for field in _BOND_FIELDS:
        if getattr(request, field) and not rules.kinds[name].bond:
            raise Refusal("unsupported", f"a {name} has no {field}; list it as a bond")
    _check_bond_terms(market, request)
    if request.when_issued_until and not rules.when_issued:
        raise Refusal("unsupported", "this venue has no when-issued trading")
    if request.when_issued_until and not rules.kinds[name].when_issued:
        raise Refusal("unsupported", f"a {name} has no when-issued trading")


def _check_bond_terms(market: Market, request: List) -> None:
    """A forgotten rate or a mistyped year of issue would leave the interest out of every trade."""
    if market.rules.checks_fields and request.coupon_dates and not request.coupon_rate:
        raise Refusal("unsupported", "coupon dates need a coupon_rate")
    if request.issue_date and not request.coupon_rate:
        raise Refusal("unsupported", "an issue date only starts the interest, so it needs a coupon_rate")
    if request.issue_date and request.issue_date > day_of(market.clock) + _MOST_DAYS_BEFORE_ISSUE:
        ahead = f"more than {_MOST_DAYS_BEFORE_ISSUE} days ahead"
        raise Refusal("too_early", f"its issue, on {day_text(request.issue_date)}, is {ahead}")
    if request.conversion_price and not market.rules.special_quotes:
        raise Refusal("unsupported", "a conversion price sets the closing range, and this venue has none")


def still_listed(market: Market, symbol: str) -> Listing:
    listing = market.listing(symbol)
    if listing.info.retired:
        raise Refusal("too_late", f"{symbol} has had its last trading day")
    return listing


def last_day(listing: Listing) -> int | None:
    """The last date on which it may trade, which need not be a business day."""
    info = listing.info
    days = (info.terms.when_issued_until, None if info.delisted is None else info.delisted - 1)
    return min((day for day in days if day is not None), default=None)


def delist(market: Market, request: Delist) -> Ruling:
    """Its orders expire at its last close. Its trades settle, and can be busted, as any others."""
    listing, date = still_listed(market, request.symbol), request.date
    info = listing.info
    if request.withdraw:
        if info.delisted is None:
            raise Refusal("no_such_measure", f"{listing.symbol} is not to be delisted")
        if date not in (None, info.delisted):
            raise Refusal("no_such_measure", f"{listing.symbol}'s delisting is on {day_text(info.delisted)}")
        yield ACCEPTED
        return
    date = date or 0
    if date <= info.day or date < day_of(market.clock):
        raise Refusal("too_late", f"{day_text(date)} has begun; halt {listing.symbol} for the rest of today")
    if info.terms.when_issued_until:
        raise Refusal("unsupported", f"{listing.symbol} is when-issued, and ends on its own last day")
    offer_closes = market.venue.timers.get(f"offer {listing.symbol}", 0)
    if listing.symbol in market.venue.offers and day_of(offer_closes) >= date:
        raise Refusal("restricted", f"an offer of {listing.symbol} is to be held on or after that day")
    yield ACCEPTED
    if not info.in_period and info.day >= market.calendar.on_or_before(date - 1):
        record(market, Retired(market.clock, listing.symbol))
