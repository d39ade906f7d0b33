"""What all members are told. An operator's `note` is never part of it."""

from collections.abc import Callable
from typing import NamedTuple

from ...core.rulebook.model import Rulebook
from ...core.schema.events import Event, Resumed, SettlementMoved
from ...core.schema.events.busts import BustPublished, Voided
from ...core.schema.events.conditions import ShortSaleTriggered, ShortSaleTriggerEnded
from ...core.schema.events.derivatives import ExpiryMoved
from ...core.schema.requests import operations as ask
from ...core.schema.requests.busts import DecideBust
from ...core.schema.requests.derivatives import DelistOptions, NameLead
from ...core.schema.vocabulary import tag_of
from ...core.state.trade_status import ids_text
from ...core.values.units import clock_text, day_of, day_text, yen_text

RulesOn = Callable[[int], Rulebook]
_DAYS = {"closed": "closed", "half": "a half day", "open": "a business day"}
_TIMES = {
    "accept": "takes orders from",
    "open": "opens at",
    "preclose": "has its pre-close at",
    "close": "closes at",
}


class Circular(NamedTuple):
    notice: str
    trade_id: int | None
    symbol: str | None
    text: str | None
    already_told: tuple[str, ...] = ()
    """The members that do not get it, since their own notices have said as much."""
    subject: str = ""
    """What it is about, for a channel that has no column for that, if it is not the symbol."""
    member: str = ""
    """The one member that gets it, if not all do."""
    terms: tuple[object, ...] = ()
    """The columns of `notices` from `side` on, as far as it has them."""

    def reaches(self, member: str) -> bool:
        return member == self.member if self.member else member not in self.already_told


def circular(event: Event, rules_on: RulesOn) -> Circular | None:
    """Japannext 別紙3: members hear a decision, and nothing of the application or the review."""
    symbol = getattr(event, "symbol", "") or None
    match event:
        case DecideBust():
            return Circular("decision", None, None, f"{event.decision}: {event.reason}")
        case BustPublished():
            return Circular("cancellation", None, symbol, _cancellation(event), event.already_told)
        case Voided():
            return Circular("void", event.trade_id, None, event.reason, subject=f"trade {event.trade_id}")
        case SettlementMoved():
            moves = ", ".join(f"{day_text(old)} to {day_text(new)}" for old, new in event.moves)
            return Circular(
                "settlement_moved", None, None, moves, subject=f"trades up to {event.last_trade_id}"
            )
        case Resumed():
            return Circular("resume", None, symbol, None)
        case ask.Alert() | ask.Halt() | ask.Resume():
            return Circular(tag_of(type(event)), None, symbol, event.reason or None)
    change = _change(event, rules_on) or _contract_change(event)
    return Circular(tag_of(type(event)), None, symbol, change) if change else None


def _cancellation(event: BustPublished) -> str:
    trades = f"trade{'s' * (len(event.trade_ids) > 1)} {ids_text(event.trade_ids)}"
    course = "on a member's application" if event.applied_for else "on the venue's own review"
    return f"{trades} busted {course} ({event.ground.replace('_', ' ')}): {event.reason}"


def _change(event: Event, rules_on: RulesOn) -> str | None:
    """ODX Art. 4(2), 5(2), 6, 12(6), 25(2); AIM Art. 5(2), 8: members are told beforehand."""
    match event:
        case ask.SetSession():
            times = [
                f"{words} {clock_text(at)}"
                for name, words in _TIMES.items()
                if (at := getattr(event, name)) is not None
            ]
            held = [f"is held like the session {event.like}"] * bool(event.like)
            how = ", ".join(held + times) or "is held"
            return f"on {day_text(event.date)} the session {event.session} {how}"
        case ask.DropSession():
            return f"on {day_text(event.date)} the session {event.session} is not held"
        case ask.DeclareDay():
            return f"{day_text(event.date)} is {_DAYS[event.kind]}"
        case ask.ChangeRulebook():
            return f"the rulebook {event.rulebook['name']} applies from {day_text(event.date)}"
        case ask.SetLimits():
            sides = (("lower", event.down, "below"), ("upper", event.up, "above"))
            limits = [f"the {side} limit is {yen_text(width)} {way}" for side, width, way in sides if width]
            return f"{' and '.join(limits)} the reference price {_span(event, rules_on)}"
        case ask.Restrict():
            return f"no {event.measure.replace('_', ' ')} {_span(event, rules_on)}"
        case ask.Lift():
            return f"the measure on {event.measure.replace('_', ' ')} is lifted"
        case ask.Delist():
            on = "" if event.date is None else f" on {day_text(event.date)}"
            return f"the delisting{on} is {'withdrawn' if event.withdraw else 'decided'}"
        case ShortSaleTriggered():
            return f"short sales must pass the price test, after a trade at or below {yen_text(event.price)}"
        case ShortSaleTriggerEnded():
            return f"the trigger of {day_text(event.date)} ({event.period}) has ended; any other still stands"
        case ask.SetConversion():
            return f"the conversion price is {yen_text(event.price)} from now"
    return None


def _contract_change(event: Event) -> str | None:
    match event:
        case DelistOptions():
            state = "withdrawn" if event.withdraw else "decided"
            return f"the delisting of the options on {event.underlying} is {state}"
        case ExpiryMoved():
            return f"the last trading day is {day_text(event.expiry)}"
        case NameLead():
            return "it is the lead contract from now"
    return None


def _span(measure: ask.SetLimits | ask.Restrict, rules_on: RulesOn) -> str:
    if measure.date is not None:
        start = day_text(measure.date)
    else:
        start = (
            "the next business day" if rules_on(day_of(measure.time)).halts.measures_start_next_day else "now"
        )
    return f"from {start}" + ("" if measure.until is None else f" to {day_text(measure.until)}")
