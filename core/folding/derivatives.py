"""Folding the events of a derivatives venue."""

from math import gcd

from msgspec.structs import replace

from ..schema import events
from ..schema.events.derivatives import (
    BreakerEnded,
    BreakerTripped,
    ContractClosed,
    ContractDefined,
    ExpiryMoved,
    LimitBaseSet,
    LimitTouched,
    Marked,
    MoveDue,
    OptionsAdjusted,
    PositionMoved,
    SeriesListed,
    StartSet,
    StrategyTraded,
    StrikesDue,
)
from ..schema.requests import derivatives as ask
from ..state.contracts import Contract, GivenUp, Underlying
from ..state.derivatives import (
    contract_of,
    day_has_opened,
    lapse_time,
    next_strikes_time,
    on_underlying,
    rules_of,
)
from ..state.market import Market
from ..values.units import day_of, start_of
from .table import FoldTable
from .venue import listed

TABLE: FoldTable = FoldTable()
TABLE.change_nothing(events.CashDue)


def _underlying(market: Market, name: str) -> Underlying:
    return market.venue.underlyings.setdefault(name, Underlying())


def _move(contract: Contract, giver: str, taker: str, quantity: int, price: int) -> None:
    for member, change in ((giver, -quantity), (taker, quantity)):
        contract.positions[member] = contract.positions.get(member, 0) + change
        if contract.strike is None:
            contract.cost[member] = contract.cost.get(member, 0) + change * price


def fold_trade(contract: Contract, trade: events.Traded) -> None:
    _move(contract, trade.sell_member, trade.buy_member, trade.quantity, trade.price)
    if trade.terms is None or trade.terms.kind is None:
        contract.outright = trade.price


@TABLE.of(PositionMoved)
def _position_moved(market: Market, event: PositionMoved) -> None:
    contract = contract_of(market.listings[event.symbol])
    _move(contract, event.from_member, event.to_member, event.quantity, event.price)


@TABLE.of(StrategyTraded)
def _strategy_traded(market: Market, event: StrategyTraded) -> None:
    listing = market.listings[event.symbol]
    contract, day = contract_of(listing), listing.info.day
    if day not in contract.fills:
        contract.fills = {day: []}
    contract.fills[day].append((market.ledger.last_id + 1, event.price))
    for member, order_id in event.orders:
        listing.book.fill(market.members[member].orders[order_id], event.quantity, False)


@TABLE.of(SeriesListed)
def _series_listed(market: Market, event: SeriesListed) -> None:
    listed(market, event.listing)


@TABLE.of(ContractDefined)
def _defined(market: Market, event: ContractDefined) -> None:
    listing, underlying = market.listings[event.symbol], _underlying(market, event.underlying)
    info = listing.info
    theoretical = event.strike and (info.contract is not None or info.terms.reference_price is None)
    if info.contract is None:
        info.contract = Contract(event.underlying, event.multiplier, event.expiry, event.strike, event.legs)
        info.contract.listed_day = market.venue.day
        underlying.symbols.append(event.symbol)
        for leg, _ in event.legs:
            contract_of(market.listings[leg]).strategies.append(event.symbol)
    info.contract.multiplier, info.contract.strike = event.multiplier, event.strike
    info.contract.estimate = event.reference if theoretical else None
    info.kind, info.reference, info.next_reference = event.product, event.reference, None
    info.paused = underlying.paused_until is not None
    if event.legs and info.terms.tick is None:  # Whatever its legs add up to must be on its grid.
        ticks = [tick for leg, _ in event.legs for tick in market.listings[leg].grid.ticks]
        info.terms = replace(info.terms, tick=gcd(*ticks))
    listing.adopt_rules(market)


@TABLE.of(StartSet)
def _start_set(market: Market, event: StartSet) -> None:
    contract_of(market.listings[event.symbol]).starts = event.at
    market.set_timer("start", event.symbol, event.at)


@TABLE.of(ExpiryMoved)
def _expiry_moved(market: Market, event: ExpiryMoved) -> None:
    contract_of(market.listings[event.symbol]).expiry = event.expiry


@TABLE.of(ask.DelistOptions)
def _delisting_decided(market: Market, event: ask.DelistOptions) -> None:
    _underlying(market, event.underlying).delisting = None if event.withdraw else event


@TABLE.of(ask.NameLead)
def _lead_named(market: Market, event: ask.NameLead) -> None:
    venue, name = market.venue, contract_of(market.listings[event.symbol]).underlying
    _underlying(market, name).leads.append((venue.day + (not venue.in_period), event.symbol))


@TABLE.of(ask.MovePosition)
def _move_declared(market: Market, event: ask.MovePosition) -> None:
    contract = contract_of(market.listings[event.symbol])
    contract.moves = [each for each in contract.moves if day_of(each.time) == day_of(event.time)]
    if event.withdraw:
        contract.moves.remove(next(filter(event.repeats, contract.moves)))
    else:
        contract.moves.append(event)


@TABLE.of(MoveDue)
def _move_due(market: Market, event: MoveDue) -> None:
    contract_of(market.listings[event.symbol]).move_price = event.price
    market.set_timer("moves", event.symbol, event.at)


