"""Read one value as people spell it: exactly, or not at all.

Every function raises `ValueError` with the cause. Callers add the file, row and field. A value in the
plainest spelling is answered first, since nearly all are.
"""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from numbers import Integral

from .local_dates import usual_clock, usual_form
from .units import FIRST_YEAR, HOUR, JAPAN, LAST_YEAR, MINUTE, SECOND, YEN, from_date, start_of

MAX_CODE = 64
MAX_TEXT = 4_000
MAX_NUMBER_LENGTH = 40
MAX_PRICE = 10**10 * YEN
MAX_QUANTITY = 10**12
MAX_IN_RANGES = 100_000

_NUMBER = re.compile(r"([+-]?)([0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)?(?:\.([0-9]*))?")
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]+)?[eE]\+[0-9]+|[0-9]\.[0-9]+[eE]-?[0-9]+")
_REFORMATTED = re.compile(r"[0-9]+\.0+|[0-9]{1,3}(,[0-9]{3})+")
_CURRENCY = re.compile(r"^([+-]?)(?:[¥\\]|JPY) ?| ?(?:円|JPY)$")
_UNITS = ("株", "枚", "口")
_TEXT_FORMULA = re.compile(r'="((?:[^"]|"")*+)"')
_DATE = r"([0-9]{4})(?:[-/.]|年 ?)([0-9]{1,2})(?:[-/.]|月 ?)([0-9]{1,2})日?"
_CLOCK = r"([0-9]{1,2})[:時]([0-9]{1,2})(?:[:分]([0-9]{1,2})(?:[.,]([0-9]+))?秒?|分)?"
_ZONE = r"(Z|UTC|JST|[+-][0-9]{2}(?::?[0-9]{2})?)?"
_DATE_ONLY = re.compile(_DATE + r"(?:[T ]0?0:0?0(?::0?0(?:\.0+)?)?)?")
_CLOCK_ONLY = re.compile(_CLOCK)
_TIME = re.compile(rf"{_DATE}(?:T|\s+|(?<=日)){_CLOCK} ?(AM|PM)? ?{_ZONE}", re.IGNORECASE)
_ISO_TIME = re.compile(r"([0-9-]{10}[T ][0-9]{2}:[0-9]{2}):([0-5][0-9])(?:\.([0-9]{1,9}))?(Z|[+-][0-9:]{5})?")
_PLAIN_CODE = re.compile(rf"[0-9A-Za-z_:/-]{{1,{MAX_CODE}}}")
_BARE_TIME = re.compile(rf"{_CLOCK} ?(AM|PM)?", re.IGNORECASE)
_YEAR_LAST = re.compile(r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2,4}")
_DASH = "[-~\u2010\u2013\u2212\u301c\u30fc\uff0d\uff5e]"
_RANGE = re.compile(rf"(\d[\d,]*){_DASH}(\d[\d,]*)")
_COMMA_LIST = re.compile(r"[0-9]{3}(,[0-9]{3})+|(?![0-9]{1,3}(,[0-9]{3})+$)[0-9]+(,[0-9]*)+")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}

WORDS = {
    "買": "buy",
    "買い": "buy",
    "買付": "buy",
    "売": "sell",
    "売り": "sell",
    "売付": "sell",
    "空売": "short",
    "空売り": "short",
    "成行": "market",
    "成り行き": "market",
    "委託": "agency",
    "自己": "house",
    "注文": "order",
    "新規": "order",
    "訂正": "amend",
    "取消": "cancel",
    "取消し": "cancel",
    "上場": "list",
    "売買停止": "halt",
    "売買再開": "resume",
    "約定取消": "bust",
    **dict.fromkeys(("買い付け", "買付け", "買注文", "買い注文"), "buy"),
    **dict.fromkeys(("売り付け", "売付け", "売注文", "売り注文"), "sell"),
    "成行き": "market",
    "新規注文": "order",
    **dict.fromkeys(("注文訂正", "訂正注文"), "amend"),
    **dict.fromkeys(("取り消し", "注文取消", "取消注文"), "cancel"),
}


def quoted(value: object) -> str:
    """A value as an error message shows it: short, with control characters spelled out."""
    try:
        text = repr(value) if isinstance(value, str) else str(value)
    except RecursionError:
        return "a value that is nested too deeply"
    return text if len(text) <= 60 else text[:57] + "..."


