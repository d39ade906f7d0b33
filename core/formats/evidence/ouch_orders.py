"""The requests in OUCH captures, and what the venue answered."""

import heapq
import tempfile
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from msgspec.structs import replace

from ...schema.requests.orders import Amend, Cancel, Flag, Note, Order, Terms
from ...values.units import DAY
from .. import itch, ouch
from ..captures.notes import UNREADABLE, place
from ..sources import Source
from .model import Account, Asked, Ended, Fill, Format, Item
from .ouch_ordering import in_order
from .ouch_sessions import Login, logins
from .ouch_turns import Live, Turn
from .recent import Recent
from .wire import ASSUMED_LARGE, LARGE, UNKNOWN_ORDER, Symbols, Unread, protocols

_CONTRADICTION = "an answer that contradicts its request or an earlier answer"
_MARGIN: dict[bytes, Flag] = {
    b"2": "margin_open",
    b"3": "margin_close",
    b"4": "margin_open",
    b"5": "margin_close",
}
_ENTER, _REPLACE, _CANCEL = b"OUX"
_ENDINGS = {b"I": "unfilled", b"M": "expired"}


class _Orders:
    """Turns the fields of an order into a request, and counts those that it has no place for."""

    def __init__(self, account: Account) -> None:
        self.account, self.symbols = account, Symbols(account)
        self.turn: Turn | None = None
        self.gone = Recent[tuple[str, int], Live]()
        """By member and token, so that a fill of an order that had ended is judged as one."""
        self._known: dict[tuple[Any, ...], tuple[Terms | None, list[str]]] = {}

    def order(self, time: int, member: str, fields: Sequence[Any], minimum: int, last: bytes) -> Order:
        """`fields` run from the token to the capacity, and `last` is the class and the margin type."""
        token, reference, letter, quantity, book, group, price, tif, firm, display, capacity = fields
        side: Any = ouch.SIDES.get(letter)
        if side is None:
            raise Unread(UNREADABLE, f"token {token} has a side that OUCH does not define")
        whole = 0 < minimum == quantity and tif == ouch.IMMEDIATE
        key = (
            tif,
            display,
            capacity,
            last,
            bool(firm),
            bool(reference.strip()),
            whole,
            0 if whole else minimum,
        )
        if (known := self._known.get(key)) is None:
            if len(self._known) > 10_000:
                self._known.clear()
            known = self._known[key] = _terms(*key)
        for name in known[1]:
            self.account.terms[name] += 1
        symbol = self.symbols[book, group]
        return Order(time, member, str(token), symbol, side, quantity, price * ouch.PRICE_UNIT, known[0])

    def entered(self, time: int, member: str, message: bytes) -> Order:
        fields = ouch.ENTER.unpack_from(message)
        return self.order(time, member, fields[1:12], fields[12], message[ouch.ENTER.size :])


def _terms(
    tif: int,
    display: bytes,
    capacity: bytes,
    last: bytes,
    firm: bool,
    reference: bool,
    whole: bool,
    minimum: int,
) -> tuple[Terms | None, list[str]]:
    immediate, kind, margin = tif == ouch.IMMEDIATE, last[:1], last[1:]
    flags: list[Flag] = ["hft"] if kind in (b"3", b"4", b"5", b"6") else []
    flags += [_MARGIN[margin]] if margin in _MARGIN else []
    terms = Terms(
        tif=("fok" if whole else "ioc") if immediate else None,
        capacity="house" if capacity == b"P" else None,
        flags=tuple(flags),
        post_only=display == b"P",
        min_quantity=minimum or None,
    )
    left_out = {
        "client reference": reference,
        "firm (MPID)": firm,
        "time in force other than immediate or day": tif not in (ouch.IMMEDIATE, ouch.DAY),
        "display other than post-only": display not in b"P \0",
        "kind of high-frequency strategy": "hft" in flags,
        "standardized or negotiable margin": margin in _MARGIN,
    }
    return None if terms == Terms() else terms, [name for name, given in left_out.items() if given]


