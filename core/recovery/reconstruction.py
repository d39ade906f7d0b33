"""Building a new journal from all the evidence. The sources are only ever read."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from ..audit.salvage import events_of
from ..errors import Damaged
from ..journal.frames import Frame, Framer
from ..journal.stores import check_free
from ..journal.writer import create, first_frames
from ..rulebook.loading import typed
from ..schema.events import Event, Founded, RecordsLost, Request, Traded
from ..schema.requests.operations import Admit, List
from ..schema.vocabulary import request_in
from ..values.units import day_of, start_of, time_text
from . import notices, requests
from .accounts import Account, Leftover
from .comparing import wrong_terms
from .corroboration import Verdict
from .evidence import Evidence, Sources, gather
from .histories import likeliest, rival_histories
from .loss import Doubt, Loss, weigh
from .proving import Proof, Range, chain_after
from .restoring import Assumptions
from .states import States
from .survivors import Remains, Survivor, remains_of, survivors_in


@dataclass
class Outcome:
    accounts: list[Account]
    ranges: list[Range]
    repairs: list[str]
    """Altered frames that other evidence replaced, or that were left out."""
    assumed: Assumptions = field(default_factory=Assumptions)
    position: int = 0
    digest: bytes = b""
    lost: bool = False
    restored: int = 0
    doubts: list[Doubt] = field(default_factory=list)
    not_borne_out: list[Survivor] = field(default_factory=list)
    earlier_losses: list[RecordsLost] = field(default_factory=list)
    unconfirmed: str = ""
    """Why nothing shows that the journal ended where the chain does."""
    clock: int = 0
    gone: bool = False
    """A journal is gone, so the evidence speaks only for the time up to the clock."""

    @property
    def leftovers(self) -> list[Leftover]:
        return [
            each for account in self.accounts for each in sorted(account.leftovers, key=lambda e: e.row or 0)
        ]

    @property
    def all_clear(self) -> bool:
        return not (self.lost or self.earlier_losses or self.unconfirmed or self.leftovers)


def reconstruct(sources: Sources, into: str) -> Outcome:
    check_free(into)
    evidence = gather(sources)
    files = [file for file, _ in evidence.requests]
    rivals = rival_histories(tuple(evidence.witnesses), files, evidence.foundings)
    rivals = likeliest(rivals, lambda proof: _agreement(remains_of([proof]), evidence))
    remains = remains_of(rivals)
    outcome = Outcome(evidence.accounts, _ranges_within(rivals[0], remains), evidence.repairs)
    strangers = _account_for_witnesses(evidence, rivals, remains)
    if not remains.frames:
        _found_anew(remains, evidence, sources.venue or "", outcome)
    untold = _sift(evidence, remains, strangers)
    told = weigh(untold, evidence.notices, remains)
    outcome.lost = outcome.lost or bool(not remains.is_whole or told or untold.busts or untold.news)
    for file, account in evidence.requests:
        requests.account_for(file, account, remains, rivals[0], outcome.lost)
    outcome.earlier_losses = list(rivals[0].earlier_losses(remains.frames))
    if outcome.lost:
        frames = _after_loss(evidence, remains, untold, told, outcome)
    else:
        frames, outcome.unconfirmed = remains.frames, _unconfirmed(evidence, rivals[0], remains, outcome)
    outcome.position, outcome.digest = create(into, frames)
    return outcome


def _agreement(remains: Remains, evidence: Evidence) -> int:
    facts = notices.Facts(remains)
    pairs = (pair for file, _ in evidence.notices for pair in facts.pairs(file))
    rows = (position for file, _ in evidence.requests for _, position in requests.located(file, remains))
    return sum(not wrong_terms(*pair) for pair in pairs) + sum(each is not None for each in rows)


def _ranges_within(proof: Proof, remains: Remains) -> list[Range]:
    end = remains.position
    return [each._replace(last=min(each.last or end, end)) for each in proof.ranges if each.first <= end]


def _account_for_witnesses(evidence: Evidence, rivals: Sequence[Proof], remains: Remains) -> set[Account]:
    """Returns the accounts of those that are of another history."""
    proof, strangers = rivals[0], set()
    contenders = sorted({copy.name for each in rivals for copy in each.copies})
    for witness in evidence.witnesses:
        account = witness.account
        shared, differs = proof.as_witness.shared_with(witness)
        held = witness.events_held or (account.rows if account.read_as == "checkpoints" else 0)
        if all(witness in each.witnesses for each in rivals):
            used = proof.suppliers.get(witness, 0) + sum(
                each.source == witness.name for each in remains.survivors
            )
            account.counts.update({"used": min(used, held), "known": held - min(used, held)})
        elif account not in strangers:
            strangers.add(account)
            same = sum(
                min(f.last, shared, remains.position) - f.first + 1
                for f in witness.frames
                if f.first <= min(shared, remains.position)
            )
            account.counts.update({"known": min(same, held), "conflict": held - min(same, held)})
            if any(witness in each.witnesses for each in rivals):
                why = (
                    f"{' and '.join(contenders)} differ after event {remains.position:,}, and nothing shows"
                    " which is genuine. Leave out the wrong one, or add a checkpoint or notices"
                )
            else:
                where = f"by event {differs:,} " if differs else ""
                what = "its head file" if witness.kind == "head" else "it"
                why = f"{where}{what} is another journal's, or was altered. If you know why, leave it out"
            account.leave(None, "conflict", why)
    for account in {each.account for each in evidence.witnesses if each.kind != "checkpoint"}:
        account.counts["unreadable"] += account.other
    return strangers


def _found_anew(remains: Remains, evidence: Evidence, venue: str, outcome: Outcome) -> None:
    founded = evidence.foundings.named
    if founded is None:
        faults = "".join(f"\n{each.file}: {each.why}." for each in outcome.leftovers if each.row is None)
        raise Damaged(
            "event 1, the rulebook, is lost and no evidence proves it."
            f" Name it with --venue, or add a --copy.{faults}"
        )
    remains.frames, outcome.lost = first_frames(founded), True
    outcome.ranges = [Range(1, 1, "--venue", "not proven")]
    membership = "open" if founded.open_membership else "by admission"
    outcome.assumed.add(
        f"The rulebook was {venue}, with today's list of holidays, and membership {membership}"
    )


def _sift(evidence: Evidence, remains: Remains, strangers: set[Account]) -> notices.Untold:
    for file, account in evidence.notices:
        if account in strangers:
            notices.set_aside(file, account)
    believed = [(file, account) for file, account in evidence.notices if account not in strangers]
    founded = events_of(remains.frames[0])[0] if believed else None
    if not isinstance(founded, Founded):
        return notices.Untold()
    return notices.sift(believed, notices.Facts(remains), typed(founded.rulebook))


def _unconfirmed(evidence: Evidence, proof: Proof, remains: Remains, outcome: Outcome) -> str:
    """A backup ends cleanly wherever it was taken, so it cannot speak for a journal that is gone."""
    end = remains.position
    when = f", at {time_text(remains.clock)}" if remains.clock else ""
    outcome.assumed.add(
        f"Nothing followed event {end:,}{when}. No evidence shows more, but that is unconfirmed"
    )
    checkpointed = any(each.kind == "checkpoint" and each.end == end for each in proof.witnesses)
    outcome.clock, outcome.gone = remains.clock, bool(evidence.endless)
    if evidence.committed < end:
        return f"nothing shows that events {evidence.committed + 1:,} to {end:,} were committed"
    if evidence.endless and not (checkpointed or _all_have_answered(evidence, remains)):
        return f"nothing shows where {' or '.join(evidence.endless)} ended, so more may have followed"
    return ""


def _all_have_answered(evidence: Evidence, remains: Remains) -> bool:
    """Whether every member that has traded tells of its last trade."""
    told = {(each.trade_id, each.member) for file, _ in evidence.notices for each in file.notices}
    trades = (event for _, event in remains.events() if type(event) is Traded) if told else ()
    last = {trade.member(side): trade.trade_id for trade in trades for side in ("buy", "sell")}
    return bool(last) and all((trade_id, member) in told for member, trade_id in last.items())


def _whole_requests(events: Sequence[Event]) -> int:
    """How many of these events surely belong to requests that are complete: not the last one's."""
    starts = [at for at, event in enumerate(events) if request_in(event)]
    if len(starts) < 2:
        return 0
    return next(
        at
        for at in range(starts[-2], len(events))
        if at == starts[-1] or events[at].time > events[starts[-2]].time
    )


