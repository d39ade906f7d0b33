"""Deciding each request of the evidence, and setting what the venue did beside what the rules do."""

from collections import OrderedDict
from collections.abc import Mapping

from ....core.errors import BadInput, Refusal
from ....core.exchange import Exchange
from ....core.folding.applying import new_order
from ....core.formats.evidence.model import Account, Asked, Ended, Fill, Item
from ....core.formats.evidence.recent import Recent
from ....core.rules.checks import check_caps, check_conduct, check_form, check_open, check_order
from ....core.schema.clock import clock_fault
from ....core.schema.events import Event, PricesSet, Refused, Removed, Request, Traded
from ....core.schema.events.conditions import Reduced
from ....core.schema.requests.operations import Advance, List
from ....core.schema.requests.orders import Amend, Cancel, Note, Order
from ....core.schema.vocabulary import tag_of
from ....core.state.book import price_number
from ....core.values.units import NEVER, SECOND, time_text
from .differences import Difference, Name, said
from .fills import PATIENCE, Fills
from .standing import Standing

_ON_TERMS = (
    "bad_tick",
    "bad_lot",
    "unsupported",
    "market_closed",
    "no_cancel_period",
    "value_limit",
    "halted",
)
_ON_PRICES = ("price_limit", "short_sale_price")
_ON_THE_BOOK = ("unknown_order", "short_sale_price", "self_match", "would_trade", "bad_quantity")
"""The refusals that turn on other members' orders and trades."""
_ON_THE_OPERATOR = ("halted", "restricted", "unknown_member")
"""The refusals that turn on what the operator had done, which order entry does not show."""
_IMPOSED = "cancels and changes that the venue made by itself, which are followed and not judged"
_UNSEEN = "refusals that turn on listings or orders that are not in the evidence"