class _User:
    """One login's open orders. What it sent is read in step with the answers, since tokens only rise."""

    def __init__(self, login: Login, orders: _Orders, items: list[Item]) -> None:
        self.member, self.midnight = login.member, login.midnight
        self.orders, self.account, self.items = orders, orders.account, items
        self.live: dict[int, Live] = {}
        self.highest = -1
        self._sent = login.sent()
        self.next = next(self._sent, None)

    def _live(self, token: int) -> Live:
        if (order := self.live.get(token)) is None:
            raise Unread(UNKNOWN_ORDER, f"{self.member} has no open order with token {token}")
        return order

    def _close(self, token: int) -> Live:
        order = self.live.pop(token)
        self.orders.gone.put((self.member, token), order)
        return order

    # What the client sent

    def _request(self, time: int, letter: int, token: int) -> bytes | None:
        """The message that an answer is to. Those that were sent before it got none."""
        while self.next and token > self.highest:
            message = self.next[3]
            own = _new_token(message)
            if own is not None and own > token and (message[0] == _ENTER or self._names_live(message)):
                break
            if own == token and message[0] == letter:
                self.next, self.highest = next(self._sent, None), token
                return message
            self.pass_over(time)
        self.highest = max(self.highest, token)
        return None

    def _names_live(self, message: bytes) -> bool:
        return int.from_bytes(message[1:5]) in self.live

    def pass_over(self, time: int, at_the_end: bool = False) -> None:
        """OUCH rightly ignores a token that does not rise, and a request for an order that has gone.

        After the last answer a request may well have taken effect, so those that follow it build on it.
        """
        if self.next is None:
            return
        (_, name, offset, message), self.next = self.next, next(self._sent, None)
        try:
            self._unanswered(time, message, at_the_end)
        except Unread as unread:
            self.account.gap(unread.args[0], f"{place(name, offset)}: {unread.args[1]}")

    def _unanswered(self, time: int, message: bytes, at_the_end: bool) -> None:
        own, named = _new_token(message), int.from_bytes(message[1:5])
        if own is not None and own <= self.highest:
            self.account.faults["requests that were sent again, or whose tokens did not rise"] += 1
        elif message[0] == _ENTER:
            self.highest, entered = named, self.orders.entered(time, self.member, message)
            self.items.append(Asked(entered, "unanswered"))
            if at_the_end:
                self._open(named, entered, int.from_bytes(message[28:32]), False)
        elif named not in self.live and named <= self.highest:
            self.account.faults["cancels and replaces of orders that were not open"] += 1
        elif own is None:
            self.items.append(Asked(Cancel(time, self.member, self._live(named).order_id), "unanswered"))
        else:
            order, (total, price) = self._live(named), ouch.REPLACE.unpack(message)[3:5]
            self.items.append(Asked(self._amend(time, order, total, price), "unanswered"))
            if at_the_end:
                self.highest, self.live[own] = own, self.live.pop(named)
                order.price, order.open = price, total - order.filled

    def _open(self, token: int, order: Order, price: int, immediate: bool) -> None:
        self.live[token] = Live(
            self.member, order.order_id, order.symbol, order.side == "buy", price, order.quantity, immediate
        )

    def _withdrawal(self, token: int) -> bytes | None:
        """The cancel or replace of an order, if that is the next thing sent that could be answered."""
        while self.next and self.next[3][0] != _ENTER:
            message = self.next[3]
            if int.from_bytes(message[1:5]) == token:
                self.next = next(self._sent, None)
                return message
            if self._names_live(message) or int.from_bytes(message[1:5]) > self.highest:
                break
            self.pass_over(0)
        return None

    def _amend(self, time: int, order: Live, total: int, price: int) -> Amend:
        repriced, resized = price != order.price, total != order.open + order.filled
        new_price = price * ouch.PRICE_UNIT if repriced else None
        return Amend(
            time,
            self.member,
            order.order_id,
            new_price,
            total if resized or not repriced else None,
            None,
            Note(symbol=order.symbol),
        )

    def _arrive(self, request: Order | Amend, order: Live) -> None:
        self.orders.turn = Turn(order, len(self.items), order.open, order.open + order.filled)
        self.items.append(Asked(request))

    def _end(self, time: int, token: int, why: str) -> None:
        order = self._close(token)
        if why == "self_trade" or not self._is_turned_away(time, order):
            self.items.append(Ended(time, order.symbol, self.member, order.order_id, why))

    def _is_turned_away(self, time: int, order: Live) -> bool:
        turn = self.orders.turn
        return bool(turn and turn.taker is order and turn.refuse_post_only(time, self.items))

    def prevented(self, time: int, message: bytes) -> None:
        _, _, token, quantity, _ = ouch.CANCELLED.unpack_from(message)
        order, turn = self._live(token), self.orders.turn
        if turn is None or turn.taker.symbol != order.symbol or not 0 < quantity <= order.open:
            raise Unread(_CONTRADICTION, f"no order explains the self-trade of {self.member}'s token {token}")
        order.open -= quantity
        turn.reduce(order, quantity)
        turn.meets_its_own = turn.meets_its_own or any(map(order.crosses, self.live.values()))
        if not order.open:
            self._end(time, token, "self_trade")

    # What the venue answered

    def accepted(self, time: int, message: bytes) -> None:
        fields = ouch.ACCEPTED.unpack_from(message)
        token, quantity, price, immediate = fields[2], fields[5], fields[8], fields[9] == ouch.IMMEDIATE
        if token in self.live:
            raise Unread(_CONTRADICTION, f"token {token} of {self.member} is accepted twice")
        sent = self._request(time, _ENTER, token)
        order = self.orders.order(time, self.member, fields[2:13], fields[14], message[ouch.ACCEPTED.size :])
        if price * ouch.PRICE_UNIT * quantity > LARGE:
            self.account.assume(ASSUMED_LARGE)
            terms = order.terms or Terms()
            order = replace(order, terms=replace(terms, flags=tuple(sorted([*terms.flags, "large"]))))
        self._open(token, order, price, immediate)
        self._arrive(order, self.live[token])
        if fields[15] == b"D":
            self._end(time, token, "unfilled")
        if sent and sent[15:36] != message[23:44]:
            raise Unread(_CONTRADICTION, f"token {token} of {self.member} is accepted on other terms")

    def rejected(self, time: int, message: bytes) -> None:
        _, _, token, reason = ouch.REJECTED.unpack(message)
        if (sent := self._request(time, _ENTER, token)) is None:
            raise Unread(UNKNOWN_ORDER, f"what {self.member} sent as token {token} was not captured")
        order = self.orders.entered(time, self.member, sent)
        tif, _, display = ouch.ENTER.unpack_from(sent)[8:11]
        well_formed = tif in (ouch.IMMEDIATE, ouch.DAY) and display in b"P "
        why = (ouch.REJECTIONS.get(reason) or itch.text(reason)) if well_formed else "bad_input"
        self.items.append(Asked(order, "refused", why))

    def replaced(self, time: int, message: bytes) -> None:
        _, _, token, _, left, _, _, price, tif, _, _, _, state, previous = ouch.REPLACED.unpack(message)
        sent = self._request(time, _REPLACE, token)
        order = self._live(previous)
        del self.live[previous]
        if state == b"D" or not left:
            self.orders.gone.put((self.member, token), order)
            self.items.append(Asked(Cancel(time, self.member, order.order_id)))
            return
        if tif != ouch.DAY or (sent and any(sent[22:])):
            self.account.terms["time in force or minimum quantity in a replace"] += 1
        amend = self._amend(time, order, left + order.filled, price)
        order.price, order.open, self.live[token] = price, left, order
        order.made_immediate = tif == ouch.IMMEDIATE
        self._arrive(amend, order)
        if sent and ouch.REPLACE.unpack(sent)[3:5] != (left + order.filled, price):
            raise Unread(_CONTRADICTION, f"token {previous} of {self.member} is replaced on other terms")

    def cancelled(self, time: int, message: bytes) -> None:
        _, _, token, quantity, reason = ouch.CANCELLED.unpack(message)
        order, items = self._live(token), self.items
        if reason not in b"ULS" and quantity == order.open and self._is_turned_away(time, order):
            del self.live[token]
            return
        by_rule = reason == b"M" or (reason == b"I" and not order.made_immediate)
        why = ouch.CANCELLATIONS.get(reason) or _ENDINGS.get(reason) or itch.text(reason)
        sent = None if by_rule or reason in b"LSI" else self._withdrawal(token)
        if (
            sent and sent[0] == _REPLACE and reason != b"U"
        ):  # A replace that is refused takes its order along.
            items.append(Asked(self._amend(time, order, *ouch.REPLACE.unpack(sent)[3:5]), "refused", why))
        order.open -= quantity
        if by_rule:
            if order.open <= 0:
                self._end(time, token, why)
        else:
            request: Amend | Cancel = Amend(
                time, self.member, order.order_id, None, order.open + order.filled
            )
            if order.open <= 0:
                request = Cancel(time, self.member, self._close(token).order_id)
            items.append(Asked(request) if reason == b"U" else Asked(request, "imposed", why))
        if order.open < 0:
            raise Unread(_CONTRADICTION, f"more of {self.member}'s token {token} is cancelled than was open")

    def executed(self, time: int, message: bytes) -> None:
        _, _, token, quantity, price, _, match = ouch.EXECUTED.unpack(message)
        order = self.live.get(token) or self.orders.gone.get((self.member, token)) or self._live(token)
        order.open -= quantity
        order.filled += quantity
        if order.open <= 0 and token in self.live:
            self._close(token)
        price *= ouch.PRICE_UNIT
        self.items.append(
            Fill(time, order.symbol, self.member, order.order_id, order.buy, quantity, price, str(match))
        )


