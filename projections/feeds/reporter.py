"""What each event means to a member. Reports come from events alone, so any can be made again."""

from collections.abc import Callable
from typing import Any

from ...core.formats.fix.orders import EVERY
from ...core.formats.fix.wire import POSS_RESEND, Message, fields, timestamp
from ...core.journal.history import History
from ...core.schema.events import Activated, Event, PhaseChanged, Refused, Removed, Traded
from ...core.schema.events.busts import Busted
from ...core.schema.events.conditions import Reduced
from ...core.schema.events.derivatives import StrategyTraded
from ...core.schema.requests.offbook import JnetOrder, Subscribe, Withdraw
from ...core.schema.requests.operations import Renotify
from ...core.schema.requests.orders import Amend, Cancel, CancelAll, Order
from ...core.values.units import yen_text
from ..reports.circulars import Circular, RulesOn
from ..reports.news import news, recorded_rules, to_repeat
from . import execution_reports
from .client_orders import ClientOrders, Ticket, client_id
from .execution_reports import about_order, about_trade, status_of

_Change = Amend | Cancel | Withdraw | Removed | Activated | Reduced
# ExecRestatementReason (378)
_BY_HAND, _REPRICED, _VENUES_OWN, _PARTLY_DECLINED = 2, 3, 4, 5


def as_news(told: Circular, time: int) -> Message:
    """A drop copy may cover several members, so news for one of them names it as the target firm."""
    subject = told.subject or told.symbol
    routing = fields((215, 1), (216, 1), (217, told.member)) if told.member else b""
    symbol = fields((146, 1), (46, told.symbol)) if told.symbol else b""
    text = fields((33, 1), (58, ": ".join(filter(None, (subject, told.text))) or told.notice))
    return b"B", fields((42, timestamp(time)), (148, told.notice)) + routing + symbol + text


