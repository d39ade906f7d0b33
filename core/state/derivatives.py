"""Finding things on a derivatives venue."""

from collections.abc import Sequence
from datetime import date

from ..errors import Refusal
from ..rulebook.derivatives import Derivatives
from ..values.units import day_of, from_date, start_of, to_date
from .contracts import Contract, Underlying
from .links import Links
from .market import Listing, Market
from .schedule import steps_on


def rules_of(market: Market) -> Derivatives:
    if market.rules.derivatives is None:
        raise Refusal("unsupported", "this is not a derivatives venue")
    return market.rules.derivatives


def contract_of(listing: Listing) -> Contract:
    contract = listing.info.contract
    if contract is None:
        raise Refusal("unsupported", f"{listing.symbol} is not a future or an option")
    return contract


def underlying_of(market: Market, name: str) -> Underlying:
    rules_of(market)
    if name not in market.venue.underlyings:
        raise Refusal("unknown_symbol", f"there is no underlying {name}")
    return market.venue.underlyings[name]


def on_underlying(market: Market, name: str) -> list[Listing]:
    underlying = market.venue.underlyings.get(name)
    return [market.listings[symbol] for symbol in underlying.symbols] if underlying else []


def futures_on(market: Market, name: str) -> list[Listing]:
    """They are few among its options, and are picked out again only after something is listed."""
    underlying = market.venue.underlyings.get(name)
    count = len(underlying.symbols) if underlying else 0
    if name not in market.futures or market.futures[name][0] != count:
        futures = [each for each in on_underlying(market, name) if contract_of(each).is_future]
        market.futures[name] = count, futures
    return list(market.futures[name][1])


def legs_of(market: Market, strategy: Listing) -> list[tuple[Listing, int]]:
    """Each leg, and how many of it one unit of the strategy buys."""
    return [(market.listings[symbol], ratio) for symbol, ratio in contract_of(strategy).legs]


def with_strategies(market: Market, listings: Sequence[Listing]) -> list[Listing]:
    """The listings, then each other strategy that one of them is a leg of."""
    strategies = [market.listings[symbol] for each in listings for symbol in contract_of(each).strategies]
    return list(dict.fromkeys([*listings, *strategies]))


def links_of(market: Market, leg: Listing) -> Links | None:
    """The strategies that a contract is a leg of, as their books stand now. None if there are none."""
    symbols = contract_of(leg).strategies
    if not symbols:
        return None
    links = leg.links
    if links is None:
        links = leg.links = Links()
    for at in range(len(links.all), len(symbols)):
        strategy = market.listings[symbols[at]]
        others = [(each.book, ratio) for each, ratio in legs_of(market, strategy) if each is not leg]
        links.add(strategy.book, dict(contract_of(strategy).legs)[leg.symbol], others)
    links.refresh()
    return links


def dependants_last(listings: Sequence[Listing]) -> list[Listing]:
    """Minis follow large contracts, and strategies their legs."""
    return sorted(listings, key=lambda each: (bool(contract_of(each).legs), -contract_of(each).multiplier))


def can_trade(market: Market, listing: Listing) -> bool:
    if not listing.info.in_period or listing.is_halted(market):
        return False
    return all(can_trade(market, leg) for leg, _ in legs_of(market, listing))


def last_or_reference(market: Market, listing: Listing) -> int:
    """A strategy is not on the tape, so it keeps its own trades' prices."""
    fills = reversed(contract_of(listing).fills.get(listing.info.day, []))
    live = (price for trade_id, price in fills if trade_id not in market.venue.busted)
    return next(live, listing.last_or_reference)


def large_contract(market: Market, listing: Listing) -> Listing | None:
    """Art. 16(5)(1)b: the future that a mini follows."""
    own = contract_of(listing)
    if not own.is_future:
        return None
    larger = [
        future
        for future in futures_on(market, own.underlying)
        if contract_of(future).expiry == own.expiry and contract_of(future).multiplier > own.multiplier
    ]
    return max(larger, key=lambda future: contract_of(future).multiplier, default=None)


def lead_of(market: Market, name: str, day: int | None = None) -> Listing | None:
    """The lead future (中心限月), now or on an earlier trading day.

    It is the one last named; else the nearest of those listed as lead; else the nearest large month.
    """
    trading = [each for each in futures_on(market, name) if _trades_on(market, each, day)]
    leads = market.venue.underlyings[name].leads
    named = next((symbol for first, symbol in reversed(leads) if day is None or first <= day), None)
    chosen = [f for f in trading if f.symbol == named] or [f for f in trading if f.info.terms.lead]
    if not chosen and rules_of(market).lead_rolls:
        largest = max((contract_of(each).multiplier for each in trading), default=0)
        chosen = [each for each in trading if contract_of(each).multiplier == largest]
    return min(chosen, key=lambda future: contract_of(future).expiry, default=None)


def _trades_on(market: Market, listing: Listing, day: int | None) -> bool:
    if day is not None:
        return day in listing.info.references
    return not listing.info.retired and contract_of(listing).starts <= market.clock


def is_stock_option(listing: Listing) -> bool:
    return listing.kind.delivery_days is not None and contract_of(listing).strike is not None


def stock_options(market: Market, name: str) -> list[Listing]:
    """Those that have not had their last trading day."""
    return [each for each in on_underlying(market, name) if is_stock_option(each) and not each.info.retired]


def is_index(market: Market, name: str) -> bool:
    """Whether contracts have been listed on it, and none is a stock option."""
    listings = on_underlying(market, name)
    return bool(listings) and not any(map(is_stock_option, listings))


def day_session_begins(market: Market, day: int) -> int:
    """When orders are first taken by day, on that day or the business day after a closure."""
    day = market.calendar.on_or_after(day)
    return next((step.time for step in steps_on(market, day) if not step.session.eve), start_of(day))


def day_has_opened(market: Market) -> bool:
    """Whether the latest trading day has come to the open of its day session."""
    by_day = (step for step in steps_on(market, market.venue.day) if not step.session.eve)
    return any(step.phase != "collecting" and step.time <= market.clock for step in by_day)


def next_strikes_time(market: Market) -> int:
    """Art. 10(3): strikes are added at 08:00 on the next business morning."""
    at = rules_of(market).strikes_at
    return start_of(market.calendar.shift(day_of(market.clock - at), 1)) + at


def second_friday(market: Market, day: int, months_later: int) -> int:
    """The second Friday of another month, or the business day before it."""
    start = to_date(day)
    year, month = divmod(start.year * 12 + start.month - 1 + months_later, 12)
    first = date(year, month + 1, 1)
    return market.calendar.on_or_before(from_date(first) + (4 - first.weekday()) % 7 + 7)


def quotation_day(market: Market, listing: Listing) -> int:
    """When a contract is settled or exercised: a stock option's last trading day, else the next."""
    last = market.calendar.on_or_before(contract_of(listing).expiry)
    return last if listing.kind.delivery_days is not None else market.calendar.shift(last, 1)


def lapse_time(market: Market, option: Listing) -> int:
    """Art. 23."""
    return start_of(quotation_day(market, option)) + rules_of(market).lapse_at
