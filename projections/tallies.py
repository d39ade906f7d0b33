"""The arithmetic that projections do for every trade."""

from collections.abc import Callable
from typing import Final

import msgspec

from ..core.events import Event, Refused, Removed, Traded
from ..core.requests.orders import Amend, Cancel, Order
from ..core.units import whole_yen

_FIELDS: Final = msgspec.structs.astuple
_TRADED: Final = Traded
_REFUSED: Final = Refused
_ROUTINE: Final = frozenset((Order, Cancel, Amend, Removed, Refused))


Notable = list[Event | list[Traded]]


def notable(events: list[Event]) -> Notable:
    """The events that projections care for, with each run of trades gathered into a list."""
    found: Notable = []
    run: list[Traded] | None = None
    for event in events:
        if type(event) is _TRADED:
            if run is None:
                run = []
                found.append(run)
            run.append(event)
        elif type(event) not in _ROUTINE:
            found.append(event)
            run = None
    return found


def refusals(events: list[Event]) -> list[str]:
    return [event.reason for event in events if type(event) is _REFUSED]


def owe(nets: dict[str, dict[str, list[int]]], member: str, symbol: str, quantity: int, cash: int) -> None:
    """Add to what a member receives. `nets` is one settlement date's, by member and symbol."""
    symbols = nets.get(member)
    if symbols is None:
        symbols = nets[member] = {}
    net = symbols.get(symbol)
    if net is None:
        symbols[symbol] = [quantity, cash]
    else:
        net[0] += quantity
        net[1] += cash


def net_trades(trades: list[Traded], on: Callable[[int], dict[str, dict[str, list[int]]]], sign: int) -> None:
    date = 0
    nets: dict[str, dict[str, list[int]]] = {}
    for trade in trades:
        _, _, symbol, price, quantity, buyer, _, seller, _, _, _, _, settles, terms = _FIELDS(trade)
        if settles != date:
            date, nets = settles, on(settles)
        cash = whole_yen(price * quantity) if terms is None else trade.cash
        if terms is not None:
            buyer, seller = trade.clearing_member("buy"), trade.clearing_member("sell")
            quantity = 0 if terms.contract else quantity
        owe(nets, buyer, symbol, sign * quantity, -cash if sign > 0 else cash)
        owe(nets, seller, symbol, -sign * quantity, cash if sign > 0 else -cash)


def add_trades(trades: list[Traded], figures_of: Callable[[int, str, str], list[int]]) -> None:
    """Figures are volume and value, then open, high, low and close once there is a price."""
    known: dict[str, list[int]] = {}
    date, period = 0, ""
    for trade in trades:
        _, _, symbol, price, quantity, _, _, _, _, _, day, name, _, terms = _FIELDS(trade)
        if terms is not None and not trade.on_book:
            continue
        if day != date or name != period:
            known, date, period = {}, day, name
        figures = known.get(symbol)
        if figures is None:
            figures = known[symbol] = figures_of(date, symbol, period)
        figures[0] += quantity
        figures[1] += whole_yen(price * quantity) if terms is None else trade.value
        if terms is None or trade.sets_price:
            _add_price(figures, price)


def _add_price(figures: list[int], price: int) -> None:
    if len(figures) == 2:
        figures += [price, price, price, price]
    elif price > figures[3]:
        figures[3] = price
    elif price < figures[4]:
        figures[4] = price
    figures[5] = price


def trade_dates(trades: list[Traded]) -> set[int]:
    return {trade.trade_date for trade in trades}
