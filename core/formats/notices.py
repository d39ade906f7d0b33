"""Members' notices: the CSV that `itayose notices` writes, a workbook of it, or a FIX 4.2 log."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from .. import spelling
from ..notation import is_blank
from ..recovery.testimony import Notice
from ..text import CONTROLS, FORMULA_STARTS
from . import fix
from .requests import Problems
from .sources import Problem, Source, open_source
from .tables import Names, read_table


def _side(value: object) -> str:
    side = spelling.word(value)
    if side not in ("buy", "sell", "short", "short_exempt"):
        raise ValueError(f"{spelling.quoted(value)} is neither buy nor sell")
    return "buy" if side == "buy" else "sell"


_ESCAPE = re.compile(r"\\(?:[nrt]|x[0-9a-f]{2}|u20[0-9a-f]{2})")


def _unescaped(found: re.Match[str]) -> str:
    character = found[0].encode().decode("unicode_escape")
    return character if CONTROLS.match(character) else found[0]


def _code(value: object) -> str:
    """Undo the apostrophe and the escapes with which our own CSV keeps text from running."""
    if isinstance(value, str):
        guarded = value.startswith("'") and value.lstrip("' ").startswith(tuple(FORMULA_STARTS))
        value = _ESCAPE.sub(_unescaped, value[guarded:])
    return spelling.code(value)


_READERS: dict[str, Callable[[Any], object]] = {
    "time": spelling.time,
    "member": _code,
    "trade_id": spelling.count,
    "symbol": _code,
    "side": _side,
    "price": spelling.price,
    "quantity": spelling.count,
    "order_id": _code,
    "trade_date": spelling.day,
    "settlement_date": spelling.day,
    "kind": spelling.word,
    "cash": lambda value: int(spelling.money(value)),
}
_REQUIRED = ("time", "member", "trade_id", "symbol", "side", "price", "quantity")
_NAMES = Names([*_READERS, "notice"], _REQUIRED, strict=False)


def _notice(name: str, row: int, bust: bool, fields: Mapping[str, object]) -> Notice:
    values: dict[str, Any] = {}
    for field, read in _READERS.items():
        try:
            if not is_blank(fields.get(field)):
                values[field] = read(fields[field])
            elif field in _REQUIRED:
                raise ValueError("is missing or empty")
        except ValueError as error:
            raise ValueError(f"{field}: {error}") from None
    if not values["quantity"] or not values["trade_id"]:
        raise ValueError("a trade's id and quantity are above zero")
    return Notice(name, row, bust, **values)


def read_notices(path: str, encoding: str | None = None) -> tuple[list[Notice], dict[str, str]]:
    """The notices, and the FIX messages that fail their own checksum, which are left out."""
    problems, notices = Problems(), []
    altered: dict[str, str] = {}
    with open_source(path, encoding) as source:
        is_fix = not source.is_workbook and b"8=FIX" in source.binary().read(1 << 16)
        for row, kind, fields in _fix_rows(source, altered) if is_fix else _table_rows(source):
            try:
                if kind in ("trade", "bust"):
                    notices.append(_notice(source.name, row, kind == "bust", fields))
                elif kind not in _OTHER_NOTICES:
                    raise ValueError(f"notice: {spelling.quoted(kind)} is not known")
            except ValueError as error:
                problems.add(Problem(source.name, row, error))
                if problems.enough:
                    break
    problems.raise_any()
    return notices, altered


_OTHER_NOTICES = ("decision", "void", "settlement_moved", "alert", "halt", "resume")
Told = Iterator[tuple[int, str, Mapping[str, object]]]


def _table_rows(source: Source) -> Told:
    table = read_table(source, _NAMES)
    if "notice" not in table.names:
        warnings.warn(f"{source.name} has no column named notice, so each row is a trade", stacklevel=1)
    for run in table.runs:
        for row, cells in run:
            if not all(map(is_blank, cells)):
                try:
                    table.check_width(cells)
                except ValueError as error:
                    raise Problem(source.name, row, error) from None
                fields = dict(zip(table.names, cells, strict=False))
                yield (
                    row,
                    unicodedata.normalize("NFKC", str(fields.get("notice") or "trade")).strip().lower(),
                    fields,
                )


_START = re.compile(r"8=FIX\.4\.[0-9](\x01|\||\^A)")
_OUR_EXECUTION = re.compile(r"[TX]([0-9]+)[BS]")


def _fix_rows(source: Source, altered: dict[str, str]) -> Told:
    """Messages may be one to a line or run together, after any prefix, with SOH, `|` or `^A`."""
    for rows, text in source.chunks():
        for row, line in enumerate(text.split("\n"), rows.start):
            starts = list(_START.finditer(line))
            for start, following in zip(starts, [*starts[1:], None], strict=False):
                message = line[start.start() : following and following.start()].replace(start[1], "\x01")
                body, found, checksum = message.rpartition("\x0110=")
                if not found or checksum[:3] != _checksum(body + "\x01", source):
                    altered[f"{source.name}, row {row}"] = (
                        "the message fails its checksum, so it was altered or cut"
                    )
                elif told := _execution(dict(field.partition("=")[::2] for field in body.split("\x01"))):
                    yield row, *told


def _checksum(message: str, source: Source) -> str:
    sent_as = "cp932" if source.encoding == "cp932" else "utf-8"
    return f"{fix.checksum(message.encode(sent_as, 'replace')):03}"


def _execution(tags: Mapping[str, str]) -> tuple[str, Mapping[str, object]] | None:
    bust = tags.get("20") == "1"
    if tags.get("35") != "8" or tags.get("20") == "3" or not (bust or tags.get("150") in ("1", "2", "F")):
        return None
    execution = tags.get("19" if bust else "17", "")
    ours, digits = _OUR_EXECUTION.fullmatch(execution), re.findall("[0-9]+", execution)
    if execution.startswith("E") and "-" in execution:  # A strategy's own fill; its legs are the trades.
        return None
    stamp = tags.get("60") or tags.get("52", "")
    order_id = tags.get("37") if ours else tags.get("11")
    return "bust" if bust else "trade", {
        "time": f"{_dashed(stamp[:8])}T{stamp[9:]}Z",
        "member": tags.get("109") or tags.get("56"),
        "trade_id": tags.get("880") or (digits[0] if len(digits) == 1 else None),
        "symbol": tags.get("55"),
        "side": fix.SIDE_NAMES.get(tags.get("54", ""), tags.get("54")),
        "price": tags.get("31"),
        "quantity": tags.get("32"),
        "order_id": None if order_id == "NONE" else order_id,
        "trade_date": _dashed(tags.get("75", "")),
        "settlement_date": _dashed(tags.get("64", "")),
        "kind": tags.get("336") if ours else None,
    }


def _dashed(date: str) -> str:
    return date and f"{date[:4]}-{date[4:6]}-{date[6:]}"
