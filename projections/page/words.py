"""Each event as a line of the incident page: what happened, and the particulars."""

from functools import cache
from string import Formatter
from typing import Any

import msgspec

from ...core.schema import events as ev
from ...core.schema.events import Event
from ...core.schema.events.busts import Busted
from ...core.schema.vocabulary import tag_of
from ...core.values.notation import Style, flat_fields_of, write_struct

PHASES = {
    "collecting": "Collecting orders",
    "no_cancel": "No-cancel period",
    "continuous": "Continuous trading",
    "closed": "Closed",
    "halted": "Halted",
    "paused": "Circuit breaker",
    "ended": "No longer traded",
    "unlisted": "Not listed",
}
OCCASIONS = {
    "open": "Opening auction",
    "close": "Closing auction",
    "resume": "Reopening auction",
    "itayose": "Itayose",
    "limit_close": "Closing allocation at the limit",
}
_SENTENCES = {
    "activated": "Order activated at {price}",
    "amend": "Order amended",
    "announce": "Erroneous order announced",
    "apply_bust": "Application to bust",
    "breaker_ended": "Circuit breaker ended",
    "breaker_tripped": "Circuit breaker tripped",
    "bust": "Bust ordered",
    "bust_published": "All members told of the bust",
    "cancel": "Order cancelled",
    "case_opened": "Case {case} opened",
    "decide_bust": "Case {case} decided: {decision}",
    "halt": "Trading halted",
    "halt_called_for": "An order passed the halt threshold",
    "jnet": "J-NET trade agreed",
    "jnet_order": "J-NET order: {side} {quantity}",
    "lift_breaker": "Circuit breaker lifted",
    "list": "Listed",
    "open_review": "Review opened by the venue",
    "order": "Order: {side} {quantity} at {price}",
    "phase": "{phase}",
    "prices_set": "Reference price {reference}",
    "quote_ended": "Special quote withdrawn",
    "quote_shown": "Special {side} quote at {price}",
    "records_lost": "Records lost",
    "recover": "Trade recovered from evidence",
    "reference_fixed": "Next reference price {price}",
    "reinstate": "Trade {trade_id} reinstated",
    "removed": "Order removed: {why}",
    "restated": "Figures restated",
    "resume": "Trading resumed",
    "resumed": "Trading resumed",
    "resumption_set": "Trading to resume at {at}",
    "review_bust": "Case {case} reviewed",
    "strategy_traded": "Strategy traded: {quantity} at {price}",
    "uncrossed": "{occasion}: {volume} at {price}",
    "voided": "Lost trade {trade_id} voided",
}
_SPELLED_OUT = {"phase": PHASES, "occasion": OCCASIONS}
_IDS = ("trade_id", "last_trade_id", "from_trade", "case", "seed")
_NAMES_NO_ONE = ("symbol", "symbols", "underlying", "legs", "items", "session", "clause")


@cache
def _private(kind: type[msgspec.Struct]) -> frozenset[str]:
    """Judged by type, so that a field added later stays off a public page until it is let on."""
    return frozenset(
        name
        for name, field in flat_fields_of(kind).items()
        if any(word in field.notation.name for word in ("code", "text", "table"))
        and name not in _NAMES_NO_ONE
    )


@cache
def _sentence(kind: type[msgspec.Struct]) -> tuple[str, frozenset[str]]:
    """A template, and the fields that it uses up."""
    tag = tag_of(kind)
    template = _SENTENCES.get(tag, tag.replace("_", " ").capitalize())
    return template, frozenset(name for _, name, _, _ in Formatter().parse(template) if name)


def _text(name: str, value: Any) -> str:
    if isinstance(value, dict):
        return str(value.get("name") or value.get("trade_id") or value.get("symbol"))
    if name == "unresolved":
        return "trades " + runs_text(value)
    if isinstance(value, list):
        more = f" and {len(value) - 20:,} more" if len(value) > 20 else ""
        joint = ", " if value and isinstance(value[0], list) else " "
        return joint.join(_text(name, each) for each in value[:20]) + more
    if value is None or value is True:
        return "yes" if value else "none"
    if name in _SPELLED_OUT:
        return _SPELLED_OUT[name][value]
    if name in ("reason", "evidence"):
        return f"“{value}”"
    if name in ("why", "ground", "clause", "side", "kind", "measure", "basis", "dependent"):
        return str(value).replace("_", " ")
    return f"{value:,}" if isinstance(value, int) and name not in _IDS else str(value)


def runs_text(runs: list[list[int]]) -> str:
    """Runs of ids, each given by its first and last, as "1–3, 7"."""
    shown = ", ".join(str(low) if low == high else f"{low}–{high}" for low, high in runs[:30])
    return shown if len(runs) <= 30 else f"{shown} and {sum(b - a + 1 for a, b in runs[30:]):,} more"


def party(member: str, order_id: str | None) -> str:
    return f"{member}:{order_id}" if order_id else member


class Words:
    def __init__(self, style: Style, symbol: str | None, public: bool) -> None:
        self._price, self._printable = style["price"], style["text"]
        self._style: Style = {
            "time": style["time"],
            "date": style["date"],
            "clock": style["clock"],
            **dict.fromkeys(("price", "computed_price", "amount"), self._price),
            "money": lambda digits: self._price(int(digits)),
            "order_price": lambda price: price if isinstance(price, str) else self._price(price),
        }
        self._symbol, self._public = symbol, public

    def of(self, event: Event) -> tuple[str, str]:
        what, particulars = self._of(event)
        return self._printable(what), self._printable(particulars)

    def _of(self, event: Event) -> tuple[str, str]:
        if isinstance(event, ev.Traded):
            kind = "" if event.kind == "continuous" else f" ({_text('kind', event.kind)})"
            kind = " (recovered)" if event.terms and event.terms.evidence else kind
            return f"Trade {event.trade_id}: {self._terms(event)}{kind}", self._parties(event)
        if isinstance(event, Busted):
            trade = event.trade
            return f"Trade {trade.trade_id} busted: {self._terms(trade)}", self._parties(trade)
        if isinstance(event, ev.Refused):
            _, particulars = self._from_fields(event.request, in_full=True)
            return f"Refused {tag_of(type(event.request))}: {event.reason}", particulars
        return self._from_fields(event)

    def _terms(self, trade: ev.Traded) -> str:
        leg = "" if trade.symbol == self._symbol else f" {trade.symbol}"
        return f"{trade.quantity:,}{leg} at {self._price(trade.price)}"

    def _parties(self, trade: ev.Traded) -> str:
        if self._public:
            return ""
        return f"{party(trade.buy_member, trade.buy_order)} from {party(trade.sell_member, trade.sell_order)}"

    def _from_fields(self, event: Event, in_full: bool = False) -> tuple[str, str]:
        written = write_struct(event, self._style)
        del written["time"]
        written.pop("note", None)  # It is for the record alone, and a page is made to be sent.
        written.pop("period", None)  # The time says as much.
        if written.get("symbol") == self._symbol:
            written.pop("symbol", None)
        hidden = _private(type(event)) if self._public else ()
        fields = {name: _text(name, value) for name, value in written.items() if name not in hidden}
        template, used = ("", frozenset()) if in_full else _sentence(type(event))
        who = [party(fields.pop("member"), fields.pop("order_id", None))] if "member" in fields else []
        rest = [f"{name.replace('_', ' ')}: {text}" for name, text in fields.items() if name not in used]
        return template.format_map(fields), " · ".join(who + rest)
