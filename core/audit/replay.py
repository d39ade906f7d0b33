"""The audit: feed the recorded requests to today's rules, and compare every event."""

from itertools import zip_longest

from ..errors import Damaged
from ..journal import snapshots
from ..journal.codec import requests_in
from ..journal.history import History, Progress
from ..schema.events import Event
from ..schema.vocabulary import event_text


def by_folding(history: History) -> bytes:
    """Rebuild from event 1 without deciding anything, and return the state's fingerprint."""
    exchange = history.new_exchange()
    for first, events in history.log.batches(1):
        history.fold(exchange, first, events)
    return snapshots.fingerprint(exchange.market)


def by_deciding(history: History, progress: Progress) -> bytes:
    """A request's events may span frames, so whichever side is ahead waits for the other."""
    exchange, log, position = history.new_exchange(), history.log, 2
    recorded: list[Event] = []
    decided: list[Event] = []
    for frame, events in log.runs(1):
        recorded += events
        decided += exchange.decide(requests_in(events))
        both = (max if frame.closes else min)(len(recorded), len(decided))
        if recorded[:both] != decided[:both]:
            raise _divergence(position, recorded, decided)
        del recorded[:both], decided[:both]
        position += both
        progress(frame.size)
    return snapshots.fingerprint(exchange.market)


def _divergence(first: int, recorded: list[Event], decided: list[Event]) -> Damaged:
    pairs = enumerate(zip_longest(recorded, decided), first)
    position, (was, now) = next((at, pair) for at, pair in pairs if pair[0] != pair[1])
    return Damaged(
        f"today's rules part from the journal at event {position:,}.\n"
        f"  recorded:   {event_text(was) if was else 'nothing more for that request'}\n"
        f"  re-decided: {event_text(now) if now else 'nothing more for that request'}\n"
        "The journal stands as recorded, and later events were not checked. "
        f"See it in context with `itayose log --from {max(1, position - 5)}`.\n"
        "If an earlier release wrote this event, look for it among the corrections in docs/upgrading.md. "
        "A difference that none of them explains is a bug, or a journal that was altered."
    )
