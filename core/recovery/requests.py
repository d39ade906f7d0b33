"""Finding each row of a request file among the requests that the journal is known to have had."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from ..audit.salvage import events_of
from ..schema import codec
from ..schema.events import Request
from ..schema.vocabulary import request_in
from ..values.units import time_text
from .accounts import Account
from .marks import booked_from_the_start
from .proving import DECIDED_AGAIN, Proof
from .reexecution import Filed, RequestFile
from .survivors import Remains


def located(file: RequestFile, remains: Remains) -> Iterator[tuple[Filed, int | None]]:
    """Each row, and its position if it is there. Both run in order of time, so they are read together."""
    recorded = (
        (at, request) for at, event in remains.events(file.first_time) if (request := request_in(event))
    )
    instants = groupby(recorded, key=lambda each: each[1].time)
    same: Iterator[tuple[int, Request]] = iter(())
    time = -1
    for wanted, rows in groupby(file.read(0), key=lambda filed: filed.request.time):
        while time < wanted:
            time, same = next(instants, (wanted, iter(())))
        positions: dict[bytes, list[int]] = {}
        for at, request in same if time == wanted else ():
            positions.setdefault(codec.encode([request]), []).append(at)
        taken: Counter[bytes] = Counter()
        for filed in rows:
            found = positions.get(key := codec.encode([filed.request]), [])
            yield filed, found[taken[key]] if taken[key] < len(found) else None
            taken[key] += 1


def account_for(file: RequestFile, account: Account, remains: Remains, proof: Proof, lost: bool) -> None:
    decided = [range(r.first, (r.last or 0) + 1) for r in proof.ranges if r.source.endswith(DECIDED_AGAIN)]
    if booked_from_the_start(remains.frames).get(file.fingerprint) == account.rows:
        frames = (frame for frame in remains.frames if any(frame.first in each for each in decided))
        again = (request for frame in frames for request in codec.requests_in(events_of(frame)))
        used = min(account.rows, sum(file.first_time <= each.time <= file.last_time for each in again))
        account.counts.update({"used": used, "known": account.rows - used})
        return
    unproven: Filed | None = None
    for filed, position in located(file, remains):
        if position is not None:
            account.mark(filed.number, "used" if any(position in each for each in decided) else "known")
        elif filed.request.time < remains.clock:
            why = f"the journal has no such request at {time_text(filed.request.time)}"
            account.mark(filed.number, "conflict", filed.row, f"{why}: the file was altered, or never booked")
        else:
            account.mark(filed.number, "in_doubt")
            unproven = unproven or filed
    if unproven:
        account.leave(unproven.row, "in_doubt", f"from here on, {_why_unproven(remains, proof, lost)}")


def _why_unproven(remains: Remains, proof: Proof, lost: bool) -> str:
    if proof.missed:
        return (
            f"decided again, it misses the digest at event {proof.missed:,}: it was altered, is another"
            " journal's, or lacks a request that was made by hand. Write that into a file, and add it"
        )
    if remains.known_end > remains.position:
        return "the request files end before the next known digest. Give the ones that follow too"
    again = (
        "Do not run it again: its trades may be restored"
        if lost
        else "If you know it was, `run` it on the new journal"
    )
    return f"no digest shows that it was ever booked, as a later checkpoint or head file would. {again}"