def _new_token(message: bytes) -> int | None:
    return (
        None
        if message[0] == _CANCEL
        else int.from_bytes(message[1:5] if message[0] == _ENTER else message[5:9])
    )


_ANSWERS: dict[int, Callable[[_User, int, bytes], None]] = {
    ord("A"): _User.accepted,
    ord("J"): _User.rejected,
    ord("U"): _User.replaced,
    ord("C"): _User.cancelled,
    ord("D"): _User.prevented,
    ord("E"): _User.executed,
}


def read(sources: Sequence[Source], day: int | None, account: Account) -> Iterator[Item]:
    with tempfile.TemporaryFile() as aside:
        found, orders = logins(sources, day, account, aside), _Orders(account)
        items: list[Item] = []
        users = {login: _User(login, orders, items) for login in found}
        for time, _, name, offset, message, login, _ in in_order(found, account):
            account.last_time = time
            if message[0] in b"AU" or orders.turn is None:
                yield from _settled(orders, items)
            try:
                if answer := _ANSWERS.get(message[0]):
                    answer(users[login], time, message)
            except Unread as unread:
                account.gap(unread.args[0], f"{place(name, offset)}: {unread.args[1]}")
        yield from _settled(orders, items)
        for captured, user in heapq.merge(*map(_left_over, users.values()), key=itemgetter(0)):
            on_the_day = 0 <= captured - user.midnight < 2 * DAY
            user.pass_over(max(account.last_time, captured if on_the_day else user.midnight), True)
            yield from items
            items.clear()


def _settled(orders: _Orders, items: list[Item]) -> list[Item]:
    turn, orders.turn = orders.turn, None
    if turn and turn.reduced:
        turn.prevent_self_trades(items, orders.account)
    settled = items.copy()
    items.clear()
    return settled


def _left_over(user: _User) -> Iterator[tuple[int, _User]]:
    """What is left of all that a user sent, each with the time of its capture."""
    while user.next:
        yield user.next[0], user


FORMAT = Format("ouch", lambda source: bool(protocols(source) & {"ouch", "soup"}), read, tells_progress=True)