class Judge:
    """`events` collects the new journal, and `found` the differences."""

    def __init__(
        self, exchange: Exchange, account: Account, whole: bool, guessed: Mapping[str, frozenset[str]]
    ) -> None:
        self.events: list[Event] = []
        self.found: list[Difference] = []
        self.position, self.step = 1, 0
        self.trades = self.volume = self.value = 0
        self._exchange, self._market, self._account, self._guessed = (
            exchange,
            exchange.market,
            account,
            guessed,
        )
        self._fills = Fills(account.ordered, self.found.append) if whole else None
        self._standing = None if whole else Standing(exchange.market, self.found.append)
        self._given: set[Name] = set()
        self._expired: set[Name] = set()
        self._cancelled = Recent[Name, bool]()
        self._carried: set[str] = set()
        self._ended: OrderedDict[Name, tuple[Ended, int, int]] = OrderedDict()
        """The orders that the venue removed and the rules have not yet, with the step and what was open."""
        self._to_withdraw: list[Name] = []
        self._settled = self._last_request = 0

    @property
    def ends_a_request(self) -> bool:
        """Whether the clock is where the journal has it, so that `events` may be committed."""
        return self._market.clock == self._last_request

    def give(self, request: Request) -> None:
        """A request that is not from the evidence, and so has no outcome to compare."""
        if isinstance(request, Order):
            self._given.add((request.member, request.order_id))
        if refusal := self._decide(request):
            if isinstance(request, List):
                raise BadInput(f"{request.symbol} cannot be listed on this venue: {refusal.detail}")
            self._account.faults[f"requests from --requests that the rules refuse as {refusal.reason}"] += 1

    def see(self, item: Item) -> None:
        time = item.request.time if isinstance(item, Asked) else item.time
        if self._fills and isinstance(item, Asked) and item.answer == "unanswered":
            self._doubt("requests with no reply", item.request)  # The venue may never have had it.
            return
        self._advance(time)
        if isinstance(item, Asked):
            self._asked(item)
        elif isinstance(item, Fill):
            self._filled(item)
        elif self._standing:
            self._standing.end((item.member, item.order_id))
            self._to_withdraw.append((item.member, item.order_id))
        elif order := self._market.find(item.member, item.order_id):
            self._ended.setdefault((item.member, item.order_id), (item, self.step, order.remaining))
        if time - self._settled > SECOND or not self.step & 4095:
            self._settle(time)

    def finish(self, time: int) -> None:
        self._advance(time)
        if not self.ends_a_request:
            self._decide(Advance(time=self._market.clock))
        self._settle(NEVER)
        if self._standing:
            self._standing.settle(NEVER)

    def _advance(self, time: int) -> None:
        """What falls due is journaled with the next request, as it would have been without this."""
        market = self._market
        if time > market.clock:
            if time >= market.due and (fault := clock_fault(market.clock, time, False)):
                raise BadInput(f"{fault.partition(';')[0]}. Shadow each stretch by itself.")
            self._exchange.advance(time)
            if market.events:
                self.step += 1
                self._follow(self._exchange.decide([]))

    def _decide(self, request: Request) -> Refusal | None:
        self._advance(request.time)
        self.step, self._last_request = self.step + 1, request.time
        events = self._exchange.decide([request])
        self._follow(events)
        return self._exchange.refusal if isinstance(events[-1], Refused) else None

    def _follow(self, events: list[Event]) -> None:
        self.events += events
        self.position += len(events)
        for event in events:
            if isinstance(event, Traded):
                self._traded(event)
            elif isinstance(event, Removed) and event.why not in ("unfilled", "self_trade"):
                self._expired.add((event.member, event.order_id))
                if self._standing:
                    self._standing.expire((event.member, event.order_id), event.time + PATIENCE)
            elif isinstance(event, Reduced) and self._standing:
                self._standing.expire((event.member, event.order_id), 0)
            elif isinstance(event, PricesSet):
                (self._carried.discard if event.clause in ("listing", "given") else self._carried.add)(
                    event.symbol
                )

    def _traded(self, trade: Traded) -> None:
        self.trades, self.volume, self.value = (
            self.trades + 1,
            self.volume + trade.quantity,
            self.value + trade.value,
        )
        sides = (True, trade.buy_member, trade.buy_order), (False, trade.sell_member, trade.sell_order)
        for buy, member, order_id in sides:
            if order_id and (ended := self._ended.get((member, order_id))) and ended[0].time < trade.time:
                self._removed_early(*self._ended.pop((member, order_id)))
            if self._fills and order_id and trade.on_book and (member, order_id) not in self._given:
                self._fills.ours(trade, buy, (member, order_id), self.step)

    def _filled(self, fill: Fill) -> None:
        if self._fills:
            cancelled = not fill.late and bool(self._cancelled.get((fill.member, fill.order_id)))
            self._fills.theirs(fill, self.step, cancelled)
        elif self._standing and self._standing.fill(fill, self.step):
            self._to_withdraw.append((fill.member, fill.order_id))

    def _settle(self, now: int) -> None:
        self._settled = now
        if self._fills:
            self._fills.settle(now)
        while self._ended and next(iter(self._ended.values()))[0].time < now - PATIENCE:
            name, ended = self._ended.popitem(last=False)
            if self._market.find(*name):
                self._removed_early(*ended)

    def _removed_early(self, ended: Ended, step: int, remaining: int) -> None:
        theirs, ours = f"removed ({ended.why or 'unasked'})", f"{remaining:,} stays open"
        name = ended.member, ended.order_id
        self.found.append(Difference(ended.time, step, ended.symbol, name, "cancel", theirs, ours))

    def _withdraw(self, time: int) -> None:
        """Take off our book, as soon as the rules allow, the orders known to have left the venue's."""
        if self._market.venue.phase not in ("closed", "no_cancel"):
            for name in self._to_withdraw:
                if self._market.find(*name):
                    self._decide(Cancel(time, *name, Note(reason="it has left the venue's book")))
            self._to_withdraw.clear()

    def _asked(self, asked: Asked) -> None:
        request, answer, reason = asked
        if self._to_withdraw:
            self._withdraw(request.time)
        if self._standing:
            self._standing.settle(request.time)
        if not isinstance(request, Order | Amend | Cancel):
            if refusal := self._decide(request):
                self._doubt("acts of the venue that the rules refuse", request, refusal.detail)
        elif answer == "unanswered" and self._standing:
            self._doubt("requests with no reply", request)
            self._decide(request)
            self._standing.expire((request.member, request.order_id), 0)
        elif answer == "inferred" and self._standing:  # When it was entered is not known.
            self._decide(request)
            self._standing.accept(request)
            self._standing.expire((request.member, request.order_id), 0)
        elif answer == "refused":
            self._they_refused(request, reason)
        else:
            self._they_accepted(request, answer == "imposed")

    def _symbol(self, request: Order | Amend | Cancel) -> str:
        if isinstance(request, Order):
            return request.symbol
        if order := self._market.find(request.member, request.order_id):
            return order.book.symbol
        own = self._standing and self._standing.find((request.member, request.order_id))
        return own.order.symbol if own else request.terms.symbol if request.terms else ""

    def _they_accepted(self, request: Order | Amend | Cancel, imposed: bool) -> None:
        name, symbol = (request.member, request.order_id), self._symbol(request)
        gone = (
            isinstance(request, Cancel)
            and (imposed or name in self._expired)
            and not self._market.find(*name)
        )
        self._expired.discard(name)
        refusal = None if gone else self._decide(request)
        if self._standing:
            if refusal and refusal.reason == "unknown_order" and isinstance(request, Amend):
                refusal = self._fault_in_terms(request, symbol)
            self._standing.accept(request)
        if not isinstance(request, Amend):  # An order may take the id of an earlier day's.
            self._cancelled.put(name, isinstance(request, Cancel))
        if refusal is None:
            if imposed and not gone:
                self._account.faults[_IMPOSED] += 1
            return
        if imposed:
            self._to_withdraw += [name] * isinstance(request, Cancel)
            self._doubt("acts of the venue that the rules refuse", request, refusal.detail)
        elif not self._is_unknowable(refusal.reason, symbol):
            found = self._differ(request, symbol, "acceptance", "accepted", f"refused as {refusal.reason}")
            found.ours, found.position = f"{found.ours}: {refusal.detail}", self.position
            on_terms = refusal.reason in _ON_TERMS or (
                refusal.reason == "price_limit" and symbol not in self._carried
            )
            found.rests_on = "terms" if on_terms else "prices" if refusal.reason in _ON_PRICES else "book"
        elif self._fills:
            self._doubt("orders whose acceptance turns on a price that was inferred", request, refusal.reason)

    def _fault_in_terms(self, request: Amend, symbol: str) -> Refusal | None:
        """For an order that has left our part of the book, and not the venue's whole one."""
        own, listing = (
            self._standing and self._standing.find((request.member, request.order_id)),
            self._market.listings.get(symbol),
        )
        if own and listing:
            price = own.price if request.price is None else price_number(request.price)
            try:
                check_form(self._market, listing, request.quantity or own.quantity, price, None)
                check_caps(self._market, listing, request.quantity or own.quantity, price, own.order.terms)
            except Refusal as refusal:
                return refusal
        return None

    def _is_unknowable(self, reason: str, symbol: str) -> bool:
        """Whether a refusal for this reason turns on something that the evidence does not hold."""
        if self._standing:
            on_reference = (
                "price_limit",
                *(("bad_lot", "halted") if self._market.rules.orders.small_lots else ()),
            )
            return reason in _ON_THE_BOOK or (reason in on_reference and symbol in self._carried)
        return reason == "short_sale_price" and "reference" in self._guessed.get(symbol, ())

    def _they_refused(self, request: Order | Amend | Cancel, reason: str) -> None:
        symbol = self._symbol(request)
        listing, guessed = self._market.listings.get(symbol), self._guessed.get(symbol)
        if reason in _ON_THE_OPERATOR and not (listing and (listing.gate or listing.bans)):
            self._doubt(
                "refusals that turn on a halt or a measure (give it with --requests)", request, reason
            )
            return
        price = getattr(request, "price", None)
        if listing and isinstance(price, int) and reason not in _ON_TERMS:
            far = 2 * abs(price - listing.info.reference) > listing.upper - listing.info.reference
            reason = "price_limit" if far and "reference" in (guessed or ()) else reason
        inferred = {"price_limit": "reference", "bad_lot": "lot", "bad_tick": "kind"}.get(reason)
        if inferred == "kind" and not (listing and listing.info.terms.kind):
            inferred = None
        unlisted = guessed is not None and (inferred in guessed or reason in ("size_limit", "unknown_symbol"))
        unseen = (
            unlisted
            or self._is_unknowable(reason, symbol)
            or (self._standing and self._may_turn_on_the_book(request, reason))
        )
        if unseen and self._fills and self._would_pass(request):
            self._doubt(_UNSEEN, request, reason)  # Left out, or others would be blamed for its trades.
        elif self._decide(request):
            return
        elif unseen:
            self._doubt(_UNSEEN, request, reason)
            if isinstance(request, Order):
                self._to_withdraw.append((request.member, request.order_id))
        else:
            found = self._differ(
                request, symbol, "refusal", f"refused ({reason or 'no reason given'})", "accepted"
            )
            if isinstance(request, Order):
                found.rests_on = (
                    "prices" if reason in _ON_PRICES else "book" if reason in _ON_THE_BOOK else "terms"
                )

    def _would_pass(self, request: Order | Amend | Cancel) -> bool:
        """Whether an order, or an amendment's new terms, pass the rules' checks. Nothing is recorded."""
        market = self._market
        try:
            if isinstance(request, Order):
                listing, new = new_order(market, request)
                check_order(market, listing, new.member, new.side, new.quantity, new.price, new.terms, True)
            elif isinstance(request, Amend) and (old := market.find(request.member, request.order_id)):
                listing, quantity = market.listings[old.book.symbol], request.quantity or old.quantity
                price = old.price if request.price is None else price_number(request.price)
                check_form(market, listing, quantity, price, old.terms)
                check_caps(market, listing, quantity, price, old.terms)
                check_conduct(market, listing, old.member, old.side, price, old.terms, price != old.price)
            else:
                return False
            check_open(market, listing)
        except Refusal:
            return False
        return True

    def _may_turn_on_the_book(self, request: Order | Amend | Cancel, reason: str) -> bool:
        """A reason in the venue's own words could be any of ours."""
        if reason in (*_ON_TERMS, "price_limit"):
            return False
        if not isinstance(request, Order):
            return True
        return request.side == "short" or request.terms is not None or request.symbol in self._carried

    def _differ(
        self, request: Order | Amend | Cancel, symbol: str, kind: str, theirs: str, ours: str
    ) -> Difference:
        name, action = (request.member, request.order_id), tag_of(type(request))
        self.found.append(Difference(request.time, self.step, symbol, name, kind, f"{action} {theirs}", ours))
        return self.found[-1]

    def _doubt(self, kind: str, request: Request, why: str = "") -> None:
        whose = (
            said((request.member, request.order_id)) if isinstance(request, Order | Amend | Cancel) else ""
        )
        what = " ".join(filter(None, (tag_of(type(request)), whose or getattr(request, "symbol", ""))))
        self._account.gap(kind, f"{what} at {time_text(request.time)}{why and f' ({why})'}")
