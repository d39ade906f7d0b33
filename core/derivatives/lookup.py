"""Finding things on a derivatives venue."""

from ..errors import Refusal
from ..market.state import Listing, Market
from ..rulebook.model import Derivatives
from ..units import start_of
from .records import Contract, Underlying


def rules_of(market: Market) -> Derivatives:
    if market.rules.derivatives is None:
        raise Refusal("unsupported", "this is not a derivatives venue")
    return market.rules.derivatives


def contract_of(listing: Listing) -> Contract:
    if listing.info.contract is None:
        raise Refusal("unsupported", f"{listing.symbol} is not a future or an option")
    return listing.info.contract


def underlying_of(market: Market, name: str) -> Underlying:
    rules_of(market)
    if name not in market.registers.underlyings:
        raise Refusal("unknown_symbol", f"there is no underlying {name}")
    return market.registers.underlyings[name]


def on_underlying(market: Market, name: str) -> list[Listing]:
    underlying = market.registers.underlyings.get(name)
    return [market.listings[symbol] for symbol in underlying.symbols] if underlying else []


def futures_on(market: Market, name: str) -> list[Listing]:
    return [each for each in on_underlying(market, name) if each.info.terms.kind in ("", "future")]


def legs_of(market: Market, strategy: Listing) -> list[tuple[Listing, int]]:
    """Each leg, and how many of it one unit of the strategy buys."""
    return [(market.listings[symbol], ratio) for symbol, ratio in contract_of(strategy).legs]


def lead_of(market: Market, name: str) -> Listing | None:
    """The lead future (中心限月). With several flagged, the nearest expiry still trading."""
    leads = [f for f in futures_on(market, name) if f.info.terms.lead and not f.info.retired]
    return min(leads, key=lambda future: contract_of(future).expiry, default=None)


def exercise_day(market: Market, option: Listing) -> int:
    """A stock option's last trading day; for an index, the day of its special quotation."""
    last = market.calendar.on_or_before(contract_of(option).expiry)
    return last if option.kind.delivery_days is not None else market.calendar.shift(last, 1)


def lapse_time(market: Market, option: Listing) -> int:
    """Art. 23."""
    return start_of(exercise_day(market, option)) + rules_of(market).lapse_at
