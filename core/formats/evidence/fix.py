"""FIX 4.2 and 4.4 logs as evidence: following each order through its ClOrdIDs, report by report."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

from msgspec.structs import replace

from ...errors import BadInput
from ...schema.requests.orders import Amend, Cancel, Note, Order
from ...values.units import day_of, day_text
from ..fix import logs
from ..fix.orders import ORDER_TYPES, TIMES_IN_FORCE, not_offered
from ..fix.values import identifier, price, quantity
from ..fix.wire import SIDE_NAMES
from ..sources import Problem, Source
from .fix_answers import answers
from .fix_messages import ORDER_TAGS, REQUESTS, Messages, Said
from .fix_order import as_sent
from .fix_terms import Translator, term_name
from .model import Account, Asked, Ended, Fill, Format, Item
from .recent import Recent

_BY_THE_OPERATOR = ("halted", "suspended", "erroneous", "restricted", "records_lost", "outside_limits")
_BY_RULE = ("unfilled", "expired", "self_trade", "triggered", "priced")
_OUR_REASON = re.compile(r"[a-z]+(?:_[a-z]+)+(?=:|$)|(?:halted|unsupported|restricted)(?=:|$)")
_OUR_TRADE = re.compile(r"T([0-9]+)[BS]")
_THEIR_REASONS = (
    ("throttled", re.compile(r"throttl|rate limit", re.I)),
    ("unknown_symbol", re.compile(r"(unknown|invalid) (symbol|security|instrument)", re.I)),
    ("halted", re.compile(r"\bhalt", re.I)),
    ("bad_tick", re.compile(r"\btick", re.I)),
    ("bad_lot", re.compile(r"\blots?\b", re.I)),
    ("price_limit", re.compile(r"price (limit|band)|daily limit|outside.*limits", re.I)),
)
_REJECT_CODES = {"1": "unknown_symbol", "2": "market_closed", "6": "duplicate_order_id", "16": "price_limit"}
_OTHER_TERMS = "reports on other terms than were asked"
_NAMING = re.compile(rb"BeginString +\(8\)")


class _Live:
    __slots__ = ("ended", "filled", "filled_at_end", "names", "order", "price", "total")

    def __init__(self, order: Order) -> None:
        self.order, self.total, self.filled, self.ended = order, order.quantity, 0, False
        self.filled_at_end = 0
        self.price: object = order.price
        self.names: list[tuple[str, ...]] = []


def _reason(report: Said) -> str:
    """Our name for it, where its words or its code give one."""
    text = report.text or ""
    if ours := _OUR_REASON.match(text):
        # A ClOrdID that a replace has used is refused by a gateway. The book knows an order by its first.
        at_gateway = ours[0] == "duplicate_order_id" and (
            report.kind != "rejected" or "already names" in text
        )
        return "bad_input" if at_gateway else ours[0]
    named = next((name for name, pattern in _THEIR_REASONS if pattern.search(text)), None)
    return named or _REJECT_CODES.get((report.more or {}).get("103", "")) or text[:200]


def _other_side(one: str | None, other: str | None) -> bool:
    sides = SIDE_NAMES.get(one or ""), SIDE_NAMES.get(other or "")
    return None not in sides and sides.count("buy") == 1


def _other_number(one: str | None, other: str | None) -> bool:
    """A blank or a zero is how some engines leave a term out."""
    try:
        return bool(one and other and one != other and 0 != Decimal(one) != Decimal(other) != 0)
    except InvalidOperation:
        return True


def _contradiction(asked: Said, report: Said) -> str:
    """The term, if any, that an acknowledgement repeats otherwise than it was sent."""
    if _other_side(asked.side, report.side):
        return f"Side is {report.side}, and {asked.side} was sent"
    if _other_number(asked.quantity, report.quantity):
        return f"OrderQty is {report.quantity}, and {asked.quantity} was sent"
    if _other_number(asked.price, report.price):
        return f"Price is {report.price}, and {asked.price} was sent"
    return ""


class _Follower:
    def __init__(self, messages: Messages, account: Account) -> None:
        self._messages, self._account, self._translator = messages, account, Translator()
        self._open: dict[tuple[str, ...], _Live] = {}
        self._closed = Recent[tuple[str, ...], _Live]()  # For a cancel that comes too late.

    def follow(self, said: Said) -> list[Item]:
        items: list[Item] = []
        try:
            if said.kind in REQUESTS:
                self._unanswered(said, items)
            elif said.kind == "fill":
                self._fill(said, items)
            elif said.kind in ("rejected", "change_rejected"):
                self._refusal(said, items)
            elif said.kind == "new":
                self._new(said, items)
            else:
                self._change(said, items)
            if said.asked and said.kind in ("new", "replaced") and (term := _contradiction(said.asked, said)):
                self._gap(_OTHER_TERMS, said, term)
        except ValueError as error:
            self._gap("messages that could not be used", said, str(error))
        return items

    def _gap(self, kind: str, said: Said, detail: str = "") -> None:
        self._account.gap(kind, f"{self._messages.where(said)}: {detail or f'ClOrdID {said.client_id}'}")

    def _find(self, said: Said, *ids: str | None) -> _Live | None:
        names: list[tuple[str, ...]] = [(said.member, each) for each in ids if each]
        if said.venue_id:
            names.append((said.member, "", said.venue_id))
        for name in names:
            if live := self._open.get(name) or self._closed.get(name):
                return live
        return None

    def _name(self, live: _Live, said: Said) -> None:
        names: list[tuple[str, ...]] = [(said.member, said.client_id)]
        if said.venue_id and said.venue_id != said.client_id and said.venue_id != "NONE":
            names.append((said.member, "", said.venue_id))
        for name in names:
            self._open[name] = live
        live.names += names

    def _close(self, live: _Live) -> None:
        for name in live.names:
            if self._open.get(name) is live:
                self._closed.put(name, self._open.pop(name))
        live.names = []

    def _order(self, said: Said, request: Said | None) -> Order:
        """As it was sent, or else as the report repeats it."""
        if request is None:
            given = {
                "11": said.client_id,
                "55": said.symbol,
                "54": said.side,
                "38": said.quantity,
                "44": said.price,
            }
            tags = {tag: value for tag, value in (said.more or {}).items() if tag in ORDER_TAGS}
            tags |= {tag: value for tag, value in given.items() if value}
            order, dropped, binding = self._translator.order(said.member, tags)
            self._account.assume(
                "Where an order is not in the logs, its terms are those that its report repeats."
            )
        elif request.order is None:
            raise ValueError(f"the order at {self._messages.where(request)}: {request.text}")
        else:
            order, dropped, binding = request.order, request.dropped, request.binding
        if dropped:
            self._drop(said, dropped, binding)
        return replace(order, time=said.time, member=identifier(said.member))

    def _drop(self, said: Said, terms: Sequence[str], binding: bool) -> None:
        self._account.terms.update(terms)
        if binding:
            self._gap("orders that were decided without a term that binds them", said)

    def _enter(self, said: Said, order: Order) -> _Live:
        live = _Live(order)
        self._name(live, said)
        return live

    def _request(self, time: int, asked: Said, replaces: bool, live: _Live | None) -> Amend | Cancel:
        """From an F or a G, or from the report of one."""
        side: Any = SIDE_NAMES.get(asked.side or "")
        if live and side and (side == "buy") == (live.order.side == "buy"):
            side = live.order.side
        note = Note(identifier(asked.symbol) if asked.symbol else "", side, identifier(asked.client_id))
        order_id = (
            live.order.order_id
            if live
            else identifier(asked.original_id or asked.venue_id or asked.client_id)
        )
        member = live.order.member if live else identifier(asked.member)
        if not replaces:
            return Cancel(time, member, order_id, note)
        more = asked.more or {}
        limit: Any = ORDER_TYPES.get(more.get("40", "")) or (price(asked.price) if asked.price else None)
        total = quantity(asked.quantity) if asked.quantity else None
        display = (quantity(more["111"]) or None) if "111" in more else None
        if limit is None and total is None and display is None:
            raise ValueError("a replace needs a Price, an OrderQty or a MaxFloor")
        if live and asked.kind == "G":
            tif = getattr(live.order.terms, "tif", None) or "day"
            if TIMES_IN_FORCE.get(more.get("59", ""), tif) != tif:
                self._drop(asked, [term_name("59")], binding=True)
            self._account.terms.update(map(term_name, not_offered(more)))
        return Amend(time, member, order_id, limit, total, display, note)

    def _unanswered(self, said: Said, items: list[Item]) -> None:
        if (said.member, said.sequence) in self._messages.turned_away:
            self._account.faults[
                "turned away by a Reject (3) or a BusinessMessageReject (j), so left out"
            ] += 1
        elif said.kind == "D":
            order = self._order(said, said)
            if (said.member, said.client_id) not in self._open:
                self._enter(said, order)
            items.append(Asked(order, "unanswered"))
        else:
            live = self._find(said, said.original_id)
            items.append(Asked(self._request(said.time, said, said.kind == "G", live), "unanswered"))
            if live and live.names and said.kind == "G":
                self._name(live, said)
            elif live:
                self._close(live)

    def _new(self, said: Said, items: list[Item]) -> None:
        known = None if said.asked else self._find(said, said.client_id)
        if known and day_of(known.order.time) == day_of(said.time):
            self._account.faults["reported again"] += 1
        elif not (known and known.names and getattr(known.order.terms, "tif", None) == "gtd"):
            items.append(Asked(self._enter(said, self._order(said, said.asked)).order))

    def _reported(self, said: Said, items: list[Item]) -> _Live:
        """The order that a report is about. It is entered now if this is the first word of it."""
        asked = said.asked
        if asked and asked.kind == "D":
            live = self._enter(said, self._order(said, asked))
            items.append(Asked(live.order))
            return live
        ids = (
            (asked.original_id, said.original_id, said.client_id)
            if asked
            else (said.client_id, said.original_id)
        )
        if found := self._find(said, *ids):
            return found
        self._gap("reports of orders whose entry is not in the logs", said)
        self._account.whole_book = False
        first_id = (asked.original_id if asked else None) or said.original_id or said.client_id
        live = self._enter(said, replace(self._order(said, None), order_id=identifier(first_id)))
        items.append(Asked(live.order, "inferred"))
        return live

    def _fill(self, said: Said, items: list[Item]) -> None:
        live, size = self._reported(said, items), quantity(said.last_quantity or "0")
        total = quantity(said.total_filled) if said.total_filled else 0
        if not size or not said.last_price:
            raise ValueError("a fill needs a LastShares and a LastPx")
        order, more = live.order, said.more or {}
        symbol = identifier(said.symbol) if said.symbol else order.symbol
        ours = _OUR_TRADE.fullmatch(said.exec_id or "")
        match = ours[1] if ours else more.get("880") or more.get("1003") or ""
        buy = order.side == "buy" if symbol == order.symbol else said.side == "1"
        paid, late = price(said.last_price), live.filled + size <= live.filled_at_end
        items.append(Fill(said.time, symbol, order.member, order.order_id, buy, size, paid, match, late))
        if symbol == order.symbol:
            if _other_side("1" if buy else "2", said.side):
                self._gap(_OTHER_TERMS, said, f"Side is {said.side}, and the order is a {order.side}")
            if total > live.filled + size:
                self._gap(
                    "fills that are not in the logs",
                    said,
                    f"CumQty is {total:,}, and the fills make {live.filled + size:,}",
                )
            live.filled = max(total, live.filled + size)
            if live.filled >= live.total:
                self._close(live)

    def _refusal(self, said: Said, items: list[Item]) -> None:
        asked, reason = said.asked, _reason(said)
        request: Order | Amend | Cancel
        if reason == "bad_input" or (asked and asked.kind == "D" and (asked.order is None or asked.binding)):
            self._account.faults["refused, and not an order that a request can express, so left out"] += 1
            return
        if asked and asked.kind != "D":
            request = self._request(said.time, asked, asked.kind == "G", self._find(asked, asked.original_id))
        elif asked or (said.kind == "rejected" and (said.price or (said.more or {}).get("40") == "1")):
            request = self._order(said, asked)
        elif (said.more or {}).get("434") == "1":
            request = self._request(said.time, said, False, self._find(said, said.original_id))
        else:
            self._gap("refusals of requests that are not in the logs", said)
            return
        items.append(Asked(request, "refused", reason))

    def _change(self, said: Said, items: list[Item]) -> None:
        if said.kind == "bust":
            self._gap("trade cancellations and corrections, which are not replayed", said)
            return
        if said.kind == "restated":
            self._restated(said, items)
            return
        live, asked = (
            self._reported(said, items),
            said.asked if said.asked and said.asked.kind != "D" else None,
        )
        order, why = live.order, said.text or ""
        if said.kind == "replaced":
            amend = self._request(said.time, asked or said, True, live)
            items.append(Asked(amend))
            live.total = getattr(amend, "quantity", None) or live.total
            live.price = getattr(amend, "price", None) or live.price
            self._name(live, said)
            return
        if live.ended and not asked:
            self._account.faults["reported again"] += 1
            return
        live.ended, live.filled_at_end = True, quantity(said.total_filled or "0")
        self._close(live)
        if asked or (said.kind == "cancelled" and said.original_id not in (None, said.client_id)):
            items.append(Asked(self._request(said.time, asked or said, False, live)))
        elif why not in _BY_THE_OPERATOR and (
            said.kind == "expired" or why in _BY_RULE or getattr(order.terms, "tif", None) in ("ioc", "fok")
        ):
            items.append(Ended(said.time, order.symbol, order.member, order.order_id, why or said.kind))
        elif (said.member, said.client_id) in self._messages.cancelled_by_own_id:
            items.append(Asked(Cancel(said.time, order.member, order.order_id)))
        else:
            if said.time == order.time and why not in _BY_THE_OPERATOR:
                self._gap(
                    "orders that the venue cancelled on arrival, though their terms let them rest", said
                )
            items.append(Asked(Cancel(said.time, order.member, order.order_id), "imposed", why))

    def _restated(self, said: Said, items: list[Item]) -> None:
        """A stop that fired, or a decrement, follows from the rules. Any other change is the operator's."""
        live = self._find(said, said.client_id)
        total, limit = quantity(said.quantity or "0"), price(said.price) if said.price else None
        if live and live.names and (total or live.total, limit or live.price) != (live.total, live.price):
            order, by_rule = live.order, getattr(live.order.terms, "self_trade", None)
            live.total, live.price = total or live.total, limit or live.price
            if not (by_rule or said.text in _BY_RULE):
                amend = Amend(said.time, order.member, order.order_id, limit, live.total)
                items.append(Asked(amend, "imposed", said.text or ""))
                return
        self._account.faults["restatements that the rules give by themselves"] += 1


def _recognises(source: Source) -> bool:
    if logs.is_fix_log(source):
        return True
    if _NAMING.search(source.binary().read(1 << 16)):
        raise Problem(
            source.name, None, "it is FIX printed a field to a line; give the engine's tag=value log"
        )
    return False


def _read(sources: Sequence[Source], day: int | None, account: Account) -> Iterator[Item]:
    messages = Messages(sources, account)
    follower, first_day, latest, venues = _Follower(messages, account), 0, 0, set()
    for said in as_sent(answers(sources, messages, account), messages.out_of_order, account):
        first_day, latest = first_day or day_of(said.time), said.time
        venues.add(said.venue)
        yield from follower.follow(said)
    account.last_time = messages.last_report
    if len(venues) > 1:
        account.assume(f"These CompIDs are all one venue: {', '.join(sorted(venues)[:10])}.")
    if first_day and day is not None and not first_day <= day <= day_of(latest):
        raise BadInput(
            f"the logs begin on {day_text(first_day)}, and have nothing of {day_text(day)}. Leave out --date."
        )


FORMAT = Format("fix", _recognises, _read, tells_progress=True)
