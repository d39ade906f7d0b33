"""Halting and resuming (ODX Art. 18; Japannext 別添 12; AIM Art. 21)."""

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..matching.reference import expire_for_halt
from ..schema.events import Resumed, ResumptionSet
from ..schema.requests.operations import ConfirmDisclosure, Halt, HaltGround, Resume
from ..state.market import Listing, Market
from ..values.units import MINUTE
from .market_model import mechanism_of


def _scope(market: Market, symbol: str) -> list[Listing]:
    return [market.listing(symbol)] if symbol else list(market.listings.values())


@rule
def halt(market: Market, request: Halt) -> Ruling:
    """Halting what is halted records a further ground, which has to end before trading does resume."""
    listings = _scope(market, request.symbol)
    yield ACCEPTED
    for listing in listings:
        expire_for_halt(market, listing)


@rule
def resume(market: Market, request: Resume) -> Ruling:
    listings = _scope(market, request.symbol)
    if request.symbol and not listings[0].info.halts:
        whole = "; the whole market is, so resume without a symbol" if market.venue.halted else ""
        raise Refusal("not_halted", f"{request.symbol} is not halted{whole}")
    if not request.symbol and not market.venue.halted:
        alone = ", ".join(listing.symbol for listing in listings if listing.info.halts)
        raise Refusal("not_halted", f"the market is not halted{alone and f'; name one of {alone}'}")
    yield ACCEPTED
    mechanism_of(market).open(market, listings, "resume")


@rule
def confirm_disclosure(market: Market, request: ConfirmDisclosure) -> Ruling:
    """Osaka 施行規則 旧 Art. 22(2): once the news is out, trading waits a further 15 minutes."""
    listing = market.listing(request.symbol)
    if not is_halted_for(listing, "disclosure"):
        raise Refusal("not_halted", f"{request.symbol} is not halted for a disclosure")
    yield ACCEPTED
    end_ground(market, listing, "disclosure", market.rules.halts.disclosure_minutes)


def is_halted_for(listing: Listing, ground: HaltGround) -> bool:
    """A halt that gave no ground may be for any."""
    return ground in listing.info.halts or "" in listing.info.halts


def end_ground(market: Market, listing: Listing, ground: HaltGround, minutes: int) -> None:
    named = ground if ground in listing.info.halts else None
    record(market, ResumptionSet(market.clock, listing.symbol, market.clock + minutes * MINUTE, named))
    resume_if_due(market, listing.symbol)


def resume_if_due(market: Market, symbol: str) -> None:
    listing = market.listings[symbol]
    if listing.info.resumes == market.clock:
        record(market, Resumed(market.clock, symbol))
        mechanism_of(market).open(market, [listing], "resume")