@TABLE.of(ask.SetUnderlying)
def _underlying_set(market: Market, event: ask.SetUnderlying) -> None:
    underlying, day = _underlying(market, event.underlying), market.venue.day
    if event.price:
        first = underlying.opening_price is None or underlying.opening_price[0] != day
        if first and underlying.price and day_has_opened(market):
            underlying.opening_price = day, underlying.price
        underlying.priced_at = event.time
    for name in event.VALUES:
        if getattr(event, name) is not None:
            setattr(underlying, name, getattr(event, name))
    _review_strikes(market, event.underlying)


def _review_strikes(market: Market, underlying: str) -> None:
    market.set_timer("strikes", underlying, next_strikes_time(market))


@TABLE.of(StrikesDue)
def _strikes_due(market: Market, event: StrikesDue) -> None:
    market.set_timer("strikes", event.underlying, event.at)


@TABLE.of(LimitBaseSet)
def _limit_base_set(market: Market, event: LimitBaseSet) -> None:
    _underlying(market, event.underlying).limit_base = event.base


@TABLE.of(ask.ListSeries)
def _series_opened(market: Market, event: ask.ListSeries) -> None:
    _underlying(market, event.underlying).series.append(event)
    if event.first_day is not None:
        at = start_of(event.first_day) + rules_of(market).strikes_at
        market.set_timer("series", f"{event.expiry} {event.underlying}", at)
    _review_strikes(market, event.underlying)


@TABLE.of(ask.AdjustOptions)
def _adjustment_due(market: Market, event: ask.AdjustOptions) -> None:
    due = _underlying(market, event.underlying).adjustments
    if event.withdraw:
        due.remove(next(filter(event.repeats, due)))
    else:
        due.append(event)


@TABLE.of(OptionsAdjusted)
def _options_adjusted(market: Market, event: OptionsAdjusted) -> None:
    underlying = _underlying(market, event.underlying)
    if due := next((each for each in underlying.adjustments if each.date == event.date), None):
        underlying.applied.append(due)
        underlying.adjustments.remove(due)
    underlying.price = event.price
    _review_strikes(market, event.underlying)


@TABLE.of(LimitTouched)
def _limit_touched(market: Market, event: LimitTouched) -> None:
    name = contract_of(market.listings[event.symbol]).underlying
    _underlying(market, name).touched = (event.symbol, event.side) if event.side else None
    if event.trips is not None:
        market.set_timer("touched", event.symbol, event.trips)


def _pause(market: Market, name: str, until: int | None) -> None:
    underlying = _underlying(market, name)
    underlying.paused_until, underlying.touched = until, None
    for listing in on_underlying(market, name):
        listing.info.paused = until is not None
        listing.refresh(market)


@TABLE.of(BreakerTripped)
def _tripped(market: Market, event: BreakerTripped) -> None:
    _underlying(market, event.underlying).widened.append((event.side, market.venue.limits_set))
    _pause(market, event.underlying, event.until)
    market.set_timer("breaker", event.underlying, event.until)


@TABLE.of(BreakerEnded)
def _breaker_ended(market: Market, event: BreakerEnded) -> None:
    _pause(market, event.underlying, None)


@TABLE.of(ask.LiftBreaker)
def _breaker_lifted(market: Market, event: ask.LiftBreaker) -> None:
    del _underlying(market, event.underlying).widened[-1:]
    _pause(market, event.underlying, None)


@TABLE.of(ask.SetSettlement)
def _settlement_given(market: Market, event: ask.SetSettlement) -> None:
    listing = market.listings[event.symbol]
    contract_of(listing).given_settlement = (listing.info.day, event.price)


@TABLE.of(Marked)
def _marked(market: Market, event: Marked) -> None:
    contract = contract_of(market.listings[event.symbol])
    contract.mark, contract.marked_day = event.price, event.date
    contract.positions = {member: held for member, held in contract.positions.items() if held}
    contract.cost = {member: held * event.price for member, held in contract.positions.items()}


@TABLE.of(ask.FinalSettlement)
def _quotation_given(market: Market, event: ask.FinalSettlement) -> None:
    _underlying(market, event.underlying).quotations[event.expiry] = event.price
    for listing in on_underlying(market, event.underlying):
        if contract_of(listing).strike and contract_of(listing).expiry == event.expiry:
            market.set_timer("lapse", listing.symbol, lapse_time(market, listing))


@TABLE.of(ask.Exercise)
def _exercise_noticed(market: Market, event: ask.Exercise) -> None:
    contract_of(market.listings[event.symbol]).exercises[event.member] = event.quantity


@TABLE.of(ContractClosed)
def _contract_closed(market: Market, event: ContractClosed) -> None:
    contract = contract_of(market.listings[event.symbol])
    contract.closed, contract.positions, contract.cost, contract.exercises = True, {}, {}, {}


@TABLE.of(ask.GiveUp)
def _given_up(market: Market, event: ask.GiveUp) -> None:
    offer = GivenUp(event.trade_id, event.side, event.to_member)
    market.venue.given_up.append(offer)
    market.lookups.given_up[event.trade_id, event.side] = offer


@TABLE.of(ask.TakeUp)
def _taken_up(market: Market, event: ask.TakeUp) -> None:
    offer = market.lookups.given_up[event.trade_id, event.side]
    if event.decline:
        market.venue.given_up.remove(market.lookups.given_up.pop((event.trade_id, event.side)))
    else:
        market.lookups.taken_up.setdefault(offer.to_member, []).append(offer.trade_id)
    offer.taken = not event.decline
