"""Members' notices against the tape (ODX Art. 15(2))."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...core.errors import BadInput
from ...core.formats.notices.model import Notice, NoticeFile
from ...core.journal.history import History
from ...core.recovery.accounts import Account
from ...core.recovery.comparing import differences, shift_of, zone_advice
from ...core.schema.events import Traded
from ...core.values.units import SECOND, day_of, time_text
from ..base.report import Report, Row, columns
from ..base.views import Saved
from ..reports.tape import as_made, index

COLUMNS = columns("finding trade_id:id side symbol price:price quantity:count detail member file")


class Reconciliation(NamedTuple):
    findings: Report
    agreed: int
    """How many sides of trades."""
    accounts: list[Account]


def reconcile(
    history: History, position: int, files: Sequence[NoticeFile], member: str | None, date: int | None
) -> Reconciliation:
    """What is missing from the notices, extra in them, different or unreadable.

    Files are pooled, so a member may send one for each day. A tape is checked for every member.
    """
    accounts = {file.name: Account.of_notices(file) for file in files}
    told: dict[tuple[int, str | None], list[Notice]] = {}
    for notice in (each for file in files for each in file.notices):
        day = notice.trade_date or day_of(notice.time or notice.bust_time or 0)
        if (member is None or notice.member in (None, member)) and date in (None, day):
            told.setdefault((notice.trade_id, notice.side), []).append(notice)
    members, saved = _members(files, member), index(history, position)
    rows: list[Row] = []
    agreed, pairs = 0, []
    for trade in as_made(history, saved, date):
        public = told.pop((trade.trade_id, None), [])
        for side in (side for side in ("buy", "sell") if members is None or trade.member(side) in members):
            own = told.pop((trade.trade_id, side), []) + public
            pairs += [(notice, trade) for notice in own]
            if detail := _fault(own, trade, saved, accounts):
                terms = trade.trade_id, side, trade.symbol, trade.price, trade.quantity
                name = own[0].file if own else None
                rows.append(("different" if own else "missing", *terms, detail, trade.member(side), name))
            agreed += bool(own and not detail)
    for notice in (each for same in told.values() for each in same):
        accounts[notice.file].mark(notice.item, "conflict")
        terms = notice.trade_id, notice.side or "", notice.symbol, notice.price, notice.quantity
        rows.append(("extra", *terms, f"row {notice.row} is in the notices only", notice.member, notice.file))
    rows.sort(key=lambda row: row[1])
    clock = history.log.clock
    for file in files:
        shift = shift_of(pair for pair in pairs if pair[0].file == file.name)
        rows += _about_file(file, accounts[file.name], shift, clock, date)
    return Reconciliation(Report(COLUMNS, rows), agreed, list(accounts.values()))


def _members(files: Sequence[NoticeFile], member: str | None) -> set[str | None] | None:
    """Whose trades the files should have, or None for everyone's."""
    named = {notice.member for file in files for notice in file.notices}
    if member and named and not named & {member, None}:
        raise BadInput(
            f"{' or '.join(file.name for file in files)} has no notice for {member}. Check --member."
        )
    if member:
        return {member}
    for file in files:
        if not (file.notices or file.owner or file.is_tape or file.unreadable or file.fault):
            raise BadInput(
                f"{file.name} tells of no trade, so it names no member. Give it as MEMBER={file.name}."
            )
    return None if any(file.is_tape for file in files) else named | {file.owner for file in files}


def _fault(own: Sequence[Notice], trade: Traded, saved: Saved, accounts: dict[str, Account]) -> str:
    busted, wrong = trade.trade_id in saved.busted, []
    if not own:
        return "" if busted else "it is on the tape only"
    misses_bust = busted and not any(notice.busted for notice in own)
    for notice in own:
        faults = differences(notice, trade, saved.moves)
        faults += ["it says the trade was busted, and it was not"] * (notice.busted and not busted)
        accounts[notice.file].mark(notice.item, "conflict" if faults or misses_bust else "known")
        wrong += [f"row {notice.row}: {each}" for each in faults]
    return "; ".join(wrong + ["it was busted, and no notice says so"] * misses_bust)


def _about_file(
    file: NoticeFile, account: Account, shift: int, clock: int, date: int | None
) -> Iterator[Row]:
    def finding(kind: str, detail: str) -> Row:
        return kind, None, None, None, None, None, detail, file.owner, file.name

    for left in account.leftovers:
        yield finding("unreadable", f"row {left.row}: {left.why}" if left.row else left.why)
    if shift:
        yield finding("different", zone_advice(file, shift))
    late = [news for news in file.news if news.time > clock + SECOND and date in (None, day_of(news.time))]
    for news in late:
        account.mark(news.item, "conflict")
    for news in late[:1]:
        yield finding(
            "extra", f"row {news.row} tells of {time_text(news.time)}, after the journal's last event"
        )
