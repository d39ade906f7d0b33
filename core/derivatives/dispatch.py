"""The rule for each request and timer of a derivatives venue."""

from collections.abc import Callable
from typing import Any

from ..schema.requests import derivatives as ask
from ..state.market import Market
from . import adjustments, breaker, clearing, delisting, expiry, moves, series, underlyings
from .mechanism import DERIVATIVES

RULES: dict[type, Callable[[Market, Any], None]] = {
    ask.AdjustOptions: adjustments.adjust,
    ask.DelistOptions: delisting.delist,
    ask.Exercise: expiry.exercise,
    ask.FinalSettlement: expiry.final_settlement,
    ask.GiveUp: clearing.give_up,
    ask.LiftBreaker: DERIVATIVES.lift_breaker,
    ask.ListSeries: series.list_series,
    ask.MovePosition: moves.declare,
    ask.NameLead: breaker.name_lead,
    ask.SetSettlement: DERIVATIVES.set_settlement,
    ask.SetUnderlying: underlyings.set_underlying,
    ask.TakeUp: clearing.take_up,
}
TIMERS: dict[str, Callable[[Market, str], None]] = {
    "breaker": DERIVATIVES.end_pause,
    "lapse": expiry.settle_options,
    "moves": moves.carry_out,
    "series": series.open_series,
    "start": DERIVATIVES.start_month,
    "strikes": series.add_strikes,
    "touched": breaker.trip_if_still_touched,
}
