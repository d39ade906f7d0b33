"""Halting and resuming (ODX Art. 18; Japannext 別添 12; AIM Art. 21)."""

from ..errors import Refusal
from ..events import Resumed, ResumptionSet
from ..requests.operations import ConfirmDisclosure, Halt, Resume
from ..units import MINUTE
from .fold import record
from .mechanisms import mechanism_of
from .state import Listing, Market
from .trades import remove


def _scope(market: Market, symbol: str) -> list[Listing]:
    return [market.listing(symbol)] if symbol else list(market.listings.values())


def halt(market: Market, request: Halt) -> None:
    """Halting what is halted records a further ground, and stops a resumption that was set."""
    listings = _scope(market, request.symbol)
    record(market, request)
    if market.rules.halts.orders == "expired":
        for listing in listings:
            for order in listing.book.orders():
                remove(market, order, "halted")


def resume(market: Market, request: Resume) -> None:
    listings = _scope(market, request.symbol)
    if request.symbol and not listings[0].info.halted:
        whole = "; the whole market is, so resume without a symbol" if market.registers.halted else ""
        raise Refusal("not_halted", f"{request.symbol} is not halted{whole}")
    if not request.symbol and not market.registers.halted:
        alone = ", ".join(listing.symbol for listing in listings if listing.info.halted)
        raise Refusal("not_halted", f"the market is not halted{alone and f'; name one of {alone}'}")
    record(market, request)
    mechanism_of(market).open(market, listings, "resume")


def confirm_disclosure(market: Market, request: ConfirmDisclosure) -> None:
    """Osaka 施行規則 旧 Art. 22(2): the halt ends 15 minutes after the news is confirmed."""
    if not market.listing(request.symbol).info.halted:
        raise Refusal("not_halted", f"{request.symbol} is not halted")
    record(market, request)
    resume_after(market, request.symbol, market.rules.halts.disclosure_minutes)


def resume_after(market: Market, symbol: str, minutes: int) -> None:
    record(market, ResumptionSet(market.clock, symbol, market.clock + minutes * MINUTE))
    resume_if_due(market, symbol)


def resume_if_due(market: Market, symbol: str) -> None:
    listing = market.listings[symbol]
    if listing.info.resumes == market.clock:
        record(market, Resumed(market.clock, symbol))
        mechanism_of(market).open(market, [listing], "resume")
