"""What each event means to a member. Reports come from events alone, so any can be made again."""

from collections.abc import Callable
from typing import Any

from ...core.formats.fix.wire import POSS_RESEND, Message, fields
from ...core.journal.history import History
from ...core.schema.events import Activated, Event, PhaseChanged, Refused, Removed, SettlementMoved, Traded
from ...core.schema.events.busts import Busted, BustPublished, Voided
from ...core.schema.events.derivatives import StrategyTraded
from ...core.schema.requests.busts import DecideBust
from ...core.schema.requests.offbook import JnetOrder, Subscribe, Withdraw
from ...core.schema.requests.operations import Renotify
from ...core.schema.requests.orders import Amend, Cancel, Order
from ...core.values.units import day_text, yen_text
from ..reports.circulars import CHANGES, RulesOn, circular, recorded_rules
from ..reports.notices import to_repeat
from . import execution_reports
from .client_orders import ClientOrders, client_id


class Reporter:
    def __init__(self, history: History, tell: Callable[[str, Message], None]) -> None:
        self.client_orders = ClientOrders()
        # The members who have someone listening. Nothing is written for the others.
        self.audience: set[str] = set()
        # The live market's rulebooks. Without them, they are read from the journal.
        self.rules_on: RulesOn | None = None
        self._history, self._tell, self._detail = history, tell, ""
        self._handlers: dict[type, Callable[[int, Any], None]] = {
            Traded: self._traded,
            StrategyTraded: self._strategy_traded,
            Busted: self._busted,
            SettlementMoved: self._settlement_moved,
            Voided: self._voided,
            **dict.fromkeys((BustPublished, DecideBust, *CHANGES), self._circulate),
            Refused: self._refused,
            Renotify: self._renotify,
            PhaseChanged: self._phase_changed,
            **dict.fromkeys((Order, JnetOrder, Subscribe), self._entered),
            **dict.fromkeys((Amend, Cancel, Withdraw, Removed, Activated), self._changed),
        }

    def follow(self, first: int, events: list[Event], detail: str = "") -> None:
        """`detail` gives the numbers behind a refusal just made. The journal keeps only its reason."""
        self._detail = detail
        for position, event in enumerate(events, first):
            if handler := self._handlers.get(type(event)):
                handler(position, event)

    def _entered(self, position: int, event: Order | JnetOrder | Subscribe) -> None:
        ticket = self.client_orders.enter(position, event)
        if event.member in self.audience:
            self._tell(event.member, execution_reports.about_order(ticket, f"E{position}-1", "0", event.time))

    def _changed(self, position: int, event: Amend | Cancel | Withdraw | Removed | Activated) -> None:
        if not self.client_orders.lives.follow(event):
            return
        ticket = self.client_orders.orders[event.member, event.order_id]
        before = ticket.client_id
        if isinstance(event, Amend | Cancel):
            self.client_orders.rename(ticket, event)
        if event.member in self.audience:
            exec_type = {Amend: "5", Activated: "D"}.get(type(event)) or execution_reports.status_of(ticket)
            more = fields((58, event.why) if isinstance(event, Removed) else (41, before))
            self._tell(
                event.member,
                execution_reports.about_order(ticket, f"E{position}-1", exec_type, event.time, more),
            )

    def _traded(self, _position: int, trade: Traded) -> None:
        self.client_orders.lives.follow(trade)
        for side, member in (("buy", trade.buy_member), ("sell", trade.sell_member)):
            if ticket := self.client_orders.behind(trade, side):
                ticket.settles = max(ticket.settles, trade.settlement_date)
            if member in self.audience:
                self._tell(member, execution_reports.about_trade(ticket, trade, side))

    def _strategy_traded(self, position: int, event: StrategyTraded) -> None:
        more = fields((32, event.quantity), (31, yen_text(event.price)), (442, 3))
        for count, life in enumerate(self.client_orders.lives.follow(event), 1):
            member = life.request.member
            if member in self.audience:
                ticket, exec_id = (
                    self.client_orders.orders[member, life.request.order_id],
                    f"E{position}-{count}",
                )
                self._tell(
                    member,
                    execution_reports.about_order(
                        ticket, exec_id, execution_reports.status_of(ticket), event.time, more
                    ),
                )

    def _busted(self, _position: int, event: Busted) -> None:
        for member in dict.fromkeys((event.trade.buy_member, event.trade.sell_member)):
            self._recall(member, event, b"")

    def _renotify(self, position: int, request: Renotify) -> None:
        """ODX Art. 15(3)."""
        if request.member in self.audience:
            for event in to_repeat(self._history, position, request):
                self._recall(request.member, event, POSS_RESEND)

    def _recall(self, member: str, event: Traded | Busted, header: bytes) -> None:
        trade, bust = (
            (event, None) if isinstance(event, Traded) else (event.trade, (event.time, event.reason))
        )
        for side in ("buy", "sell"):
            if trade.member(side) == member and member in self.audience:
                kind, body = execution_reports.about_trade(
                    self.client_orders.behind(trade, side), trade, side, bust
                )
                self._tell(member, (kind, header + body))

    def _settlement_moved(self, _position: int, event: SettlementMoved) -> None:
        moves = ", ".join(f"{day_text(old)} to {day_text(new)}" for old, new in event.moves)
        self._announce("settlement_moved", f"trades up to {event.last_trade_id}: {moves}")

    def _voided(self, _position: int, event: Voided) -> None:
        """Its record was lost, so the journal cannot say whose trade it was."""
        self._announce("void", f"trade {event.trade_id}: {event.reason}")

    def _circulate(self, position: int, event: Event) -> None:
        rules_on = self.rules_on or recorded_rules(self._history, position - 1)
        if self.audience and (told := circular(event, rules_on)):
            self._announce(told.notice, ": ".join(filter(None, (told.symbol, told.text))), told.already_told)

    def _announce(self, headline: str, text: str, but: tuple[str, ...] = ()) -> None:
        for member in self.audience.difference(but):
            self._tell(member, (b"B", fields((148, headline), (33, 1), (58, text))))

    def _refused(self, position: int, event: Refused) -> None:
        request = event.request
        if not isinstance(request, Order | Amend | Cancel):
            return
        self.client_orders.refuse(position, request, event.reason)
        if request.member not in self.audience:
            return
        why = f"{event.reason}: {self._detail}" if self._detail else event.reason
        if isinstance(request, Order):
            message = execution_reports.rejection(
                execution_reports.named(request), f"E{position}-1", event.time, why
            )
        else:
            ticket = self.client_orders.orders.get((request.member, request.order_id))
            ids = client_id(request), ticket.client_id if ticket else request.order_id
            message = execution_reports.cancel_rejection(
                ticket, *ids, isinstance(request, Amend), event.time, why
            )
        self._tell(request.member, message)

    def _phase_changed(self, position: int, event: PhaseChanged) -> None:
        if event.date != self.client_orders.day:
            self.client_orders.begin_day(position, event.date)
