"""Which of the trades in doubt after a reconstruction can be voided (ODX Art. 10(2); AIM Art. 13(2))."""

from collections.abc import Mapping
from typing import NamedTuple

from ..errors import BadInput
from ..formats.doubts import SavedDoubt, read_doubts
from ..formats.mappings import (
    action_of,
)
from ..formats.sources import Problem
from ..state.market import Market
from ..state.trade_status import ids_text
from ..values import spelling
from ..values.reading import Misread, is_blank

_MOST_IDS = 1_000_000


class Voiding(NamedTuple):
    trade_ids: list[int]
    notes: list[str]
    """Each row that was passed over and why, and what else the operator should know."""


def trades_to_void(market: Market, path: str) -> Voiding:
    """The ids in a file of doubts whose records are lost and which are not yet void. Never a booked trade."""
    doubts, venue = read_doubts(path), market.venue
    if not venue.losses and any(doubt.first_id is not None for doubt in doubts):
        raise BadInput(f"{path} is not this journal's: it has lost no records. Give the new journal as -j.")
    named: set[int] = set()
    notes = []
    for doubt in doubts:
        runs = _lost_runs(market, doubt)
        _check_belongs(market, path, doubt, sum(map(len, runs)))
        if len(named) + sum(map(len, runs)) > _MOST_IDS:
            raise Problem(path, doubt.row, f"that makes over {_MOST_IDS:,} trades; bust them in ranges")
        named.update(*runs)
        if not runs:
            notes.append(f"{path}, row {doubt.row} ({doubt.doubt}) is passed over: {_why_not(doubt)}.")
    void = sorted(named & venue.busted.keys())
    if void:
        notes.append(f"Already void: {ids_text(void)}.")
    lost = sum(last - first + 1 for first, last in venue.unresolved)
    others = (i for i in venue.busted if i not in named)
    left = lost - len(named) - sum(map(market.lookups.is_unresolved, others))
    if left:
        notes.append(f"Lost trades that {path} does not name, and which stay in doubt: {left:,}.")
    return Voiding(sorted(named - set(void)), notes)


def _lost_runs(market: Market, doubt: SavedDoubt) -> list[range]:
    if doubt.first_id is None:
        return []
    end = market.ledger.last_id if doubt.last_id is None else doubt.last_id
    runs = (range(max(a, doubt.first_id), min(b, end) + 1) for a, b in market.venue.unresolved)
    return [run for run in runs if run]


def _check_belongs(market: Market, path: str, doubt: SavedDoubt, lost: int) -> None:
    """A journal's own doubts name only ids that it has, and never call a booked trade lost."""
    first, last = doubt.first_id, doubt.last_id
    if first is None or last is None:
        return
    if last > market.ledger.last_id:
        cause = f"this journal has no trade {last}"
    elif lost < last - first + 1 and (lost or doubt.doubt == "no evidence"):
        cause = "it gives as lost what this journal has booked"
    else:
        return
    raise Problem(path, doubt.row, f"{cause}, so the file is from another journal or reconstruction")


def _why_not(doubt: SavedDoubt) -> str:
    if doubt.first_id is None:
        return "it is not about a trade id"
    if doubt.last_id is None:
        return f"no trade from {doubt.first_id} on is known to be lost"
    if doubt.first_id == doubt.last_id:
        return f"trade {doubt.first_id} is booked; to cancel it, bust it by its id"
    return f"trades {doubt.first_id}-{doubt.last_id} are booked; to cancel them, bust them by their ids"


def voiding(given: Mapping[str, object], market: Market) -> tuple[Mapping[str, object] | None, list[str]]:
    """A bust of `doubts` as one by id, or None if there is nothing to void; and what was passed over."""

    fields = dict(given)
    path = fields.pop("doubts")
    if action_of(given) != "bust":
        raise Misread("doubts", "goes with the action bust")
    if is_blank(path):
        raise Misread("doubts", "is empty; name the file that `reconstruct` wrote")
    if other := [name for name in ("trade_id", "order_id", "since", "until") if name in fields]:
        raise Misread("doubts", f"the file names the trades, so leave out {other[0]}")
    if spelling.word(fields.setdefault("ground", "lost_records")) != "lost_records":
        raise Misread("doubts", "goes with the ground lost_records")
    trade_ids, notes = trades_to_void(market, str(path))
    return fields | {"trade_id": trade_ids} if trade_ids else None, notes
