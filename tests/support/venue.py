"""A venue in memory, for tests that read like a trading day."""

from itayose import projections
from itayose.core import Journal
from itayose.core.audit import replay
from itayose.core.journal import snapshots
from itayose.core.journal.cache import Parts


class Venue:
    """Times are clock times on `date`, which a test moves with `on`."""

    def __init__(self, rulebook, date="2026-06-01", open_membership=True):
        self.journal = Journal.in_memory(rulebook, open_membership=open_membership)
        self.date = date

    def on(self, date):
        self.date = date
        return self

    def do(self, clock, action, **fields):
        """Submit one request, and return its events."""
        return self.journal.submit(
            {"time": f"{self.date}T{clock}", "action": action, **fields}, allow_gap=True
        )

    def refusal(self, clock, action, **fields):
        """Submit one request, and return why it was refused, or None."""
        return why(self.do(clock, action, **fields))

    def list(self, reference_price, symbol="X", clock="07:00", **fields):
        events = self.do(clock, "list", symbol=symbol, reference_price=reference_price, **fields)
        assert why(events) is None
        return self

    def order(self, clock, member, order_id, side, quantity, price, symbol="X", **fields):
        terms = {"side": side, "quantity": quantity, "price": price, "symbol": symbol}
        return self.do(clock, "order", member=member, order_id=order_id, **terms, **fields)

    def buy(self, clock, member, order_id, quantity, price, **fields):
        return self.order(clock, member, order_id, "buy", quantity, price, **fields)

    def sell(self, clock, member, order_id, quantity, price, **fields):
        return self.order(clock, member, order_id, "sell", quantity, price, **fields)

    def until(self, clock):
        return self.do(clock, "advance")

    def rows(self, report, columns, *arguments, **filters):
        """A report's rows as strings: the columns joined by spaces, with `-` for what is absent."""
        found = getattr(projections, report)(self.journal, *arguments, **filters)
        return [
            " ".join("-" if row[name] is None else str(row[name]) for name in columns.split())
            for row in found
        ]

    def check_replay(self):
        """Folding, re-deciding and a snapshot's round trip must all leave the same state."""
        history = self.journal._current()
        folded = replay.by_folding(history)
        assert replay.by_deciding(history, lambda _: None) == folded
        parts = Parts()
        saved, _ = snapshots.save(history.exchange_at(history.log.position).market, parts)
        assert snapshots.fingerprint(snapshots.restore(saved, parts)) == folded


def why(events):
    """The reason for which the request that gave these events was refused, or None."""
    return events[-1]["reason"] if events[-1]["event"] == "refused" else None
