"""What `reconstruct` found, as tables."""

from collections.abc import Sequence

from ...core.recovery.accounts import Account, Standing
from ...core.recovery.reconstruction import Outcome
from ...core.schema.vocabulary import event_text
from ..base.report import Report, columns

_STANDINGS: tuple[Standing, ...] = ("used", "known", "in_doubt", "conflict", "unreadable")


def evidence_table(accounts: Sequence[Account]) -> Report:
    counts = " ".join(f"{name}:count" for name in ("rows", *_STANDINGS, "other"))
    rows = [
        (a.name, a.read_as, a.rows, *(a.counts[each] for each in _STANDINGS), a.other or None)
        for a in accounts
    ]
    return Report(columns(f"file read_as {counts}"), rows)


def tables(outcome: Outcome) -> dict[str, Report]:
    events = [(each.position, event_text(each.event)) for each in outcome.not_borne_out]
    return {
        "ranges": Report(columns("first:count last:count source proof"), outcome.ranges),
        "evidence": evidence_table(outcome.accounts),
        "leftovers": Report(columns("file row:id standing why"), outcome.leftovers),
        "doubts": Report(columns("first_trade_id:id last_trade_id:id doubt detail"), outcome.doubts),
        "not_borne_out": Report(columns("position:count event"), events),
        "assumed": Report(columns("trades assumption"), [(ids, text) for text, ids in outcome.assumed]),
    }
