"""Dates, units, headers and workbooks as a Japanese desk saves them."""

import datetime
import json
from pathlib import Path

import pytest

from itayose.core import BadInput
from itayose.core.formats.notices.files import read_notice_files
from itayose.core.formats.requests import read_requests
from itayose.core.values import spelling

from support.spreadsheets import ods, ods_cell, ods_row, xlsx

HEADER = ["time", "action", "member", "order_id", "symbol", "side", "quantity", "price"]
ORDER = ["2026-06-01T10:00:00", "order", "A", "0001", "130A", "buy", "10", "500"]
CLEAN = f"{','.join(HEADER)}\n{','.join(ORDER)}\n"
NOTICE = "time,trade_id,member,order_id,symbol,side,quantity,price\n" + ",".join([ORDER[0], "7", *ORDER[2:]])
DAY = datetime.datetime(2026, 6, 1)


def saved(content):
    Path("file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "file"


def read(content, *ignored):
    return [
        each for batch in read_requests([saved(content)], False, None, ignored) for each in batch.requests
    ]


def notices(content, *ignored):
    (file,) = read_notice_files([saved(content)], ignored=ignored)
    return file.fault or file.unreadable or file.notices


def order(**changes):
    return list((dict(zip(HEADER, ORDER, strict=True)) | changes).values())


@pytest.mark.parametrize(
    ("spelled", "meant"),
    [
        ("令和8年6月1日 9:00", "2026-06-01T09:00"),
        ("㋿８年６月１日（月）９時", "2026-06-01T09:00"),
        ("R8.6.1 10:01", "2026-06-01T10:01"),
        ("r08/06/01 10:01:02.5 UTC", "2026-06-01T19:01:02.5"),
        ("令和元年5月1日 午前9時5分3秒", "2019-05-01T09:05:03"),
        ("平成31年4月30日 火曜日 午後1時半", "2019-04-30T13:30"),
        ("H24.1.4 午後0:30", "2012-01-04T12:30"),
        ("2026/6/1 午後12:30:00", "2026-06-01T12:30"),
        ("2026/6/1 3:00:00 午後", "2026-06-01T15:00"),
        ("2026年6月7日日曜日 午前0時10分", "2026-06-07T00:10"),
        ("20260601100000", "2026-06-01T10:00"),
        (20260601100000, "2026-06-01T10:00"),
        ("202606011001", "2026-06-01T10:01"),
        ("20260601100000123", "2026-06-01T10:00:00.123"),
        ("20010601100000", "2001-06-01T10:00"),
        ("20260601 10:00:01", "2026-06-01T10:00:01"),
        ("20260601T010000,25Z", "2026-06-01T10:00:00.25"),
    ],
)
def test_a_time_means_what_it_says(spelled, meant):
    assert spelling.time(spelled) == spelling.time(meant)


@pytest.mark.parametrize(
    ("spelled", "cause"),
    [
        ("令和8年6月1日", "has no time of day"),
        (20260601, "has no time of day"),
        ("令和元年4月30日 9:00", "not a date in the era 令和"),
        ("H38.6.1 9:00", "not a date in the era 平成"),
        ("R8.6.31 9:00", "not a date in the calendar"),
        ("2026/6/1(火) 9:00", "wrong day of the week; that date is a 月曜日"),
        ("2026/6/1 午前12:30", "ambiguous"),
        ("200601100000", "ambiguous"),
        ("8.6.1 10:01", "not written like"),
        ("20260601-10:00:00", "not written like"),
        ("2026060110000", "not written like"),
        ("20260601250000", "not a time of day"),
        (1780272000, "not written like"),
    ],
)
def test_a_doubtful_time_is_refused(spelled, cause):
    with pytest.raises(ValueError, match=cause):
        spelling.time(spelled)


def test_dates_and_units():
    assert {spelling.day(each) for each in ("R8.6.1", "20260601", 20260601)} == {spelling.day("2026-06-01")}
    assert {spelling.count(each) for each in ("1,000株", "１０００ 枚", "1000口")} == {1000}
    for read_value, spelled in ((spelling.price, "10株"), (spelling.count, "10千株"), (spelling.count, "株")):
        with pytest.raises(ValueError, match="not a number"):
            read_value(spelled)


def in_ods(**cells):
    row = [cells.get(name) or ods_cell(cell) for name, cell in zip(HEADER, ORDER, strict=True)]
    rest = '<table:table-cell table:number-columns-repeated="16376"/>'
    return ods([ods_row(map(ods_cell, HEADER)), ods_row([*row, rest]), ods_row([rest], 1_048_574)])


def number(value, kind="float"):
    return f'office:value-type="{kind}" office:value="{value}"'


def dated(value):
    return f'office:value-type="date" office:date-value="{value}"'


COMMENT = "<office:annotation><text:p>ask again</text:p></office:annotation><text:p>"
VARIANTS = {
    "headers": "注文日時,処理種別,取引参加者コード,注文No.,証券コード,売買別,数量（株）,指値(円)\n"
    + ",".join(ORDER),
    "formulas": "\n".join(",".join(f'="{cell}"' for cell in row) for row in (HEADER, ORDER)),
    "quoted formula": CLEAN.replace("130A", '"=""130A"""'),
    "formula with a comma": CLEAN.replace("2026-06-01T10:00:00", '="2026-06-01T10:00:00,0"'),
    "padded": xlsx([HEADER, order(order_id=(1, "0000"), quantity=(10, '0000"株"'), price=(500, "00-00"))]),
    "padded with a letter": xlsx([HEADER, order(order_id=(1, "0000_);[Red](0000)"), symbol=(130, '000"A"'))]),
    "packed time": xlsx([HEADER, order(time=20260601100000, symbol='="130A"')]),
    "ods": in_ods(
        time=ods_cell("R8.6.1 10:00", dated("2026-06-01T10:00:00")),
        order_id=ods_cell("0001", number(1)),
        quantity=ods_cell("10株", number(10)),
        price=ods_cell("￥500.00", number(500, "currency")),
        member=ods_cell("A").replace("<text:p>", COMMENT),
    ),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_as_the_clean_file_does(name):
    assert read(VARIANTS[name]) == read(CLEAN)


def test_a_text_formula_that_was_never_calculated_is_its_text():
    openpyxl = pytest.importorskip("openpyxl")
    made = openpyxl.Workbook()
    made.active.append(HEADER)
    made.active.append(order(symbol='="130A"', price='="500"'))
    made.save("book.xlsx")
    assert read(Path("book.xlsx").read_bytes()) == read(CLEAN)


def test_repeated_and_merged_cells_of_an_ods_count_in_each_row():
    first = [ods_cell(ORDER[0], 'table:number-rows-spanned="3"'), ods_cell("admit"), ods_cell("A")]
    rest = ["<table:covered-table-cell/>", ods_cell("admit", 'table:number-columns-repeated="2"')]
    content = ods([ods_row(map(ods_cell, HEADER[:3])), ods_row(first), ods_row(rest, 2)])
    assert [(each.time, each.member) for each in read(content)] == [
        (spelling.time(ORDER[0]), member) for member in ("A", "admit", "admit")
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (xlsx([HEADER, order(time=(DAY, "yyyy/m/d"))]), "time: 2026-06-01 has no time of day"),
        (xlsx([HEADER, order(time=(DAY, 14))]), "time: 2026-06-01 has no time of day"),
        (in_ods(time=ods_cell("2026/6/1", dated("2026-06-01"))), "time: 2026-06-01 has no time of day"),
        (in_ods(price=ods_cell("5%", number(0.05, "percentage"))), "column H is formatted as a percentage"),
        (in_ods(member=ods_cell("#N/A", 'table:formula="of:=NA()"')), "column C holds an error"),
    ],
    ids=range(5),
)
def test_a_cell_that_would_need_a_guess_is_refused(content, cause):
    with pytest.raises(BadInput, match=f"row 2: {cause}"):
        read(content)


def test_midnight_that_is_shown_is_midnight():
    midnight = read(CLEAN.replace("T10", "T00"))
    assert read(xlsx([HEADER, order(time=(DAY, "yyyy/m/d h:mm"))])) == midnight
    assert read(in_ods(time=ods_cell("2026/6/1 0:00", dated("2026-06-01")))) == midnight


def test_an_admin_action_with_only_a_date_cell_takes_its_start_with_a_warning():
    with pytest.warns(UserWarning, match="row 2: a date with no time of day is read as 00:00"):
        (advance,) = read(xlsx([HEADER[:2], [(DAY, "yyyy/m/d"), "advance"]]))
    assert advance.time == spelling.time("2026-06-01T00:00")


def test_a_dated_row_above_the_header_is_not_taken_for_a_title():
    with pytest.raises(BadInput, match="row 1: this looks like data"):
        read(xlsx([[(DAY, 14), "admit", "A"], HEADER, ORDER]))


def test_a_point_that_may_mark_thousands_is_warned_of():
    with pytest.warns(UserWarning, match="the point in 1.500 is read as a decimal point"):
        assert read(CLEAN.replace(",", ";").replace("500", "1.500"))[0].price == 15_000


REMARKED = [[*HEADER, "備考"], [*ORDER, "電話で受付"], [""] * 8 + ["以上"]]


@pytest.mark.parametrize(
    "content",
    [
        "".join(",".join(row) + "\n" for row in REMARKED),
        xlsx(REMARKED),
        json.dumps(dict(zip(*REMARKED[:2], strict=True))),
    ],
    ids=["csv", "xlsx", "jsonl"],
)
def test_a_column_is_ignored_only_on_request(content):
    assert read(content, "備考") == read(CLEAN)
    with pytest.raises(BadInput, match="備考"):
        read(content, "メモ")


def test_an_ignored_column_does_not_swallow_the_end_of_a_number():
    with pytest.raises(BadInput, match="if 1,000 is one number"):
        read(CLEAN.replace("price", "price,備考").replace("500", "1,000,"), "備考")


def test_notices_are_read_in_the_same_ways():
    clean, header = notices(NOTICE + "\n"), NOTICE.split("\n")[0].split(",")
    assert [(each.trade_id, each.order_id) for each in clean] == [(7, "0001")]
    spelled = (
        NOTICE.replace(ORDER[0], "令和8年6月1日 午前10時")
        .replace(",10,", ",10株,")
        .replace("130A", '="130A"')
    )
    assert notices(spelled.replace("time", "取引日時").replace("price", "約定単価(円)") + "\n") == clean
    assert notices(xlsx([header, order(action=7, order_id=(1, "0000"))])) == clean
    assert "no time of day" in notices(xlsx([header, order(action=7, time=(DAY, 14))]))[0][1]
    assert "price is missing" in notices(NOTICE.replace("price", "指値") + "\n")
    with_order_time = NOTICE.replace("price", "price,注文日時,備考") + ",2026-06-01T09:00,取消\n"
    assert "if it marks a bust" in notices(with_order_time)[0][1]
    assert notices(with_order_time, "備考") == clean


class Unusual(str):
    """Text of another type than `str` takes none of the short cuts."""


def outcome(read, value):
    try:
        return read(value)
    except ValueError as error:
        return str(error)


@pytest.mark.parametrize(
    ("read", "usual"),
    [
        (spelling.time, "2026-06-01T09:30:59.123456789+09:00"),
        (spelling.time, "2026-02-28 23:59:00.5Z"),
        (spelling.time, "1990-01-01T00:00:00"),
        (spelling.day, "2026-06-01"),
        (spelling.code, "7203-A"),
        (spelling.code, "1" * 64),
        (spelling.text, " keyed wrongly"),
        (spelling.word, "Buy"),
        (spelling.count, "1000000000000"),
        (spelling.counts, "0012"),
        (spelling.price, "10000000000"),
    ],
)
def test_a_plain_spelling_and_its_near_misses_read_as_they_do_the_long_way(read, usual):
    marks = ["", *"01369.,:+- TZe/\r\n\0\u3000\ud800１²٣"]
    near = (
        usual[:at] + mark + usual[at + dropped :]
        for at in range(len(usual) + 1)
        for mark in marks
        for dropped in (0, 1)
    )
    for spelled in near:
        assert outcome(read, spelled) == outcome(read, Unusual(spelled))
