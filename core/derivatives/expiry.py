"""The end of a contract: final settlement, exercise, assignment and lapse."""

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..schema.events.derivatives import ContractClosed
from ..schema.requests.derivatives import Exercise, FinalSettlement
from ..state.derivatives import contract_of, lapse_time, on_underlying, quotation_day, rules_of, underlying_of
from ..state.market import Listing, Market
from ..values.units import day_of, day_text, time_text
from .clearing import owe, variation


@rule
def final_settlement(market: Market, request: FinalSettlement) -> Ruling:
    """Futures settle at once. Options wait until their notices have closed."""
    if request.expiry in underlying_of(market, request.underlying).quotations:
        raise Refusal("already_settled", "that expiry has its special quotation")
    ending = [
        each
        for each in on_underlying(market, request.underlying)
        if contract_of(each).expiry == request.expiry and not contract_of(each).legs
    ]
    if not ending:
        raise Refusal(
            "unknown_symbol", f"nothing on {request.underlying} expires on {day_text(request.expiry)}"
        )
    if not all(each.info.retired for each in ending):
        raise Refusal("too_early", "the last trading day is not over")
    if day_of(market.clock) < (day := max(quotation_day(market, each) for each in ending)):
        raise Refusal("too_early", f"the special quotation is taken on {day_text(day)}")
    yield ACCEPTED
    for listing in ending:
        if contract_of(listing).strike is None:
            owe(market, listing.symbol, _cash_day(market), "final", variation(listing, request.price))
            record(market, ContractClosed(market.clock, listing.symbol))
        else:
            settle_options(market, listing.symbol)


def _cash_day(market: Market) -> int:
    return market.calendar.shift(day_of(market.clock), 1)


@rule
def exercise(market: Market, request: Exercise) -> None:
    """Art. 23: notices are taken on the exercise day, until the options lapse."""
    market.member(request.member)
    option = market.listing(request.symbol)
    contract = contract_of(option)
    if contract.strike is None:
        raise Refusal("unsupported", f"{request.symbol} is not an option")
    if day_of(market.clock) < quotation_day(market, option):
        raise Refusal("too_early", f"it is exercised on {day_text(quotation_day(market, option))}")
    if market.clock >= lapse_time(market, option):
        raise Refusal("too_late", f"it lapsed at {time_text(lapse_time(market, option))}")
    held = max(0, contract.positions.get(request.member, 0))
    if request.quantity > held or not held:
        raise Refusal("bad_quantity", f"{request.member} holds {held}")


def settle_options(market: Market, symbol: str) -> None:
    """Exercise and assign, once the notices have closed and the special quotation is known."""
    option = market.listings[symbol]
    contract = contract_of(option)
    price = market.venue.underlyings[contract.underlying].quotations.get(contract.expiry)
    if price is None or contract.closed or market.clock < lapse_time(market, option):
        return
    sign, strike = 1 if option.info.terms.kind == "call" else -1, contract.strike or 0
    gain = max(0, sign * (price - strike))
    exercised = _exercised(option, automatic=bool(gain) and rules_of(market).automatic_exercise)
    shares = [(member, count * contract.multiplier) for member, count in exercised]
    if option.kind.delivery_days is None:
        owe(market, symbol, _cash_day(market), "exercise", [(member, 0, n * gain) for member, n in shares])
    else:
        delivery = market.calendar.shift(quotation_day(market, option), option.kind.delivery_days)
        payments = [(member, sign * n, -sign * n * strike) for member, n in shares]
        owe(market, contract.underlying, max(delivery, _cash_day(market)), "exercise", payments)
    record(market, ContractClosed(market.clock, symbol, tuple(exercised)))


def _exercised(option: Listing, automatic: bool) -> list[tuple[str, int]]:
    """What each holder exercises and, as negatives, what each writer is assigned pro rata."""
    contract = contract_of(option)
    positions = sorted(contract.positions.items())
    counts = {
        member: min(held, contract.exercises.get(member, held if automatic else 0))
        for member, held in positions
        if held > 0
    }
    written = {member: -held for member, held in positions if held < 0}
    total, open_interest = sum(counts.values()), sum(written.values())
    counts |= {member: -(short * total // open_interest) for member, short in written.items()}
    by_remainder = sorted(written, key=lambda member: -(written[member] * total % open_interest))
    for member in by_remainder[: sum(counts.values())]:
        counts[member] -= 1
    return [(member, count) for member, count in sorted(counts.items()) if count]
