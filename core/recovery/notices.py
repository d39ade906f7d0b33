"""Sorting notices against the remains of the journal: known, in conflict, or telling of a loss."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ..formats.notices.model import News, Notice, NoticeFile
from ..rulebook.model import Rulebook
from ..schema.clock import LONGEST_GAP
from ..schema.events import Event, SettlementMoved, Traded
from ..schema.events.busts import Busted
from ..schema.requests.base import ArrayStruct
from ..schema.requests.operations import Admit
from ..schema.vocabulary import EVENTS, tag_of
from ..state.ledger import as_moved, move_of
from ..state.records import Move
from ..values.units import DAY, JAPAN, day_of, time_text
from .accounts import Account
from .comparing import SAME_TIME, precision, shift_of, wrong_settlement, wrong_terms, zone_advice, zone_of
from .survivors import Remains

_TAGS = {
    "decision": ("decide_bust",),
    "void": ("voided",),
    "cancellation": ("bust_published",),
    "resume": ("resume", "resumed"),
}
"""The events behind a notice, where its word is not their tag."""
_AGAIN_AND_AGAIN = 3, 10
"""A file is not believed at all if it contradicts this many of any so many trades in a row."""


class Facts:
    """What the remains say of trades, and of everything else that members are told."""

    def __init__(self, remains: Remains) -> None:
        self.position, self.clock = remains.position, remains.clock
        self.last_trade_id = remains.frames[-1].last_trade_id if remains.frames else 0
        self.trades: dict[int, Traded] = {}
        self.busted: set[int] = set()
        self.members: set[str] = set()
        self.moves: list[Move] = []
        self._times: dict[str, list[int]] = {}
        for _, event in remains.events():
            self._note(event)

    def _note(self, event: Event) -> None:
        if type(event) is Traded:
            self.trades[event.trade_id] = event
            self.members |= {event.buy_member, event.sell_member}
        elif not isinstance(event, ArrayStruct):
            self._times.setdefault(tag_of(type(event)), []).append(event.time)
            if isinstance(event, Busted):
                self.trades.setdefault(event.trade.trade_id, event.trade)
                self.busted.add(event.trade.trade_id)
            elif isinstance(event, Admit):
                self.members.add(event.member)
            elif isinstance(event, SettlementMoved):
                self.moves.append(move_of(event))

    def has(self, news: News, nth: int) -> bool:
        """`nth` counts the undated news with this word that follows one report."""
        slack = precision(news.time)
        for tag in _TAGS.get(news.word, (news.word,)):
            times = self._times.get(tag, [])
            at = bisect_left(times, news.time - slack + 1)
            if at + nth < len(times) and (times[at] < news.time + slack or not news.dated):
                return True
        return False

    def may_follow(self, time: int) -> bool:
        """Whether something at this time could have come after the chain's end."""
        return time + precision(time) > self.clock

    def pairs(self, file: NoticeFile) -> Iterator[tuple[Notice, Traded]]:
        return ((each, self.trades[each.trade_id]) for each in file.notices if each.trade_id in self.trades)


@dataclass
class Untold:
    """What believed files tell of that the remains do not have."""

    trades: dict[int, list[Notice]] = field(default_factory=dict)
    busts: dict[int, list[Notice]] = field(default_factory=dict)
    news: list[tuple[News, Account]] = field(default_factory=list)
    silent: set[str] = field(default_factory=set)
    """The members of whom no believed file tells."""


def sift(files: Sequence[tuple[NoticeFile, Account]], facts: Facts, rules: Rulebook) -> Untold:
    untold = Untold(silent=set(facts.members))
    for file, account in files:
        if why := _why_not_believed(file, facts, rules):
            account.leave(None, "conflict", why)
            set_aside(file, account)
            continue
        twins = _twins(file, facts)
        untold.silent -= facts.members if file.is_tape else {file.owner, *(n.member for n in file.notices)}
        for notice in file.notices:
            _sift_notice(notice, account, facts, twins, untold)
        texts: dict[tuple[int, str], list[str]] = {}
        for news in file.news:
            alike = [] if news.dated else texts.setdefault((news.time, news.word), [])
            alike += [news.text] * (news.text not in alike)
            _sift_news(news, alike.index(news.text), account, facts, untold)
        for trade in _left_out(file, facts) if file.is_tape else ():
            why = f"it leaves out trade {trade.trade_id}, which may have been busted; save it with --all"
            account.leave(None, "in_doubt", why)
    return untold


def set_aside(file: NoticeFile, account: Account) -> None:
    for item in (*(each.item for each in file.notices), *(each.item for each in file.news)):
        account.mark(item, "conflict")


def _why_not_believed(file: NoticeFile, facts: Facts, rules: Rulebook) -> str:
    if shift := shift_of(facts.pairs(file)) or _shift_by_hours(file, facts, rules):
        return zone_advice(file, shift)
    spellings = {member.casefold(): member for member in sorted(facts.members)}
    for member in sorted({notice.member or "" for notice in file.notices} - facts.members):
        if member.casefold() in spellings:
            return f"{member} is not a member: did you mean {spellings[member.casefold()]}?"
    faults: dict[int, str] = {}
    for notice, trade in facts.pairs(file):
        wrong = wrong_terms(notice, trade)
        if not faults.get(trade.trade_id):
            faults[trade.trade_id] = f"row {notice.row}, trade {trade.trade_id}: {wrong[0]}" if wrong else ""
    wrong_at = [(at, fault) for at, (_, fault) in enumerate(sorted(faults.items())) if fault]
    times, within = _AGAIN_AND_AGAIN
    often = any(b[0] - a[0] < within for a, b in zip(wrong_at, wrong_at[times - 1 :], strict=False))
    if often or len(wrong_at) == len(faults) > 1:
        return (
            f"it contradicts {len(wrong_at):,} of the {len(faults):,} trades that can be checked"
            f" ({wrong_at[0][1]}), so none of it is believed. Check that it is this venue's, and whose it is"
        )
    return ""


