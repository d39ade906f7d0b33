"""Moving open positions between members (建玉の移管; 未決済約定の引継ぎ等に関する規則の取扱い Art. 4)."""

from ..errors import Refusal
from ..folding.applying import record
from ..folding.ruling import ACCEPTED, Ruling, rule
from ..schema.events.derivatives import MoveDue, PositionMoved
from ..schema.requests.derivatives import MovePosition
from ..state.contracts import Contract
from ..state.derivatives import contract_of, rules_of
from ..state.market import Market
from ..values.units import clock_text, day_of, start_of
from .clearing import mark


@rule
def declare(market: Market, request: MovePosition) -> Ruling:
    """A suspended member can hand its positions over, but cannot take any."""
    listing, at = market.listing(request.symbol), rules_of(market).positions_move_at
    contract, venue = contract_of(listing), market.venue
    market.member(request.member)
    if listing.info.retired:
        raise Refusal("market_closed", f"{request.symbol} has had its last trading day")
    if not (venue.in_period and 0 <= market.clock - start_of(venue.day) < at):
        raise Refusal("market_closed", f"a move is declared on a business day, before {clock_text(at)}")
    declared = [move for move in contract.moves if day_of(move.time) == venue.day]
    if not request.withdraw:
        market.trading_member(request.to_member)
        _check_held(contract, request, declared)
    elif not any(map(request.repeats, declared)):
        own = [f"{m.side} {m.quantity} to {m.to_member}" for m in declared if m.member == request.member]
        found = f"{request.member} has declared {', '.join(own) or 'none'}"
        raise Refusal("no_such_measure", f"no such move has been declared today; {found}")
    yield ACCEPTED
    if not request.withdraw:
        settled = contract.mark or listing.info.next_reference or listing.info.reference
        record(market, MoveDue(market.clock, request.symbol, start_of(venue.day) + at, settled))


def _check_held(contract: Contract, request: MovePosition, declared: list[MovePosition]) -> None:
    if request.to_member == request.member:
        raise Refusal("restricted", f"the position is already {request.member}'s")
    held = contract.positions.get(request.member, 0) * (1 if request.side == "buy" else -1)
    free = held - sum(m.quantity for m in declared if (m.member, m.side) == (request.member, request.side))
    if request.quantity > free:
        side = "long" if request.side == "buy" else "short"
        raise Refusal("bad_quantity", f"{request.member} has {max(free, 0)} {side} left to move")


def carry_out(market: Market, symbol: str) -> None:
    """Art. 4: at 15:00, at the last trading day's settlement price. Today's variation is the taker's."""
    listing = market.listings[symbol]
    contract = contract_of(listing)
    if contract.closed:
        return
    for move in contract.moves:
        giver, taker = (move.member, move.to_member) if move.side == "buy" else (move.to_member, move.member)
        record(market, PositionMoved(market.clock, symbol, giver, taker, move.quantity, contract.move_price))
    if contract.mark is not None and not listing.info.in_period:  # The close was brought forward.
        mark(market, listing, contract.mark)