def _plain(value: object, what: str) -> str:
    if not isinstance(value, str) or len(value) > MAX_CODE:
        raise ValueError(f"{quoted(value)} is not {what}")
    return unicodedata.normalize("NFKC", value).replace("\u2212", "-").strip()


def word(value: object) -> str:
    """A keyword in any case or width, in English or Japanese."""
    return _known_word(value) if type(value) is str else _word(value)


def _word(value: object) -> str:
    text = re.sub(r"[ -]+", "_", _plain(value, "a known word").lower())
    return WORDS.get(text, text)


_known_word = lru_cache(maxsize=1024)(_word)


def boolean(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and word(value) in ("true", "false"):
        return word(value) == "true"
    raise ValueError(f"{quoted(value)} is neither true nor false")


def _whole(value: object) -> object:
    """A DataFrame's whole numbers are numpy's, which are not `int`."""
    return int(value) if not isinstance(value, (str, int)) and isinstance(value, Integral) else value


def text(value: object) -> str:
    if type(value) is str and len(value) <= MAX_TEXT and value.isprintable():
        return value.strip()
    value = _whole(value)
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str):
        raise ValueError(f"{quoted(value)} is not text")
    if len(value) > MAX_TEXT:
        raise ValueError(f"{len(value):,} characters is past the limit of {MAX_TEXT:,}")
    if (not value.isascii() and re.search("[\ud800-\udfff]", value)) or "\0" in value:
        raise ValueError(f"{quoted(value)} holds bytes that are not text")
    return re.sub("\r+\n", "\n", value).strip()


class Verbatim(str):
    """Text that no spreadsheet has touched, so that as a code `77.0` means what it says."""


class Shown(str):
    """A workbook's number as its format shows it, such as `0001`. As a code it is that text."""

    number: int

    def __new__(cls, shown: str, number: int) -> "Shown":
        made = super().__new__(cls, shown)
        made.number = number
        return made


def without_formula(cell: str) -> str:
    """`="0123"` is how a program keeps a spreadsheet from taking a code for a number."""
    found = _TEXT_FORMULA.fullmatch(cell.strip()) if '="' in cell else None
    return found[1].replace('""', '"') if found else cell


def code(value: object) -> str:
    """A member, symbol, order id or account. Leading zeros are kept."""
    if type(value) is str and _PLAIN_CODE.fullmatch(value):
        return value
    if isinstance(value, Decimal):
        raise ValueError(f"{value} is not a code; write it as text")
    result = text(value).translate(_FULL_WIDTH)
    if not result:
        raise ValueError("is empty")
    if len(result) > MAX_CODE:
        raise ValueError(f"{len(result):,} characters is past the limit of {MAX_CODE}")
    if not isinstance(value, Verbatim) and (_SCIENTIFIC.fullmatch(result) or _REFORMATTED.fullmatch(result)):
        raise ValueError(
            f"{quoted(value)} is a code that a spreadsheet has rounded "
            "or reformatted; format the column as text"
        )
    return result


def _scaled(value: object, places: int, limit: int, units: tuple[str, ...] = ()) -> int:
    """The number times 10**places, which must be whole and within the limit."""
    if type(value) is int or (type(value) is str and len(value) < 20 and value.isascii() and value.isdigit()):
        plain: int = int(value) * 10**places
        if 0 <= plain <= limit:
            return plain
    value = value.number if isinstance(value, Shown) else _whole(value)
    if isinstance(value, float):
        raise ValueError(f"{value} is a float, which is not exact; pass a str or a Decimal")
    if isinstance(value, Decimal) and value.is_finite():
        if abs(value.adjusted()) > MAX_NUMBER_LENGTH:
            raise ValueError(f"{quoted(value)} is off the scale")
        value = format(value, "f")
    if type(value) is int:
        if abs(value) > limit:
            raise ValueError(f"is past the limit of {limit // 10**places:,}")
        value = str(value)
    spelled = _plain(value, "a number")
    if spelled.endswith(units):
        spelled = spelled[:-1].rstrip()
    match = _NUMBER.fullmatch(_CURRENCY.sub(lambda found: found[1] or "", spelled))
    if not match or not (match[2] or match[3]) or len(spelled) > MAX_NUMBER_LENGTH:
        raise ValueError(f"{quoted(value)} {_why_not_a_number(spelled)}")
    fraction = (match[3] or "").rstrip("0")
    if len(fraction) > places:
        precision = f"has more than {places} decimals" if places else "is not a whole number"
        raise ValueError(f"{quoted(value)} {precision}")
    result = int((match[2] or "0").replace(",", "") + fraction.ljust(places, "0"))
    if result > limit:
        raise ValueError(f"{quoted(value)} is past the limit of {limit // 10**places:,}")
    return -result if match[1] == "-" else result


