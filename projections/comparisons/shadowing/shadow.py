"""Shadowing a venue: one pass to survey the evidence, and one to decide it into a new journal."""

import datetime
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ....core.errors import BadInput
from ....core.exchange import Exchange, found
from ....core.formats.evidence.listings import infer_listings
from ....core.formats.evidence.model import Account, Asked, Fill, Item
from ....core.formats.evidence.reading import Files, Place, Progress, as_paths, open_evidence
from ....core.formats.evidence.spools import Spool
from ....core.formats.evidence.survey import Survey
from ....core.formats.requests import read_requests
from ....core.journal.frames import Chain, Frame, Framer
from ....core.journal.stores import check_free
from ....core.journal.writer import create, founding
from ....core.schema.events import Founded, Request
from ....core.schema.requests.operations import Halt, List, Resume
from ...output.paging import pages
from .differences import Difference, in_order
from .judging import Judge

_EVENTS_A_COMMIT = 8192


class Shadowed(NamedTuple):
    kind: str
    account: Account
    whole_book: bool
    requests: int
    differences: list[Difference]
    trades: int
    volume: int
    value: int
    open_orders: int
    unpaired: Fill | None
    """In evidence of several members, a fill that shows it to be only part of the book."""

    @property
    def agrees(self) -> bool:
        """An all-clear needs the whole book, all of the evidence understood, and no difference."""
        return self.whole_book and not self.differences and not self.account.gaps


def shadow(
    files: Files,
    venue: Place,
    into: Place,
    *,
    named: str | None = None,
    date: str | datetime.date | None = None,
    requests: Files = (),
    ignored: Sequence[str] = (),
    progress: Progress | None = None,
) -> Shadowed:
    """Decide the requests in evidence in a new journal, and compare the outcome with the venue's.

    `requests` are files of what the evidence lacks, such as listings and halts. They join it by time.
    """
    try:
        founded = founding(os.fspath(venue), open_membership=True)
    except ValueError as error:
        raise BadInput(str(error)) from None
    check_free(os.fspath(into))
    exchange, given = Exchange(found(founded)), _given(as_paths(requests), ignored)
    account, survey, tell, count = Account(), Survey(), progress or (lambda _done: None), 0
    with open_evidence(files, named, date) as evidence, Spool[Item]() as spool:
        for page in pages(evidence.items(account, lambda done: tell(done * 0.6))):
            for item in page:
                survey.see(item)
            spool.add(0, page)
            count += len(page)
        listed = {request.symbol for request in given if isinstance(request, List)}
        inferred = infer_listings(survey, account, exchange.market.rules, listed)
        whole = survey.shows_whole_book(account) and survey.unanswered < survey.requests
        judge = Judge(exchange, account, whole, {each.request.symbol: each.guessed for each in inferred})
        others = sorted([*(each.request for each in inferred), *given], key=lambda request: request.time)
        items = _telling(spool.read(0), lambda done: tell(0.6 + 0.4 * done / count))
        create(os.fspath(into), _frames(founded, judge, items, deque(others), account))
    resting = sum(len(member.orders) for member in exchange.market.members.values())
    totals = (
        judge.trades,
        judge.volume,
        judge.value,
        resting,
        survey.unpaired if len(survey.members) > 1 else None,
    )
    return Shadowed(evidence.kind.name, account, whole, survey.requests, in_order(judge.found), *totals)


def _telling(items: Iterator[Item], tell: Callable[[int], None]) -> Iterator[Item]:
    for done, item in enumerate(items):
        if not done & 4095:
            tell(done)
        yield item


def _given(paths: Sequence[str], ignored: Sequence[str]) -> list[Request]:
    files: dict[bytes, list[Request]] = {}
    for batch in read_requests(paths, allow_gap=False, ignored=ignored):
        if batch.starts:
            files[batch.fingerprint] = []
        files[batch.fingerprint] += batch.requests
    # At one instant, a symbol is listed before anything is asked of it, whichever file was named first.
    ordered = sorted(files.items(), key=lambda file: (not any(isinstance(r, List) for r in file[1]), file[0]))
    return [request for _, requests in ordered for request in requests]


def _comes_before(given: Request, item: Item) -> bool:
    """Within one instant, what the venue refused for a halt shows on which side of it each item falls."""
    time = (item.request if isinstance(item, Asked) else item).time
    if given.time != time or not isinstance(given, Halt | Resume):
        return given.time <= time
    return isinstance(given, Halt) == (isinstance(item, Asked) and item.reason == "halted")


def _frames(
    founded: Founded, judge: Judge, items: Iterator[Item], others: deque[Request], account: Account
) -> Iterator[Frame]:
    framer = Framer(Chain())
    yield from framer.seal([founded])
    for item in items:
        while others and _comes_before(others[0], item):
            judge.give(others.popleft())
        judge.see(item)
        if len(judge.events) >= _EVENTS_A_COMMIT and judge.ends_a_request:
            yield from framer.seal(judge.events)
            judge.events.clear()
    while others and others[0].time <= account.last_time:
        judge.give(others.popleft())
    judge.finish(account.last_time)
    if others:
        account.assume(f"Requests from --requests after the evidence ends are left out: {len(others):,}.")
    yield from framer.seal(judge.events)
