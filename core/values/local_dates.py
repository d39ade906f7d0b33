"""Dates and times as they are written in Japan, or packed into digits, put into the usual form."""

import re
from contextlib import suppress
from datetime import date

_ERAS = (("昭和", "S", (1926, 12, 25)), ("平成", "H", (1989, 1, 8)), ("令和", "R", (2019, 5, 1)))
"""Each lasts until the next begins."""
_WEEKDAYS = "月火水木金土日"
_DATE = re.compile(
    r"(?:(?P<era>昭和|平成|令和|[SHR])\.? ?(?P<of_era>元|\d\d?)|(?P<year>\d{4})) ?[-/.年] ?"
    r"(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?)(?!\d)(?: ?日(?!曜))?"
    rf"(?: ?\((?P<weekday>[{_WEEKDAYS}])(?:曜日?)?\)| ?(?P<long_weekday>[{_WEEKDAYS}])曜日?)?",
    re.ASCII | re.IGNORECASE,
)
_PACKED_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?=$|[T _]|\d{4})", re.ASCII)
_PACKED_CLOCK = re.compile(r"(\d\d)(\d\d)(?:(\d\d)(?:[.,](\d+)|((?:\d{3}){1,3}))?)?(?![\d:.,])", re.ASCII)
_KANJI_CLOCK = re.compile(
    r"(\d\d?) ?時 ?(?:(半)|(\d\d?) ?分 ?(?:(\d\d?(?:\.\d+)?) ?秒)?)?(?![\d:])", re.ASCII
)
_HALF = re.compile(r"(?:(午前|午後) ?)?(\d\d?)(:[\d:.,]+)(?: ?(午前|午後))?", re.ASCII)


def usual_form(spelled: str) -> str:
    """`令和8年6月1日(月) 午後1時半` becomes `2026-6-1 13:30`. What is not understood is left as it is.

    Raises `ValueError` with the end of a sentence that begins with the value.
    """
    if found := _DATE.match(spelled):
        day = _day(found)
    elif found := _PACKED_DATE.match(spelled):
        if re.match(r"\d\d(0[1-9]|1[0-2])\d{8}(?!\d)", spelled):
            raise ValueError("is ambiguous; write four digits for the year, and the seconds too")
        day = "-".join(found.groups())
    else:
        return spelled
    rest = spelled[found.end() :].lstrip("T _")
    return f"{day} {usual_clock(_unpacked(rest))}".rstrip()


def _day(found: re.Match[str]) -> str:
    month, day = int(found["month"]), int(found["day"])
    year = int(found["year"]) if found["year"] else _year(found["era"].upper(), found["of_era"], month, day)
    weekday = given = found["weekday"] or found["long_weekday"]
    with suppress(ValueError):  # The caller says that it is not in the calendar.
        weekday = given and _WEEKDAYS[date(year, month, day).weekday()]
    if weekday != given:
        raise ValueError(f"names the wrong day of the week; that date is a {weekday}曜日")
    return f"{year:04}-{month}-{day}"


def _year(era: str, of_era: str, month: int, day: int) -> int:
    name, _, first = next(each for each in _ERAS if era in each)
    year = first[0] - 1 + (1 if of_era == "元" else int(of_era))
    if max((start for _, _, start in _ERAS if start <= (year, month, day)), default=None) != first:
        raise ValueError(f"is not a date in the era {name}")
    return year


def _unpacked(clock: str) -> str:
    if not (found := _PACKED_CLOCK.match(clock)):
        return clock
    return f"{found[1]}:{found[2]}:{found[3] or 0}.{found[4] or found[5] or 0}{clock[found.end() :]}"


def usual_clock(clock: str) -> str:
    """`午後1時半` becomes `13:30`. 午前12時 is midnight to a spreadsheet, but noon to many people."""
    clock = _KANJI_CLOCK.sub(lambda at: f"{at[1]}:{30 if at[2] else at[3] or 0}:{at[4] or 0}", clock)
    found = _HALF.match(clock)
    if not found or bool(found[1]) == bool(found[4]):
        return clock
    hour, afternoon = int(found[2]), "午後" in found.groups()
    if hour >= 12 and not afternoon:
        raise ValueError("is ambiguous; use the 24-hour clock")
    return f"{hour + 12 * (afternoon and hour < 12)}{found[3]}{clock[found.end() :]}"
