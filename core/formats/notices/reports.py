"""Notices in FIX: the execution reports in a log, or in the server's session store."""

import re
from collections.abc import Iterable

from ...values import spelling
from ..fix import wire
from ..fix.logs import Logged, text_of
from .model import News, NoticeFile, free_text, read_field

_OUR_EXECUTION = re.compile(r"[TX]([0-9]+)[BS]")
_JOURNALED = re.compile(r"E([0-9]{1,18})-[0-9]+")
"""The ExecID of any other report of an event. A strategy's own fill is one: its legs are the trades."""


def read_reports(messages: Iterable[Logged], file: NoticeFile) -> None:
    latest: dict[str, int] = {}
    for row, tags, fault in messages:
        file.rows += 1
        try:
            if fault:
                raise ValueError(fault)
            kind, target = wire.single(tags, "35"), tags.get("56", "")
            if kind == "8" and tags.get("20") != "3" and tags.get("150") != "I":
                latest[target] = max(latest.get(target, 0), _read_report(file, row, tags))
            elif kind == "9" and (journaled := _JOURNALED.fullmatch(tags.get("198", ""))):
                time = _time(file, "60", tags.get("60", ""))
                file.news.append(News(row, file.rows, time, "order", position=int(journaled[1])))
            elif kind == "B":
                _read_news(file, row, tags, latest.get(target, 0))
        except (ValueError, wire.Invalid) as error:
            file.unreadable.append((row, str(error)))


def _time(file: NoticeFile, tag: str, stamp: str) -> int:
    spelled = stamp and f"{_dashed(stamp[:8])}T{stamp[9:]}{file.zone or 'Z'}"
    time: int = read_field(f"tag {tag}", {f"tag {tag}": spelled}, spelling.time)
    return time


def _read_news(file: NoticeFile, row: int, tags: wire.Tags, since: int) -> None:
    """Without an OrigTime, all that is known is that it followed the report before it."""
    word, related, symbol, text = (
        text_of(tags.get(tag, "")).replace("\x01", " ") for tag in ("148", "46", "55", "58")
    )
    symbol = related or symbol
    text = "" if text in (word, symbol) else free_text(text.removeprefix(f"{symbol}: "))
    time = _time(file, "42", tags["42"]) if "42" in tags else since
    file.news.append(News(row, file.rows, time, word, symbol, text, dated="42" in tags))


def _read_report(file: NoticeFile, row: int, tags: wire.Tags) -> int:
    """Returns its time, or 0 for a report that is not of the journal."""

    def tag(number: str) -> str:
        return text_of(wire.single(tags, number, "")) if tags.get(number) else ""

    time = _time(file, "60", tag("60") or tag("52"))
    bust = tag("20") == "1" or tag("150") == "H"
    if tag("20") == "2" or tag("150") == "G":
        raise ValueError("it corrects an execution, which this venue never does")
    if journaled := _JOURNALED.fullmatch(tag("17")):
        file.news.append(News(row, file.rows, time, "order", tag("55"), position=int(journaled[1])))
    elif bust or tag("150") in ("1", "2", "F"):
        execution = tag("19" if bust else "17")
        ours, digits = _OUR_EXECUTION.fullmatch(execution), re.findall("[0-9]+", execution)
        order_id = tag("37" if ours else "11")
        fields = {
            "member": tag("109") or tag("56"),
            "trade_id": tag("880") or (digits[0] if len(digits) == 1 else None),
            "symbol": tag("55"),
            "side": wire.SIDE_NAMES.get(tag("54"), tag("54")),
            "price": tag("31"),
            "quantity": tag("32"),
            "order_id": None if order_id == "NONE" else spelling.Verbatim(free_text(order_id)),
            "trade_date": _dashed(tag("75")),
            "settlement_date": _dashed(tag("64")),
            "kind": tag("336") if ours else None,
        }
        if bust:
            file.add(row, fields, busted=True, bust_time=time, reason=free_text(tag("58")))
        else:
            file.add(row, fields, time=time)
    else:
        return 0
    return time


def _dashed(date: str) -> str:
    return date and f"{date[:4]}-{date[4:6]}-{date[6:]}"