class Reporter:
    def __init__(self, history: History, tell: Callable[[str, Message], None]) -> None:
        self.client_orders = ClientOrders()
        # The members who have someone listening. Nothing is written for the others.
        self.audience: set[str] = set()
        # The live market's rulebooks. Without them, they are read from the journal.
        self.rules_on: RulesOn | None = None
        # The latest cancel or replace from a session, and its OrigClOrdID, which the journal does not keep.
        self.asked: tuple[Amend | Cancel | None, str] = None, ""
        self._history, self._tell, self._detail = history, tell, ""
        # The strategy orders just filled, with the quantity and price, until the first leg's trade comes.
        self._unfiled: list[tuple[Ticket, tuple[int, int]]] = []
        self._handlers: dict[type, Callable[[int, Any], None]] = {
            Traded: self._traded,
            StrategyTraded: self._strategy_traded,
            Busted: self._busted,
            CancelAll: self._mass_cancelled,
            Refused: self._refused,
            Renotify: self._renotify,
            PhaseChanged: self._phase_changed,
            **dict.fromkeys((Order, JnetOrder, Subscribe), self._entered),
            **dict.fromkeys((Amend, Cancel, Withdraw, Removed, Activated, Reduced), self._changed),
        }

    def follow(self, first: int, events: list[Event], detail: str = "") -> None:
        """`detail` gives the numbers behind a refusal just made. The journal keeps only its reason."""
        self._detail = detail
        for position, event in enumerate(events, first):
            (self._handlers.get(type(event)) or self._circulate)(position, event)

    def _entered(self, position: int, event: Order | JnetOrder | Subscribe) -> None:
        ticket = self.client_orders.enter(position, event)
        if event.member in self.audience:
            self._tell(event.member, about_order(ticket, f"E{position}-1", "0", event.time))

    def _changed(self, position: int, event: _Change) -> None:
        if not self.client_orders.lives.follow(event):
            return
        ticket = self.client_orders.orders[event.member, event.order_id]
        before = ticket.client_id
        if isinstance(event, Amend | Cancel):
            self.client_orders.rename(ticket, event)
        if event.member in self.audience:
            exec_type, more = _change(ticket, event, before)
            self._tell(event.member, about_order(ticket, f"E{position}-1", exec_type, event.time, more))

    def _mass_cancelled(self, position: int, request: CancelAll) -> None:
        self.client_orders.note_mass_cancel(position, request)
        if request.request_id and request.member in self.audience:
            self._tell(
                request.member, execution_reports.mass_cancel_taken(request, f"E{position}-1", request.time)
            )

    def _traded(self, _position: int, trade: Traded) -> None:
        self.client_orders.lives.follow(trade)
        while self._unfiled:
            strategy, fill = self._unfiled.pop()
            strategy.strategy_fills = strategy.strategy_fills or {}
            strategy.strategy_fills[trade.trade_id] = fill
        for side, member in (("buy", trade.buy_member), ("sell", trade.sell_member)):
            if ticket := self.client_orders.behind(trade, side):
                ticket.settles = max(ticket.settles, trade.settlement_date)
            if member in self.audience:
                self._tell(member, about_trade(ticket, trade, side))

    def _strategy_traded(self, position: int, event: StrategyTraded) -> None:
        more = fields((32, event.quantity), (31, yen_text(event.price)), (442, 3))
        for count, life in enumerate(self.client_orders.lives.follow(event), 1):
            member = life.request.member
            ticket = self.client_orders.orders[member, life.request.order_id]
            self._unfiled.append((ticket, (event.quantity, event.price)))
            if member in self.audience:
                exec_id = f"E{position}-{count}"
                self._tell(member, about_order(ticket, exec_id, status_of(ticket), event.time, more))

    def _busted(self, position: int, event: Busted) -> None:
        """FIX expects a busted quantity back in an open order. It is not, so the order is restated."""
        trade = event.trade
        for count, side in enumerate(("buy", "sell"), 1):
            member, ticket = trade.member(side), self.client_orders.behind(trade, side)
            changed = ticket is not None and ticket.bust(trade)
            if member not in self.audience:
                continue
            self._tell(member, about_trade(ticket, trade, side, (event.time, event.reason)))
            if ticket and changed and ticket.status == "open":
                more = fields((378, _PARTLY_DECLINED), (58, "busted"))
                self._tell(member, about_order(ticket, f"E{position}-{count}", "D", event.time, more))

    def _renotify(self, position: int, request: Renotify) -> None:
        """ODX Art. 15(3)."""
        if request.member not in self.audience:
            return
        for event in to_repeat(self._history, position, request):
            trade, bust = (
                (event, None) if isinstance(event, Traded) else (event.trade, (event.time, event.reason))
            )
            for side in ("buy", "sell"):
                if trade.member(side) == request.member:
                    kind, body = about_trade(self.client_orders.behind(trade, side), trade, side, bust)
                    self._tell(request.member, (kind, POSS_RESEND + body))

    def _circulate(self, position: int, event: Event) -> None:
        if not self.audience:
            return
        rules_on = self.rules_on or recorded_rules(self._history, position - 1)
        for told in news(self._history, position, event, rules_on):
            message = as_news(told, event.time)
            for member in filter(told.reaches, self.audience):
                self._tell(member, message)

    def _refused(self, position: int, event: Refused) -> None:
        request, known = event.request, self.client_orders
        if not isinstance(request, Order | Amend | Cancel | CancelAll):
            return
        why = f"{event.reason}: {self._detail}" if self._detail else event.reason
        if isinstance(request, CancelAll):
            known.note_mass_cancel(position, request, event.reason)
            ids = request.request_id or "NONE", EVERY
            message = execution_reports.cancel_rejection(None, ids, False, event.time, why, position)
        elif isinstance(request, Order):
            known.refuse(position, request, event.reason)
            holder = known.holding(request.member, request.order_id, event.time, why)
            order = execution_reports.named(request)
            message = execution_reports.rejection(order, holder, f"E{position}-1", event.time, why)
        else:
            known.refuse(position, request, event.reason)
            message = self._change_refused(position, request, why)
        if request.member in self.audience:
            self._tell(request.member, message)

    def _change_refused(self, position: int, request: Amend | Cancel, why: str) -> Message:
        known, key = self.client_orders, (request.member, request.order_id)
        ticket = known.orders.get(key)
        original = ticket.client_id if ticket else request.order_id
        if not known.is_current(ticket) and key in known.attempted:
            ticket, original = known.attempted[key], request.order_id
            why = f"{why.partition(':')[0]}: {original} was refused; the order is {ticket.client_id}"
        elif ticket and ticket.declined and why.startswith("bad_quantity: "):
            why = _after_bust(ticket, request, why)
        known.attempt(ticket, client_id(request))
        ids = client_id(request), self.asked[1] if self.asked[0] is request else original
        is_replace = isinstance(request, Amend)
        return execution_reports.cancel_rejection(ticket, ids, is_replace, request.time, why, position)

    def _phase_changed(self, position: int, event: PhaseChanged) -> None:
        if event.date != self.client_orders.day:
            self.client_orders.begin_day(position, event.date)


def _after_bust(ticket: Ticket, request: Amend | Cancel, why: str) -> str:
    """The rulebook's quantities count busted fills, and the member's OrderQty and CumQty do not."""
    if isinstance(request, Amend) and request.quantity is not None and request.quantity <= ticket.filled:
        return f"bad_quantity: the total must exceed the {ticket.filled - ticket.declined} already filled"
    return f"{why}, counting the {ticket.declined} busted"


def _change(ticket: Ticket, event: _Change, before: str) -> tuple[str, bytes]:
    """The ExecType, and what says why. A change with no ClOrdID of its own is unsolicited (D19, D20)."""
    if isinstance(event, Removed):
        return status_of(ticket), fields((58, event.why))
    if isinstance(event, Reduced):
        return "D", fields((378, _PARTLY_DECLINED), (58, "self_trade"))
    if isinstance(event, Activated):
        is_stop = getattr(getattr(ticket.request, "terms", None), "trigger_price", None) is not None
        reason, text = (_VENUES_OWN, "triggered") if is_stop else (_REPRICED, "priced")
        return "D", fields((378, reason), (58, text))
    if isinstance(event, Amend | Cancel) and event.terms and event.terms.request_id:
        return "5" if isinstance(event, Amend) else "4", fields((41, before))
    return "D" if isinstance(event, Amend) else "4", fields((378, _BY_HAND))
