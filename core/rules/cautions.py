"""What an operator should know before a halt or a change of price that the rules allow."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Final

from ..matching.reference import adjusted
from ..schema.events import Request
from ..schema.requests.derivatives import MovePosition, SetSettlement
from ..schema.requests.operations import ExRights, Halt, Resume, SetReference, Split
from ..state.derivatives import contract_of
from ..state.market import Listing, Market
from ..state.records import Adjustment
from ..values.units import day_of, day_text, yen_text
from .operations import ex_date_named

ABOUT: Final[tuple[type, ...]] = Halt, Resume, ExRights, Split, SetReference, SetSettlement, MovePosition
"""The only requests for which `warnings` is asked."""
_LARGE_AMOUNT = Fraction(1, 10)
_LARGE_MOVE = Fraction(1, 2)


def warnings(market: Market, request: Request) -> Iterator[str]:
    """May raise the `Refusal` that the request will meet."""
    match request:
        case Halt(symbol="") | Resume(symbol=""):
            verb = "halts" if isinstance(request, Halt) else "resumes"
            yield f"No symbol is given, so this {verb} the whole market."
        case ExRights(withdraw=False) | Split(withdraw=False):
            yield from _about_ex_date(market, market.listing(request.symbol), request)
        case SetReference() | SetSettlement():
            yield from _about_price(market, market.listing(request.symbol), request.price)
        case MovePosition(withdraw=False):
            moves = contract_of(market.listing(request.symbol)).moves
            if any(request.repeats(move) and day_of(move.time) == day_of(request.time) for move in moves):
                yield "That move is already declared, and both will be made. --withdraw takes one back."


def _next_day(market: Market, listing: Listing) -> int:
    return market.calendar.on_or_after(max(day_of(market.clock), listing.info.day + 1))


def reference_on(market: Market, listing: Listing, day: int, rights: list[Adjustment]) -> int:
    """The reference on a later day if the price stays where it is, with those rights taken off."""
    info, due = listing.info, [each for each in rights if each.date <= day]
    if info.given_reference is not None:
        later = [each for each in due if each.date > _next_day(market, listing)]
        return adjusted(listing, info.given_reference, later)
    return adjusted(listing, listing.base if info.in_period else info.next_reference or info.reference, due)


def _about_ex_date(market: Market, listing: Listing, request: ExRights | Split) -> Iterator[str]:
    date, coming, symbol = ex_date_named(market, request), listing.info.adjustments, listing.symbol
    is_split = isinstance(request, Split)
    new = (
        Adjustment(date, ratio=request.ratio)
        if isinstance(request, Split)
        else Adjustment(date, request.amount)
    )
    for each in coming:
        same_size = (each.amount, Fraction(each.ratio)) == (new.amount, Fraction(new.ratio))
        if is_split != bool(each.amount) and (same_size or each.date == date):
            what = f"a split of {each.ratio}" if is_split else f"{yen_text(each.amount)} coming off"
            yield (
                f"{symbol} already has {what} on {day_text(each.date)}, and this applies as well. "
                "--withdraw takes one back."
            )
    if listing.info.given_reference is not None and date <= _next_day(market, listing):
        yield f"{symbol}'s next reference was given with set_reference, so this will not change it."
    elif new.amount > (before := reference_on(market, listing, date, coming)) * _LARGE_AMOUNT:
        after = reference_on(market, listing, date, [*coming, new])
        share = "all" if new.amount >= before else "over a tenth"
        yield (
            f"{yen_text(new.amount)} is {share} of {symbol}'s price: its reference on {day_text(date)} "
            f"would be {yen_text(after)}, not {yen_text(before)}."
        )


def _about_price(market: Market, listing: Listing, price: int) -> Iterator[str]:
    usual = reference_on(market, listing, _next_day(market, listing), listing.info.adjustments)
    if abs(price - usual) > usual * _LARGE_MOVE:
        yield f"{yen_text(price)} is far from {yen_text(usual)}, {listing.symbol}'s price without this."
