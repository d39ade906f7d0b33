"""Cancel on disconnect. What is owed is kept with the session, so that it outlives the server."""

from collections.abc import Callable

from ...core.errors import Refusal
from ...core.rules.checks import check_can_withdraw
from ...core.rules.timekeeping import next_due
from ...core.schema.events import Request
from ...core.schema.requests.orders import CancelAll
from ...core.state.market import Market
from .clock import MILLISECOND, rounded_up
from .store import Session


class Disconnects:
    def __init__(
        self,
        market: Market,
        sessions: dict[str, Session],
        decide: Callable[[Request], None],
        save: Callable[[Session], object],
    ) -> None:
        self._market, self._sessions, self._decide, self._save = market, sessions, decide, save

    def connected(self, session: Session) -> None:
        """A member that is back manages its own orders, so a cancel that had to wait is dropped."""
        session.connected, session.owed_cancel = True, False
        self._save(session)

    def disconnected(self, session: Session, time: int, asked_to_leave: bool = False) -> None:
        """`asked_to_leave` is true only of a Logout that the member began."""
        policy, session.connected = session.cancel_on_disconnect, False
        self._cancel(session, time, policy == "always" or (policy == "unless_logout" and not asked_to_leave))

    def _cancel(self, session: Session, time: int, is_owed: bool) -> None:
        """It stays owed if the rulebook refuses it, as it does just before an auction."""
        if is_owed and self._has_orders(session):
            self._decide(CancelAll(time=time, member=session.name, disconnected=True))
        session.owed_cancel = is_owed and self._has_orders(session)
        self._save(session)

    def retry(self, time: int) -> None:
        for name in sorted(name for name, session in self._sessions.items() if session.owed_cancel):
            session = self._sessions[name]
            is_owed = session.cancel_on_disconnect != "never" and self._has_orders(session)
            if not is_owed or self._takes_cancels():
                self._cancel(session, time, is_owed)

    def recover(self, now: int) -> None:
        """End the connections that the last server died with, before anything that has fallen due since.

        Those members were gone by then, so their orders must not meet an auction that is only now held.
        """
        if not self._market.clock:  # It has never been served.
            return
        last_quiet = rounded_up(next_due(self._market)) - MILLISECOND
        time = max(self._market.clock, min(now, last_quiet))
        for name in sorted(name for name, session in self._sessions.items() if session.connected):
            self.disconnected(self._sessions[name], time)
        self.retry(time)

    def unknown(self) -> list[str]:
        """Members whose orders are older than these sessions, as when serving from a copy."""
        return [
            name
            for name, each in self._sessions.items()
            if each.has_past
            and not each.epoch
            and each.cancel_on_disconnect != "never"
            and self._has_orders(each)
        ]

    def _has_orders(self, session: Session) -> bool:
        member = self._market.members.get(session.name)
        return bool(member and member.orders)

    def _takes_cancels(self) -> bool:
        try:
            check_can_withdraw(self._market)
        except Refusal:
            return False
        return True