def _why_not_a_number(spelled: str) -> str:
    if _SCIENTIFIC.fullmatch(spelled):
        return "may have been rounded by a spreadsheet; write every digit"
    if re.fullmatch(r"[-0-9.]+,[0-9,]+", spelled):
        return "is ambiguous; use a point for decimals, and commas only between thousands"
    return "is not a number"


def price(value: object) -> int:
    """Yen to four decimals. It may be zero or negative, as a strategy's is."""
    return _scaled(value, 4, MAX_PRICE)


def computed_price(value: object) -> int:
    """A limit or a reference can lie beyond any price that a request may give."""
    return _scaled(value, 4, 2**63 - 1)


def order_price(value: object) -> int | str:
    if isinstance(value, str) and len(value) < 12 and word(value) in ("market", "best"):
        return word(value)
    return price(value)


def amount(value: object) -> int:
    """Yen to four decimals, or a percentage, that cannot be negative."""
    return _not_negative(_scaled(value, 4, 10**14 * YEN), value)


def money(value: object) -> str:
    return str(_scaled(value, 4, 10**34 * YEN))


def count(value: object) -> int:
    return _not_negative(_scaled(value, 0, MAX_QUANTITY, _UNITS), value)


def counts(value: object) -> tuple[int, ...]:
    """Verified numbers, such as trade ids, and ranges of them with both ends included: `3 8-20`."""
    if type(value) is int or (type(value) is str and value.isdigit()):
        return (count(value),)
    if isinstance(value, str):
        value = re.sub(rf"\s+({_DASH})\s+", r"\1", value).split()
    found: list[int] = []
    room = MAX_IN_RANGES
    for item in value if isinstance(value, list | tuple) else [value]:
        span = _span(item)
        if span is None:
            found.append(_listed_count(item))
            continue
        if span[room:]:
            raise ValueError(f"{quoted(item)} is too wide: ranges may hold {MAX_IN_RANGES:,} numbers in all")
        room -= len(span)
        found += map(count, span)
    return tuple(found)


def _span(item: object) -> range | None:
    ends = _RANGE.fullmatch(item.strip()) if isinstance(item, str) else None
    span = range(_listed_count(ends[1]), _listed_count(ends[2]) + 1) if ends else item
    if not isinstance(span, range):
        return None
    if not span:
        raise ValueError(f"{quoted(item)} is an empty range; put the lower end first, and write both in full")
    return span


def _listed_count(item: object) -> int:
    """`101,102` is more likely two trades than trade 101102."""
    if isinstance(item, str) and _COMMA_LIST.fullmatch(_plain(item, "a number")):
        raise ValueError(f"{quoted(item)} is ambiguous; put spaces between numbers, and no commas")
    return count(item)


def integer(value: object) -> int:
    return _scaled(value, 0, 2**63 - 1)


def ratio(value: object) -> str:
    """A positive decimal or fraction such as 1.5 or 1/3, kept as `numerator/denominator`."""
    from fractions import Fraction

    parts = value.split("/", 1) if isinstance(value, str) else [value]
    top, bottom = (_scaled(part, 8, 10**17) for part in [*parts, 1][:2])
    if top <= 0 or bottom <= 0:
        raise ValueError(f"{quoted(value)} is not above zero")
    exact = Fraction(top, bottom)
    if max(exact.numerator, exact.denominator) > 10**9:
        raise ValueError(f"{quoted(value)} has too many digits")
    return str(exact)


def _not_negative(number: int, value: object) -> int:
    if number < 0:
        raise ValueError(f"{quoted(value)} is negative")
    return number


