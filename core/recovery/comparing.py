"""A notice against the trade that it tells of. `reconstruct` and `reconcile` judge by the same rules."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ..formats.notices.model import Notice, NoticeFile
from ..schema.events import Traded
from ..state.ledger import as_moved
from ..state.records import Move
from ..values.units import HOUR, JAPAN, MINUTE, SECOND, day_text, time_text, yen_text

SAME_TIME = MINUTE
"""FIX cuts a time to the millisecond, and a spreadsheet may cut it to the minute."""


def precision(time: int) -> int:
    """The coarsest unit to which a time may have been cut."""
    return next(unit for unit in (MINUTE, SECOND, SECOND // 1000, 1000, 1) if time % unit == 0)


def _listed(pairs: dict[str, tuple[object, object]]) -> list[str]:
    return [
        f"{name} is {told}, not {true}" for name, (told, true) in pairs.items() if told not in (None, true)
    ]


def wrong_terms(notice: Notice, trade: Traded) -> list[str]:
    """What a notice has wrong of the things that never change."""
    late = notice.time is not None and abs(notice.time - trade.time) >= SAME_TIME
    party = (trade.member(notice.side), trade.order_id(notice.side)) if notice.side else (None, None)
    return _listed(
        {
            "time": (time_text(notice.time or 0) if late else None, late and time_text(trade.time)),
            "member": (notice.member, party[0]),
            "symbol": (notice.symbol, trade.symbol),
            "price": (yen_text(notice.price), yen_text(trade.price)),
            "quantity": (notice.quantity, trade.quantity),
            "order_id": (notice.order_id, party[1]),
            "trade_date": (notice.trade_date and day_text(notice.trade_date), day_text(trade.trade_date)),
        }
    )


def wrong_settlement(notice: Notice, made: Traded, moves: Sequence[Move]) -> list[str]:
    """A notice was right if it agrees with the trade as it stood before any of the closures since."""
    stages = [as_moved(made, list(moves[:count])) for count in range(len(moves) + 1)]
    told = [each for each in stages if notice.settlement_date in (None, each.settlement_date)]
    if not told:
        dates = day_text(notice.settlement_date or 0), day_text(stages[-1].settlement_date)
        return _listed({"settlement_date": dates})
    if all(notice.cash not in (None, each.cash) for each in told):
        return _listed({"cash": (yen_text(notice.cash or 0), yen_text(told[-1].cash))})
    return []


def differences(notice: Notice, made: Traded, moves: Sequence[Move]) -> list[str]:
    return wrong_terms(notice, made) + wrong_settlement(notice, made, moves)


def shift_of(pairs: Iterable[tuple[Notice, Traded]]) -> int:
    """How far out nearly all of a file's times are, if they are all out by the same hours."""
    gaps = [notice.time - trade.time for notice, trade in pairs if notice.time is not None]
    shifts = Counter(
        shift
        for gap in gaps
        if abs(gap - (shift := (gap + HOUR // 4) // (HOUR // 2) * (HOUR // 2))) < SAME_TIME
    )
    shift, count = (shifts.most_common(1) or [(0, 0)])[0]
    sure = 5 * count >= 4 * len(gaps) and (count > 1 or abs(shift) == JAPAN)
    return shift if sure and abs(shift) <= 23 * HOUR else 0


def zone_of(file: NoticeFile) -> int:
    """The offset with which its times were read."""
    zone = file.zone or ("Z" if "FIX" in file.read_as else "+09:00")
    return 0 if zone == "Z" else int(f"{zone[0]}1") * (int(zone[1:3]) * HOUR + int(zone[4:]) * MINUTE)


def zone_advice(file: NoticeFile, shift: int) -> str:
    offset = zone_of(file) + shift
    spelled = f"{'-' if offset < 0 else '+'}{abs(offset) // HOUR:02}:{abs(offset) // MINUTE % 60:02}"
    zone = {0: "UTC", JAPAN: "JST"}.get(offset, spelled)
    hours = f"{abs(shift) / HOUR:g} hour{'' if abs(shift) == HOUR else 's'}"
    return (
        f"every time is {hours} {'early' if shift < 0 else 'late'}: {zone}?"
        f" If so, add --time-zone {file.name}={zone}"
    )