def _after_loss(
    evidence: Evidence, remains: Remains, untold: notices.Untold, told: dict[int, Verdict], outcome: Outcome
) -> list[Frame]:
    """The chain is cut back to a whole request. What that cuts off is restored like any later event."""
    exchange, unfinished = States().after(remains.frames)
    kept, end = _whole_requests(unfinished), remains.position
    frames = [frame for frame in remains.frames if frame.last <= end - len(unfinished)]
    cut = (
        each
        for frame in remains.frames[len(frames) :]
        for each in survivors_in(frame, outcome.ranges[-1].source)
    )
    remains.survivors[:0] = islice(cut, kept, None)
    framer = Framer(chain_after(frames))
    frames += framer.seal(unfinished[:kept])
    exchange.fold(unfinished[:kept])
    last = max([remains.known_end, *(frame.last for frame in remains.headers)])
    outcome.assumed.add(
        "The lost events changed nothing else: no halt, suspension, measure, closure, reference price or"
        " clearing member that the evidence does not show"
    )
    loss = Loss(
        exchange, remains, untold, told, evidence.notices, _on_file(evidence, remains), outcome.assumed
    )
    for decided in loss.events(framer.position + 1, last if last > end else None, _undated(evidence)):
        frames += framer.add(decided)
    silent = f". These members have sent nothing: {' '.join(sorted(untold.silent))}" if untold.silent else ""
    outcome.assumed.add(
        f"No trade had an id above {exchange.market.ledger.last_id:,}, so new trades take the next{silent}"
    )
    outcome.ranges += _ranges_beyond(end, remains.later, last, bool(evidence.notices))
    outcome.restored, outcome.doubts, outcome.not_borne_out = loss.restored, loss.doubts, loss.not_borne_out
    return frames + framer.close()


