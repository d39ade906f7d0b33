"""Find a rulebook, read it, and refuse one that does not hang together."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from ..notation import Misread, read_struct, suggest
from ..spelling import quoted
from ..units import DAY, MINUTE, PERCENT
from .model import Rulebook, Session, Table
from .timetable import offsets

MAX_BYTES = 1 << 20
MAX_MINUTES = 100_000
_PRESETS = Path(__file__).with_name("venues")


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_PRESETS.glob("*.toml"))}


def rulebook_text(name: str) -> str:
    path = presets().get(name, Path(name))
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ValueError(f"{name} is past the limit of {MAX_BYTES:,} bytes for a rulebook")
        return content.decode("utf-8-sig")
    except OSError:
        raise ValueError(
            f"{quoted(name)} is neither a preset nor a file that can be read; " + suggest(name, presets())
        ) from None
    except UnicodeDecodeError:
        raise ValueError(f"{name} is not UTF-8, as a TOML file must be") from None


def rulebook_data(source: object) -> dict[str, Any]:
    """The checked keys of a preset, a file or a mapping, in the one form that is journaled."""
    if isinstance(source, Mapping):
        data: dict[str, Any] = _canonical(source)
        typed(data)
        return data
    import tomllib

    text = rulebook_text(str(source))
    try:
        return rulebook_data(tomllib.loads(text, parse_float=lambda raw: raw.replace("_", "")))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{source}: {error}") from None


def _canonical(value: object) -> Any:
    """Sorted keys, and nothing but what JSON and MessagePack both keep exactly."""
    if isinstance(value, Mapping):
        return {key: _canonical(value[key]) for key in sorted(value)}
    if isinstance(value, list | tuple):
        return [_canonical(each) for each in value]
    if isinstance(value, datetime.time):
        return value.isoformat()
    return value if isinstance(value, int | str) else str(value)


def typed(data: Mapping[str, Any]) -> Rulebook:
    rules = read_struct(Rulebook, data)
    for key, cause in _faults(rules):
        raise Misread(key, cause)
    return rules


def _faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    yield from _table_faults("ticks", rules.ticks, grid=True)
    if not rules.derivatives:
        yield from _table_faults("limits", rules.limits)
    if rules.default_kind not in rules.kinds:
        yield "default_kind", "is not one of the kinds"
    yield from _kind_faults(rules)
    yield from _mechanism_faults(rules)
    yield from _number_faults(rules)
    yield from _schedule_faults(rules.sessions)


def _number_faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    if rules.withholding_percent > PERCENT:
        yield "withholding_percent", "is at most 100"
    waits = {
        "halts.disclosure_minutes": rules.halts.disclosure_minutes,
        "busts.application_minutes": rules.busts.application_minutes,
        "busts.resume_minutes": rules.busts.resume_minutes,
    }
    for key, minutes in waits.items():
        if minutes and minutes > MAX_MINUTES:
            yield key, f"is at most {MAX_MINUTES:,}"
    if not rules.orders.tifs:
        yield "orders.tifs", "needs at least one"
    if rules.orders.max_large_value and not 0 < (rules.orders.max_value or 0) <= rules.orders.max_large_value:
        yield "orders.max_large_value", "needs a max_value that is no higher"
    if rules.fees and rules.fees.default_category not in rules.fees.base:
        yield "fees.default_category", "is not a key of fees.base"
    if rules.fees and not 1 <= rules.fees.due_day <= 28:
        yield "fees.due_day", "must be from 1 to 28"
    if rules.jnet and not (rules.jnet.tick and rules.jnet.point_tick):
        yield "jnet.tick", "must be above zero"
    if rules.orders.small_lots and not rules.orders.small_lots.lot:
        yield "orders.small_lots.lot", "must be above zero"


def _schedule_faults(sessions: Sequence[Session]) -> Iterator[tuple[str, str]]:
    if not sessions or len({session.name for session in sessions}) < len(sessions):
        yield "sessions", "needs at least one session, each with its own name"
    if cause := periods_fault(sessions):
        yield "sessions", cause
    ended = None
    for number, session in enumerate(sessions, 1):
        if cause := session_fault(session):
            yield f"sessions[{number}]", cause
        if session.half_day_close is not None and not _shortens(session, session.half_day_close):
            yield f"sessions[{number}].half_day_close", "must fall between the open and the close"
        times = offsets(session, days_before=1)
        if ended is not None and times["accept"] < ended:
            yield f"sessions[{number}].accept", "comes before the end of the session above it"
        ended = times["close"]
    if ended is not None and ended > offsets(sessions[0], days_before=1)["accept"] + DAY:
        yield f"sessions[{len(sessions)}].close", "comes after the start of the next day's first session"


def _shortens(session: Session, close: int) -> bool:
    shorter = replace(session, close=close)
    return not session_fault(shorter) and offsets(shorter)["close"] <= offsets(session)["close"]


def periods_fault(sessions: Sequence[Session]) -> str | None:
    runs = [period for period, _ in groupby(session.period for session in sessions)]
    return "the sessions of one period must follow each other" if len(set(runs)) < len(runs) else None


def session_fault(session: Session) -> str | None:
    times = list(offsets(session).values())
    if times != sorted(times) or times[0] == times[-1]:
        return "its times must run accept, open, no-cancel or preclose, close"
    if session.open is None and (session.opening_auction or session.preclose is not None):
        return "an opening auction or a preclose needs an open"
    if session.open not in (None, session.accept) and not session.opening_auction:
        return "orders taken before the open need an opening_auction"
    collects_last = session.open is None or session.preclose is not None
    if collects_last and not session.closing_auction:
        return "orders collected before the close need a closing_auction"
    if session.no_cancel_minutes and not collects_last:
        return "a no-cancel period cannot overlap continuous trading"
    if session.no_cancel_minutes * MINUTE > offsets(session)["close"] - session.accept:
        return "the no-cancel period is longer than the session"
    if session.settlement_days > 30:
        return "settlement_days is at most 30"
    return None


def _kind_faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    for name, kind in rules.kinds.items():
        if not kind.lot:
            yield f"kinds.{name}.lot", "must be above zero"
        if kind.ticks:
            yield from _table_faults(f"kinds.{name}.ticks", kind.ticks, grid=True)
        if kind.quote_steps:
            yield from _table_faults(f"kinds.{name}.quote_steps", kind.quote_steps)
        if kind.strikes:
            yield from _table_faults(f"kinds.{name}.strikes.steps", kind.strikes.steps)


def _mechanism_faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    allocations = {rules.allocation, *(kind.allocation or "time" for kind in rules.kinds.values())}
    if rules.special_quotes:
        yield from _table_faults("special_quotes.steps", rules.special_quotes.steps)
        if not 0 < rules.special_quotes.renew_minutes <= MAX_MINUTES:
            yield "special_quotes.renew_minutes", f"must be from 1 to {MAX_MINUTES:,}"
        if "fok" in rules.orders.tifs:
            yield "orders.tifs", "fok cannot be combined with special_quotes"
    if rules.derivatives and (rules.special_quotes or allocations != {"time"}):
        yield "derivatives", "needs time allocation and no special_quotes"
    if rules.orders.icebergs and (rules.derivatives or allocations != {"time"}):
        yield "orders.icebergs", "needs time allocation, on a cash venue"
    if "gtd" in rules.orders.tifs and not rules.derivatives:
        yield "orders.tifs", "gtd needs a derivatives venue"


def _table_faults(key: str, table: Table, grid: bool = False) -> Iterator[tuple[str, str]]:
    if not table or table[0][0] != 0:
        yield key, "needs a first row whose bound is 0"
    if any(value == 0 for _, value in table):
        yield key, "its values must be above zero"
    for row, ((low, before), (bound, after)) in enumerate(pairwise(table), 2):
        if bound <= low:
            yield f"{key}[{row}]", "the bounds must rise"
        if grid and (bound % before or bound % after):
            yield f"{key}[{row}]", "a bound must be a multiple of the ticks on both sides of it"