def _day(value: object, year: str, month: str, day_of_month: str, slack: int = 0) -> int:
    if not FIRST_YEAR - slack <= int(year) <= LAST_YEAR + slack:
        raise ValueError(f"{quoted(value)} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    try:
        return from_date(date(int(year), int(month), int(day_of_month)))
    except ValueError:
        raise ValueError(f"{quoted(value)} is not a date in the calendar") from None


def _not_a_date(value: object, spelled: str, example: str) -> ValueError:
    if _YEAR_LAST.match(spelled):
        return ValueError(f"{quoted(value)} is ambiguous; put the year first, as in {example}")
    return ValueError(f"{quoted(value)} is not written like {example}")


def _dated(value: object, what: str) -> str:
    """A workbook or JSON holds 20260601100000 as a number."""
    if type(value) is int and 10**7 <= value < 10**23:
        return str(value)
    return _plain(value.isoformat() if isinstance(value, date) else value, what)


def _usual(value: object, spelled: str, rewrite: Callable[[str], str] = usual_form) -> str:
    try:
        return rewrite(spelled)
    except ValueError as error:
        raise ValueError(f"{quoted(value)} {error}") from None


def day(value: object) -> int:
    return _known_date(value) if type(value) is str else _date(value)


def _date(value: object) -> int:
    spelled = _dated(value, "a date")
    if match := _DATE_ONLY.fullmatch(spelled) or _DATE_ONLY.fullmatch(_usual(value, spelled)):
        return _day(value, match[1], match[2], match[3], slack=1)  # A trade can settle next year.
    raise _not_a_date(value, spelled, "2026-06-01")


_known_date = lru_cache(maxsize=1024)(_date)


def _since_midnight(value: object, hour: int, minute: str, second: str, decimals: str) -> int:
    if hour > 23 or int(minute) > 59 or int(second or 0) > 59:
        raise ValueError(f"{quoted(value)} is not a time of day")
    if len((decimals or "").rstrip("0")) > 9:
        raise ValueError(f"{quoted(value)} is finer than a nanosecond")
    nanoseconds = int((decimals or "").ljust(9, "0")[:9])
    return hour * HOUR + int(minute) * MINUTE + int(second or 0) * SECOND + nanoseconds


def clock(value: object) -> int:
    """A time of day, as nanoseconds since midnight."""
    match = _CLOCK_ONLY.fullmatch(_usual(value, _plain(value, "a time of day"), usual_clock))
    if not match or match[4]:
        raise ValueError(f"{quoted(value)} is not written like 09:00")
    return _since_midnight(value, int(match[1]), match[2], match[3], "")


def is_time_of_day(value: object) -> bool:
    """Whether it is written as a time with no date, such as 14:00."""
    if not isinstance(value, str) or "-" in value:
        return False
    try:
        return bool(_BARE_TIME.fullmatch(usual_clock(value.translate(_FULL_WIDTH).strip())))
    except ValueError:
        return True  # `time` will say what is ambiguous about it.


def time(value: object) -> int:
    """A date and time, in Japan unless it has an offset."""
    if type(value) is str and (found := _ISO_TIME.fullmatch(value)):
        minute, second, decimals, zone = found.groups("")
        if start := _start_of_minute(minute, zone):
            return start + int(second + decimals.ljust(9, "0"))
    return _time(value)


@lru_cache(maxsize=64)
def _start_of_minute(minute: str, zone: str) -> int | None:
    try:
        return _time(f"{minute}:00{zone}")
    except ValueError:
        return None  # The error must quote the whole value.


def _time(value: object) -> int:
    spelled = _dated(value, "a time")
    match = _TIME.fullmatch(spelled) or _TIME.fullmatch(spelled := _usual(value, spelled))
    if not match and _DATE_ONLY.fullmatch(spelled):
        raise ValueError(f"{quoted(value)} has no time of day; write it like 2026-06-01T09:00:00")
    if not match:
        raise _not_a_date(value, spelled, "2026-06-01T09:00:00")
    year, month, day_of_month, hours, minute, second, decimals, half, zone = match.groups()
    hour = int(hours)
    if half:
        hour = hour % 12 + (12 if half.upper() == "PM" else 0) if 1 <= hour <= 12 else 24
    midnight = start_of(_day(value, year, month, day_of_month))
    local = midnight + _since_midnight(value, hour, minute, second, decimals)
    return local + JAPAN - _offset(value, (zone or "JST").upper())


def _offset(value: object, zone: str) -> int:
    if zone[0] not in "+-":
        return JAPAN if zone == "JST" else 0
    digits = zone[1:].replace(":", "")
    offset = _since_midnight(value, int(digits[:2]), digits[2:] or "0", "", "")
    return -offset if zone[0] == "-" else offset


def month_day(value: object) -> str:
    """A date that recurs each year, such as a coupon's."""
    match = re.fullmatch(r"([0-9]{1,2})[-/]([0-9]{1,2})", _plain(value, "a month and day"))
    if not match:
        raise ValueError(f"{quoted(value)} is not written like 03-20")
    _day(value, "2001", match[1], match[2])
    return f"{int(match[1]):02}-{int(match[2]):02}"