def _on_file(evidence: Evidence, remains: Remains) -> Sequence[Request]:
    files = (file for file, account in evidence.requests if not account.counts["conflict"])
    found = (filed.request for file in files for filed in file.read(remains.clock))
    return [each for each in found if isinstance(each, List | Admit) and each.time >= remains.clock][::-1]


def _undated(evidence: Evidence) -> int:
    """The start of the first day that any evidence tells of, or else of today."""
    times = [file.first_time for file, _ in evidence.requests]
    for file, _ in evidence.notices:
        times += [each.time for each in file.notices if each.time] + [each.time for each in file.news]
    return start_of(day_of(min(times, default=time.time_ns())))


def _ranges_beyond(end: int, later: list[tuple[Frame, str]], last: int, told: bool) -> list[Range]:
    lost = ("notices", "lost; trades that both sides confirm are kept") if told else ("", "lost")
    ranges: list[Range] = []
    for frame, name in later:
        if frame.first > end + 1:
            ranges.append(Range(end + 1, frame.first - 1, *lost))
        if frame.last > end:
            first = ranges.pop().first if ranges and ranges[-1].source == name else max(frame.first, end + 1)
            ranges.append(
                Range(first, end := frame.last, name, "survives beyond the gap; its trades are kept")
            )
    if last > end or not later or not max(later, key=lambda each: each[0].last)[0].closes:
        ranges.append(Range(end + 1, last if last > end else None, *lost))
    return ranges
