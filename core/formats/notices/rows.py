"""Notices in rows: what `notices` and `tape` save, and a back office's own confirmations."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime

from ...schema.vocabulary import EVENTS
from ...values import spelling
from ...values.reading import is_blank
from ...values.units import day_text
from ..columns import IGNORED
from ..limits import MAX_UNREADABLE_ROWS
from ..request_files.json_lines import json_object
from ..sources import Problem, Source
from ..tables import Names, Table, read_table
from .model import READERS, News, NoticeFile, free_text, read_field

_PARTIES = ("buy_member", "buy_order", "sell_member", "sell_order")


class _Names(Names):
    def of(self, name: object) -> str | None:
        """A column of any other name that speaks of cancelling must not be passed over."""
        flag = re.search("取消|取り消|cancel|bust|void", str(name)[:200].lower())
        return super().of(name) or ("cancelled" if flag else None)


_NAMES = _Names(
    [*READERS, *_PARTIES, "time", "notice", "status", "cancelled", "text"],
    ("time", "trade_id", "symbol", "price", "quantity"),
    strict=False,
    aliases={
        "time": "約定日時 約定時間 tradetime",
        "price": "約定単価",
        "quantity": "約定株数 qty",
        "trade_id": "約定id 約定no",
        "status": "状態 ステータス 約定状態 約定区分",
        "text": "reason 理由 取消理由",
    },
)
_BUSTED = {
    "bust",
    "busted",
    "cancel",
    "cancelled",
    "canceled",
    "void",
    "voided",
    "取消済",
    "取消済み",
    "無効",
}
_LIVE = {"live", "trade", "filled", "active", "valid", "有効", "約定", "約定済", "約定済み", "通常", "成立"}
_TOTALS = {"total", "合計", "総計", "小計", "計"}
Fields = Mapping[str, object]


def read_rows(source: Source, file: NoticeFile) -> None:
    unreadable = 0
    for row, fields in _rows(source, file):
        file.rows += 1
        before = len(file.notices)
        try:
            if isinstance(fields, ValueError):
                raise fields
            _read_row(file, row, fields)
        except ValueError as error:
            del file.notices[before:]
            file.unreadable.append((row, str(error)))
            if (unreadable := unreadable + 1) > MAX_UNREADABLE_ROWS:
                limit = f"the limit of {MAX_UNREADABLE_ROWS:,} unreadable rows on end"
                raise Problem(source.name, row, f"{error}, and that is past {limit}") from None
        else:
            unreadable = 0
    _date_busts(file)
    _doubt_stray_member(file)


def _rows(source: Source, file: NoticeFile) -> Iterator[tuple[int, Fields | ValueError]]:
    start = "" if source.is_workbook else next((text for _, t in source.chunks() if (text := t.lstrip())), "")
    if start.startswith("{"):
        yield from _json_rows(source, file)
        return
    table = read_table(source, _NAMES)
    _classify(file, table.names)
    ignored = {at for at, name in enumerate(table.names) if name == IGNORED}
    for run in table.runs:
        for row, cells in run:
            kept = [cell for at, cell in enumerate(cells) if at not in ignored]
            filled = [cell for cell in kept if not is_blank(cell) and cell != "\x1a"]
            if filled and _word(filled[0]) not in _TOTALS and not _NAMES.is_header(cells):
                yield row, _fields(table, cells)


def _json_rows(source: Source, file: NoticeFile) -> Iterator[tuple[int, Fields | ValueError]]:
    for rows, text in source.chunks():
        for row, line in enumerate(text.split("\n"), rows.start):
            if line.strip():
                try:
                    given = json_object(line)
                except ValueError as error:
                    yield row, error
                    continue
                named = zip(_NAMES.of_each(given, source.ignored), given.items(), strict=True)
                fields = {name or key: value for name, (key, value) in named}
                if not file.read_as:
                    _classify(file, list(fields))
                yield row, fields


def _classify(file: NoticeFile, names: list[str]) -> None:
    file.is_tape = "side" not in names and ("buy_member" in names or {"status", "kind"} <= {*names})
    if file.is_tape:
        file.read_as = "a tape" if "buy_member" in names else "a public tape"
    elif "side" not in names:
        raise Problem(file.name, None, "it has no column named side (売買区分), and is not a saved tape")
    elif "member" not in names and not (file.owner or file.default_member):
        raise Problem(file.name, None, f"it does not say whose it is; give it as MEMBER={file.name}")
    else:
        file.read_as = "notices" if "notice" in names else "confirmations"


def _word(cell: object) -> str:
    with suppress(ValueError):
        return spelling.word(cell)
    return unicodedata.normalize("NFKC", str(cell))


def _fields(table: Table, cells: list[object]) -> Fields | ValueError:
    """Columns that are not ours are passed over, unless one of them seems to mark a bust."""
    try:
        table.check_width(cells)
    except ValueError as error:
        return error
    for at, (name, cell) in enumerate(zip(table.names, cells, strict=False), 1):
        if not name and isinstance(cell, str) and _word(cell) in _BUSTED:
            return ValueError(f"column {at} says {spelling.quoted(cell)}; if it marks a bust, name it status")
    return dict(zip(table.names, cells, strict=False))


def _time(fields: Fields, zone: str | None) -> int:
    """A time of day is on the date in the row's `trade_date`. `zone` is for times that name none."""

    def read(value: object) -> int:
        spelled = value.isoformat() if isinstance(value, datetime) else value
        if isinstance(spelled, str) and not is_blank(fields.get("trade_date")):
            with suppress(ValueError):
                if not spelling.is_time_of_day(spelled):
                    spelling.clock(spelled.partition(".")[0])
                spelled = f"{day_text(spelling.day(fields['trade_date']))} {spelled.strip()}"
        if zone and isinstance(spelled, str | int):
            with suppress(ValueError):
                return spelling.time(str(spelled).strip() + zone)
        return spelling.time(spelled)

    time: int = read_field("time", fields, read)
    return time


