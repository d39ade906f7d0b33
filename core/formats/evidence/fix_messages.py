"""The orders, cancels, replaces and reports in FIX logs, cut down to what matters. Nothing else is kept."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import msgspec

from ...schema.requests.orders import Order
from ...values import spelling
from ...values.units import NEVER
from ..fix.logs import even_if_edited
from ..fix.wire import COMP_ID, Tags
from ..sources import Source
from .fix_terms import Translator
from .model import Account

REQUESTS = ("D", "F", "G")
LOST = _UNREAD, _SKIPPED = "lines that could not be read", "gaps in MsgSeqNum"
_KINDS = {
    "0": "new",
    "1": "fill",
    "2": "fill",
    "F": "fill",
    "4": "cancelled",
    "5": "replaced",
    "8": "rejected",
}
_KINDS |= {"3": "expired", "C": "expired", "D": "restated", "G": "bust", "H": "bust"}
_KINDS |= dict.fromkeys("6AEI", "")
"""What each ExecType reports. Those that are pending, and statuses, decide nothing."""
_OTHER_ORDERS = ("E", "AB", "AC", "s", "t", "u", "q")
_FIELDS = ("34", "11", "41", "37", "17", "55", "54", "38", "44", "32", "31", "14", "58")
ORDER_TAGS = ("40", "59", "47", "528", "111", "1", "432", "99", "18", "110", "2964")
_MORE = (*ORDER_TAGS, "103", "434", "880", "1003")
_MOST_RUNS = 1000
_FEW_HOLES = 3
_SECOND = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})-([0-9]{2}:[0-9]{2}:[0-9]{2})")
_SCALES: list[int] = [10 ** (9 - digits) for digits in range(10)]


class Said(msgspec.Struct, array_like=True, order=True, gc=False):
    """One message. It sorts by its time, and then by its place in the logs."""

    time: int
    file: int
    count: int
    row: int
    sent: int
    kind: str
    """D, F or G for a request. For a report, a word."""
    member: str
    venue: str
    resent: bool
    sequence: str | None
    client_id: str
    original_id: str | None
    venue_id: str | None
    exec_id: str | None
    symbol: str | None
    side: str | None
    quantity: str | None
    price: str | None
    last_quantity: str | None
    last_price: str | None
    total_filled: str | None
    text: str | None
    more: Tags | None = None
    """The rarer tags that bear on it. For a report, those from which its order could be told."""
    order: Order | None = None
    dropped: tuple[str, ...] = ()
    binding: bool = False
    asked: "Said | None" = None
    """The request that a report answers."""


@lru_cache(maxsize=4096)
def _second(text: str) -> int:
    parts = _SECOND.fullmatch(text)
    if parts is None:
        raise ValueError("its time is not written YYYYMMDD-HH:MM:SS")
    return spelling.time(f"{parts[1]}-{parts[2]}-{parts[3]}T{parts[4]}Z")


@lru_cache(maxsize=256)
def _time(text: str) -> int:
    fraction = text[18:27]
    if fraction.isdecimal():
        return _second(text[:17]) + int(fraction) * _SCALES[len(fraction)]
    return _second(text.removesuffix("Z"))


def _report_kind(tags: Tags) -> str | None:
    if (transaction := tags.get("20", "0")) != "0":
        return "" if transaction == "3" else "bust"
    return "" if tags.get("442") == "3" else _KINDS.get(tags.get("150") or tags.get("39", ""))


def _name_otherwise(tags: Tags) -> None:
    """A SecurityID stands in for a Symbol, and an OrigClOrdID or an OrderID for a ClOrdID."""
    if "48" in tags:
        tags.setdefault("55", tags["48"])
    tags.setdefault("11", tags.get("41") or tags.get("37") or "")


class Messages:
    def __init__(self, sources: Sequence[Source], account: Account) -> None:
        self._sources, self._account, self._translator = sources, account, Translator()
        self.first_report, self.last_report = NEVER, 0
        self.out_of_order: set[int] = set()
        """The files whose reports are not in order of time, as when sessions' logs were joined."""
        self.turned_away: set[tuple[str, str]] = set()
        """The member and MsgSeqNum of each message that got a Reject or a BusinessMessageReject."""
        self.cancelled_by_own_id: set[tuple[str, str]] = set()
        """The orders whose member asked for a cancel that was reported under the order's ClOrdID."""
        self._runs: defaultdict[tuple[str, str], list[list[int]]] = defaultdict(list)
        self._logged_on: set[tuple[str, str]] = set()

    def where(self, said: Said) -> str:
        return f"{self._sources[said.file].name}, row {said.row}"

    def __iter__(self) -> Iterator[Said]:
        account = self._account
        for file, source in enumerate(self._sources):
            latest = 0
            for row, tags, fault in even_if_edited(source):
                if not tags:
                    account.gap(_UNREAD, f"{source.name}, row {row}: {fault}")
                    continue
                account.messages += 1
                if fault:
                    account.faults[f"read in spite of a {fault}"] += 1
                try:
                    said = self._read(file, row, tags)
                except ValueError as error:
                    account.gap("messages that could not be used", f"{source.name}, row {row}: {error}")
                    continue
                if said is None:
                    continue
                if said.kind not in REQUESTS:
                    if said.time < latest and not said.resent:
                        self.out_of_order.add(file)
                    latest = latest if said.resent else said.time
                    if said.time > self.last_report:
                        self.last_report = said.time
                    if said.time < self.first_report:
                        self.first_report = said.time
                yield said
        self._report_missing()

    def _read(self, file: int, row: int, tags: Tags) -> Said | None:
        get = tags.get
        kind, sender, target = get("35", ""), get("49", ""), get("56", "")
        runs = self._runs[sender, target]
        if runs and get("34") == str(runs[-1][1] + 1) and kind not in ("A", "4"):
            runs[-1][1] += 1
        else:
            self._number(sender, target, kind, tags)
        if kind in REQUESTS:
            member, venue = sender, target
        elif kind == "8" or kind == "9":
            member, venue = target, sender
            if "109" in tags and (sender == COMP_ID or get("797") == "Y" or "DROP" in target.upper()):
                member = tags["109"]
            told = _report_kind(tags) if kind == "8" else "change_rejected"
            if told is None:
                raise ValueError("its ExecType is not one that is read")
            if not (kind := told):
                return None
        else:
            self._pass_over(kind, target, tags)
            return None
        stamp, sending = get("60"), get("122") or get("52")
        if not (member and (stamp or sending)):
            raise ValueError("it has no CompID, or no time")
        if "55" not in tags or "11" not in tags:
            _name_otherwise(tags)
        time = _time(stamp or sending or "")
        sent = _time(sending) if sending and stamp and sending != stamp else time
        resent = get("43") == "Y" or get("97") == "Y"
        fields: Any = map(get, _FIELDS)
        said = Said(time, file, self._account.messages, row, sent, kind, member, venue, resent, *fields)
        if kind == "D":
            try:
                said.order, said.dropped, said.binding = self._translator.order(member, tags)
            except ValueError as error:
                said.text = str(error)
        elif kind != "F":
            said.more = {tag: tags[tag] for tag in _MORE if tag in tags}
        return said

    def _pass_over(self, kind: str, target: str, tags: Tags) -> None:
        if kind in ("3", "j"):
            self.turned_away.add((target, tags.get("45", "")))
        elif kind in _OTHER_ORDERS or not kind:
            raise ValueError(f"MsgType {kind} is not read" if kind else "it has no MsgType")

    def _number(self, sender: str, target: str, kind: str, tags: Tags) -> None:
        """Keep each session's MsgSeqNums as runs."""
        text = tags.get("34", "")
        if not text.isdecimal() or len(text) > 15:
            return
        runs, first = self._runs[sender, target], int(text)
        last = first
        if kind == "A":
            self._logged_on.add((sender, target))
        elif kind == "4" and tags.get("36", "")[:15].isdecimal():
            first, last = first if tags.get("123") == "Y" else 1, max(first, int(tags["36"][:15]) - 1)
        if runs and runs[-1][0] <= first <= runs[-1][1] + 1:
            runs[-1][1] = max(runs[-1][1], last)
        elif len(runs) < _MOST_RUNS:
            runs.append([first, last])
        else:
            self._logged_on.discard((sender, target))

    def _report_missing(self) -> None:
        """A few holes are lost messages, however wide: one may be a whole file. Many are a filter's work.

        In a session logged from its Logon, holes that come to a tenth of it or less are losses too.
        """
        for (sender, target), runs in sorted(self._runs.items()):
            if not runs:
                continue
            runs.sort()
            reached, holes = runs[0][1], []
            for first, last in runs:
                if first > reached + 1:
                    holes.append((reached + 1, first - 1))
                reached = max(reached, last)
            missing = sum(last - first + 1 for first, last in holes)
            nearly_whole = (sender, target) in self._logged_on and missing * 10 <= reached - runs[0][0]
            if nearly_whole or len(holes) <= _FEW_HOLES:
                for first, last in holes:
                    self._account.gap(_SKIPPED, f"{sender} to {target}: {first} to {last}")
            else:
                self._account.assume(
                    "MsgSeqNums skip, so the log was filtered, and no order or report was taken out."
                )