def _shift_by_hours(file: NoticeFile, facts: Facts, rules: Rulebook) -> int:
    """With no trade to compare, UTC for JST shows in trades that were made while the market was closed."""
    if any(notice.time is not None for notice, _ in facts.pairs(file)):
        return 0
    times = [n.time for n in file.notices if n.time is not None and n.kind in (None, "continuous", "auction")]
    shift = -JAPAN if zone_of(file) else JAPAN

    def fits(time: int) -> bool:
        held = any((time + JAPAN - s.accept) % DAY <= (s.close - s.accept) % DAY for s in rules.sessions)
        return (held or bool(file.zone)) and facts.may_follow(time)

    return shift if 2 * sum(map(fits, times)) < len(times) and all(fits(t - shift) for t in times) else 0


def _terms(member: str | None, side: str | None, symbol: str, price: int, quantity: int, time: int) -> object:
    return member, side, symbol, price, quantity, time // SAME_TIME


def _twins(file: NoticeFile, facts: Facts) -> dict[object, int]:
    """The last minute's trades that a file lacks. A row just like one of them has a mistyped id."""
    told = {(notice.trade_id, notice.side) for notice in file.notices}
    first = min((trade_id for trade_id, _ in told), default=0)
    return {
        _terms(
            trade.member(side), side, trade.symbol, trade.price, trade.quantity, trade.time
        ): trade.trade_id
        for trade in facts.trades.values()
        if abs(trade.time - facts.clock) < SAME_TIME and trade.trade_id >= first
        for side in ("buy", "sell")
        if (trade.trade_id, side) not in told
    }


def _sift_notice(
    notice: Notice, account: Account, facts: Facts, twins: dict[object, int], untold: Untold
) -> None:
    trade, item, row = facts.trades.get(notice.trade_id), notice.item, notice.row
    if trade is None:
        terms = _terms(
            notice.member, notice.side, notice.symbol, notice.price, notice.quantity, notice.time or 0
        )
        if notice.trade_id <= facts.last_trade_id:
            why = "an earlier reconstruction lost this trade; reconstruct from the original journal"
            account.mark(item, "in_doubt", row, why)
        elif terms in twins:
            account.mark(item, "conflict", row, f"it is trade {twins[terms]} under the id {notice.trade_id}")
        else:
            untold.trades.setdefault(notice.trade_id, []).append(notice)
    elif wrong := wrong_terms(notice, trade):
        account.mark(item, "conflict", row, f"it contradicts trade {trade.trade_id}: {wrong[0]}")
    elif wrong := wrong_settlement(notice, trade, facts.moves):
        why = f"it contradicts trade {trade.trade_id}: {wrong[0]}. Was a day declared closed since?"
        account.mark(item, "conflict", row, why)
    elif not notice.busted or trade.trade_id in facts.busted:
        account.mark(item, "known")
    elif as_moved(trade, facts.moves).settlement_date >= day_of(facts.clock) and (
        notice.bust_time is None or facts.may_follow(notice.bust_time)
    ):
        untold.busts.setdefault(trade.trade_id, []).append(notice)
    else:
        account.mark(item, "conflict", row, f"it says that trade {trade.trade_id} was busted, and it was not")


def _sift_news(news: News, nth: int, account: Account, facts: Facts, untold: Untold) -> None:
    if news.position is None and news.word not in EVENTS and news.word not in _TAGS:
        account.mark(news.item, "unreadable", news.row, f"notice: {news.word} is not known")
    elif facts.has(news, nth) if news.position is None else news.position <= facts.position:
        account.mark(news.item, "known")
    elif not news.dated or (
        facts.may_follow(news.time) and news.time <= (facts.clock or news.time) + LONGEST_GAP
    ):
        untold.news.append((news, account))
    else:
        why = f"the journal has no {news.word} at {time_text(news.time)}"
        account.mark(news.item, "conflict", news.row, why)


def _left_out(tape: NoticeFile, facts: Facts) -> Iterator[Traded]:
    """A tape saved without --all shows a bust only by a gap. It may also be for one symbol, member or day."""
    ids = {notice.trade_id for notice in tape.notices}
    rows = [facts.trades[each] for each in ids if each in facts.trades]
    if not rows or any(notice.busted for notice in tape.notices):
        return
    symbols, days = {each.symbol for each in rows}, {each.trade_date for each in rows}
    members = set.intersection(*({each.buy_member, each.sell_member} for each in rows))
    last = max(ids)
    for trade_id, trade in facts.trades.items():
        in_scope = (len(symbols) > 1 or trade.symbol in symbols) and trade.trade_date in days
        in_scope = in_scope and members <= {trade.buy_member, trade.sell_member}
        if in_scope and trade_id < last and trade_id not in ids and trade_id not in facts.busted:
            yield trade