def _is_busted(value: object) -> bool:
    if _word(value) not in _BUSTED | _LIVE:
        raise ValueError(f"{spelling.quoted(value)} is neither live nor busted")
    return _word(value) in _BUSTED


def _is_flagged(value: object) -> bool:
    word = _word(value if isinstance(value, str) else str(value))
    if word in ("1", "true", "yes", "y", "有", "あり", "○", "済"):
        return True
    return word not in ("0", "false", "no", "n", "無", "なし", "_") and _is_busted(value)


def _read_row(file: NoticeFile, row: int, fields: Fields) -> None:
    word = "trade" if is_blank(fields.get("notice")) else _word(fields["notice"])
    time, text = _time(fields, file.zone), free_text(fields.get("text"))
    if word == "bust":
        file.add(row, fields, busted=True, bust_time=time, reason=text)
    elif word != "trade":
        if word not in EVENTS and not is_blank(fields.get("quantity")):
            raise ValueError(f"notice: {spelling.quoted(fields['notice'])} is neither trade nor bust")
        symbol = "" if is_blank(fields.get("symbol")) else read_field("symbol", fields)
        file.news.append(News(row, file.rows, time, word, symbol, text))
    else:
        busted = not is_blank(fields.get("status")) and read_field("status", fields, _is_busted)
        busted |= not is_blank(fields.get("cancelled")) and read_field("cancelled", fields, _is_flagged)
        for side in _sides(fields) if file.read_as == "a tape" else [fields]:
            file.add(row, side, time=time, busted=busted, reason=text if busted else "")


def _sides(fields: Fields) -> Iterator[Fields]:
    for side in ("buy", "sell"):
        party = {"member": fields.get(f"{side}_member"), "order_id": fields.get(f"{side}_order")}
        yield {**fields, **party, "side": side}


def _date_busts(file: NoticeFile) -> None:
    """A back office may add a second row to cancel a trade. That row's time is the bust's."""
    made = {(each.trade_id, each.side): each.time for each in file.notices if not each.busted}
    for at, notice in enumerate(file.notices):
        if (
            notice.busted
            and notice.time
            and made.get((notice.trade_id, notice.side)) not in (None, notice.time)
        ):
            file.notices[at] = notice._replace(time=None, bust_time=notice.time)


def _doubt_stray_member(file: NoticeFile) -> None:
    """The other party's notice names nobody, so it could not show up a mistyped member."""
    counts = Counter(notice.member for notice in file.notices).most_common()
    if len(counts) == 2 and counts[0][1] > 1 == counts[1][1] and not file.is_tape:
        (usual, _), (stray, _) = counts
        notice = next(each for each in file.notices if each.member == stray)
        file.notices.remove(notice)
        why = f"it names {stray}, and every other row {usual}; if that is right, save it in a file of its own"
        file.unreadable.append((notice.row, why))
