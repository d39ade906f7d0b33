"""Files as people save them give the digest of the clean file, or an error that names the row."""

import csv
import datetime
import gzip
import io
import json
import re
import warnings
from contextlib import nullcontext
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from itayose.core import BadInput
from itayose.core.formats.mappings import read_request
from itayose.core.formats.quick import Quick
from itayose.core.formats.requests import read_requests
from itayose.core.schema import codec
from itayose.core.values import spelling

from support.commands import process, write_requests
from support.journals import book, busy_day, head

CLEAN = """\
time,action,symbol,member,order_id,side,quantity,price,reference_price,reason
2026-06-01T09:00:00,list,0123,,,,,,1000,
2026-06-01T09:00:00,order,0123,007,0001,buy,1000,1000.5,,
2026-06-01T09:00:01,order,0123,野村,0002,sell,2000,market,,
2026-06-01T09:00:02,amend,,007,0001,,500,,,
2026-06-01T09:00:03,cancel,,007,0001,,,,,
2026-06-01T09:00:04,halt,0123,,,,,,,重要事実の開示
"""
HEADER, BODY = CLEAN.split("\n", 1)
ROWS = list(csv.reader(CLEAN.splitlines()))
WIDE = str.maketrans("0123456789", "０１２３４５６７８９")


def read(content, name="requests.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings(action="ignore"):
        return codec.encode([request for batch in read_requests([name], False) for request in batch.requests])


def rewritten(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


def as_json_lines(**options):
    return "".join(
        json.dumps({k: v for k, v in zip(ROWS[0], row, strict=True) if v}, **options) + "\n"
        for row in ROWS[1:]
    )


VARIANTS = {
    "shift_jis": CLEAN.encode("cp932"),
    "utf8_bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16_unmarked": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no_last_newline": CLEAN.rstrip(),
    "all_quoted": rewritten(ROWS, quoting=csv.QUOTE_ALL),
    "title": "注文一覧,2026/6/1\n\n" + CLEAN,
    "empty_rows": CLEAN.replace("\n", "\n\n,,,,,,,,,\n"),
    "empty_column": CLEAN.replace("\n", ",\n"),
    "one_comma_too_many": CLEAN.replace("0001,,,,,\n", "0001,,,,,,\n"),
    "short_rows": re.sub(",+\n", "\n", CLEAN),
    "spaces": CLEAN.replace(",", " , "),
    "header_case": HEADER.upper().replace("_", " ") + "\n" + BODY,
    "column_order": rewritten(row[::-1] for row in ROWS),
    "japanese_header": "時刻,操作,銘柄コード,参加者,注文番号,売買,数量,価格,基準値段,理由\n" + BODY,
    "japanese_words": CLEAN.replace("buy", "買").replace("sell", "売").replace("market", "成行"),
    "full_width": HEADER + "\n" + BODY.translate(WIDE),
    "thousands": CLEAN.replace(",1000,1000.5", ',"1,000","¥1,000.50"').replace(",,1000,", ',,"1,000円",'),
    "yen_in_shift_jis": CLEAN.replace("1000.5", "\\1000.5").encode("cp932"),
    "slashed_dates": CLEAN.replace("2026-06-01T09", "2026/6/1 9"),
    "kanji_dates": CLEAN.replace("2026-06-01T09", "2026年6月1日 9"),
    "utc": re.sub(r"T09(:\d\d:\d\d)", r"T00\1Z", CLEAN),
    "json_lines": as_json_lines(),
    "json_compact_utf16": as_json_lines(separators=(",", ":"), ensure_ascii=False).encode("utf-16"),
    "json_numbers": re.sub(r'"([1-9]\d*(\.5)?)"', r"\1", as_json_lines()).replace("2000", "2e3"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_as_the_clean_file_does(name):
    assert read(VARIANTS[name], "variant") == read(CLEAN)


def test_the_clean_file_keeps_leading_zeros_and_exact_prices():
    order = codec.decode(read(CLEAN), 6)[1]
    assert (order.symbol, order.member, order.order_id, order.price) == ("0123", "007", "0001", 10_005_000)
    assert order.time == 1_780_272_000 * 10**9


def workbook(*sheets, style=lambda sheet: None):
    openpyxl = pytest.importorskip("openpyxl")
    made, out = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = made.create_sheet()
        for row in rows:
            sheet.append(row)
        style(sheet)
    made.save(out)
    return out.getvalue()


def test_a_workbook_with_real_dates_and_numbers_reads_as_the_clean_file_does():
    typed = [
        [
            datetime.datetime.fromisoformat(row[0]),
            *(float(c) if re.fullmatch(r"[1-9][\d.]*", c) else c or None for c in row[1:]),
        ]
        for row in ROWS[1:]
    ]
    assert read(workbook([["注文一覧"], [], ROWS[0], *typed], [["notes"]]), "book.xlsx") == read(CLEAN)


def test_a_merged_cell_counts_in_each_of_its_rows():
    rows = [*ROWS[:3], [*ROWS[3][:2], None, *ROWS[3][3:]], *ROWS[4:]]
    assert read(workbook(rows, style=lambda sheet: sheet.merge_cells("C2:C4")), "book.xlsx") == read(CLEAN)


@pytest.mark.parametrize(("shown_as", "refused"), [("0.00%", True), ("0.000%", True), ('0.0"%"', False)])
def test_a_cell_that_shows_a_hundred_times_its_value_is_refused(shown_as, refused):
    def style(sheet):
        for cell in ("A1", "D2", "E2"):
            sheet[cell].number_format = shown_as

    rows = [["time", "action", "underlying", "rate"], [ROWS[1][0], "set_underlying", "U", 0.015]]
    with pytest.raises(BadInput, match=r"row 2: column D .* percentage") if refused else nullcontext():
        assert read(workbook(rows, style=style), "book.xlsx")


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ([ROWS, ROWS], "each hold a table"),
        ([ROWS[:3], ROWS[3:]], "row 1: this looks like data, but the sheet .* has no header"),
        ([[*ROWS[:2], [*ROWS[2][:9], "#N/A"]]], "row 3: column J holds an error"),
        ([[*ROWS[:2], [*ROWS[2][:7], "=1+1"]]], "row 3: column H holds an error or a formula"),
    ],
)
def test_a_workbook_that_would_lose_something_is_refused(sheets, cause):
    with pytest.raises(BadInput, match=cause):
        read(workbook(*sheets), "book.xlsx")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2026-06-01T09:00:01", "01/06/2026 09:00:01", "row 4: time: .* is ambiguous"),
        ("2026-06-01T09:00:01", "2026-06-31T09:00:01", "row 4: time: .* not a date"),
        ("2026-06-01T09:00:01", "2026-06-01T08:00:01", "row 4: time: .* runs backwards"),
        ("2026-06-01T09:00:04", "2027-06-01T09:00:04", "row 7: time: .* --allow-gap"),
        ("1000.5", '"1.000,5"', "row 3: price: .* is ambiguous"),
        ("1000.5", "1.000,5", "row 3: .*reference_price"),
        ("1000.5", "1000.00005", "row 3: price: .* more than 4 decimals"),
        ("1000.5", "", "row 3: price: is missing"),
        ("1000.5", "NaN", "row 3: price: .* not a number"),
        ("0002", "1.23E+11", "row 4: order_id: .* a spreadsheet has rounded"),
        ("0002", "2.0", "row 4: order_id: .* reformatted"),
        ("0123", '"7,203"', "row 2: symbol: .* reformatted"),
        ("0002", "x" * 65, "row 4: order_id: 65 characters is past the limit"),
        ("2000", "2.5", "row 4: quantity: .* not a whole number"),
        ("2000", "-5", "row 4: quantity: .* negative"),
        ("2000", "9" * 14, "row 4: quantity: .* past the limit"),
        ("cancel", "cancle", "row 6: action: .* did you mean 'cancel'"),
        ("quantity", "quantiy", "row 1: there is no column 'quantiy'; did you mean 'quantity'"),
        ("reason", "price", "row 1: the column price comes twice"),
        ("開示", "開示,more", "row 7: 'more' in column 11 has no heading"),
        (",,1000,\n", ",,1,000,\n", "row 2: it has more cells than the header; if 1,000 is one number"),
        ("halt,0123,,,,,,,重要事実の開示\n", '"halt",01', "row 7: the file ends in the middle of this row"),
        ("time,", "admit,2026-06-01T08:00,,A\ntime,", "row 1: this looks like data"),
        ("2026-06-01T09:00:01", "2026年6月1日", "row 4: time: .* has no time of day"),
        ("重要", '"重要', "row 7: a quoted cell is broken"),
        (",,,,,,,重要事実の開示\n", "", "row 7: the file ends in the middle of this row"),
        ("time,", "2026-06-01T08:00,admit,,A\ntime,", "row 1: this looks like data"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(old, new, cause):
    with pytest.raises(BadInput, match=f"requests.csv, {cause}"):
        read(CLEAN.replace(old, new, 1))


ORDER = (
    '{"time":"2026-06-01T09:00:00","action":"order","member":"A","order_id":"1",'
    '"symbol":"X","side":"buy","quantity":1,"price":5}'
)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (ORDER[:-1] + ',"price":6}', "the field 'price' comes twice"),
        (ORDER[:-1] + ',"price" : 6}', "the field 'price' comes twice"),
        (ORDER[:-1] + ',"tiff":"ioc"}', "'tiff': no such field here; did you mean 'tif'"),
        (ORDER.replace(":5", ":true"), "price: True is not a number"),
        (ORDER.replace(":5", ":1e999"), "price: .* off the scale"),
        (ORDER.replace(":5", ":" + "9" * 5000), "price: .* off the scale"),
        (ORDER.replace('"1"', "1.5"), "order_id: 1.5 is not a code"),
        (ORDER.replace('"A"', '"\\ud800"'), "member: .* not text"),
        (ORDER[:-9], "it is not JSON"),
        (ORDER + ORDER, "it is not JSON"),
        ("[" * 100_000, "it is nested too deeply"),
        ('"' + "x" * 2_000_000, "the line is past the limit"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_json_line_is_named_with_its_cause(line, cause):
    with pytest.raises(BadInput, match=f"row 3: {cause}"):
        read(f"{ORDER}\n{ORDER}\n{line}\n{ORDER}\n", "requests.jsonl")


def test_utf8_with_one_bad_byte_is_not_taken_for_shift_jis():
    with pytest.raises(BadInput, match="row 4: it is not UTF-8"):
        read(CLEAN.encode().replace("野".encode(), b"\xe9\x87"))


def test_a_cut_gzip_file_is_refused():
    with pytest.raises(BadInput, match="cut short"):
        read(gzip.compress(CLEAN.encode())[:-12])


def test_the_first_twenty_problems_come_together_and_nothing_is_written(itayose):
    before = head(book("journal"))
    day = busy_day(12_000)
    for request in day[9000::100]:
        request["time"] = "noon"
    done = itayose("run", write_requests("good.jsonl", day[:10]), write_requests("bad.jsonl", day[10:]))
    assert done.code == 2
    assert re.findall(r"bad.jsonl, row (\d+)", done.err) == [str(row) for row in range(8991, 10_991, 100)]
    assert head("journal") == before


def test_check_only_validates(itayose):
    Path("clean.csv").write_text(CLEAN)
    assert "6 requests, no problems" in itayose("run", "--check", "clean.csv").out
    before = head(book("journal"))
    assert itayose("run", "--check", "clean.csv").code == 0
    assert head("journal") == before


def test_a_file_is_booked_once_however_it_arrives(itayose):
    Path("clean.csv").write_text(CLEAN)
    Path("again.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    book("journal")
    assert itayose("run", "clean.csv", "clean.csv").out.count("already booked") == 1
    once = head("journal")
    assert "already booked" in itayose("run", "again.csv.gz").out
    assert "already booked" in process("run", "-", input=CLEAN.encode()).out
    assert head("journal") == once
    Path("other.csv").write_text(CLEAN + "\n")
    assert (
        "other.csv, row 2: time: 2026-06-01T09:00:00+09:00 runs backwards" in itayose("run", "other.csv").err
    )


def test_standard_input_named_twice_is_read_once():
    book("journal")
    done = process("run", "-", "-", input=CLEAN.encode())
    Path("day.csv").write_text(CLEAN, encoding="utf-8")
    assert done.code == 0 and done.out.count(" requests, ") == 1
    assert head("journal") == head(book("once", "day.csv"))


def test_large_files_give_one_digest_in_either_format_and_in_any_split():
    from benchmarks import flows

    day = busy_day(18_000)
    book("json", flows.write(Path("day.jsonl"), day))
    book("csv", flows.write(Path("day.csv"), day))
    book("split", *(write_requests(f"{at}.jsonl", day[at : at + 4999]) for at in range(0, len(day), 4999)))
    assert Path("day.csv").stat().st_size > 1 << 20, "it must be large enough for the second process"
    assert head("json") == head("csv") == head("split")


TIMES = st.from_regex(
    r"2026-06-0[12][T ](09|23):[05]9:[056][09]([.,][0-9]{0,10})?(Z|\+09:00|-01| PM|秒)?", fullmatch=True
)


@settings(max_examples=300)
@given(st.lists(TIMES, max_size=6))
def test_the_fast_path_reads_times_as_the_general_reader_does(texts):
    def outcome(read_time, text):
        try:
            return read_time(text)
        except ValueError:
            return None

    quick = Quick()
    assert [outcome(quick.time, text) for text in texts] == [outcome(spelling.time, text) for text in texts]


VALUES = st.sampled_from(
    [
        None,
        "",
        " 7 ",
        "７",
        "1e+5",
        "1.5E+3",
        "a b",
        0,
        1,
        True,
        "1",
        "1.50",
        "-1",
        "market",
        "ioc",
        "house",
        "large hft",
    ]
)
FIELDS = st.dictionaries(
    st.sampled_from([*[*json.loads(ORDER)][2:], "tif", "capacity", "display", "flags", "account"]),
    VALUES,
    max_size=2,
)
IN_ONE_FOLDER = settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])


@IN_ONE_FOLDER
@given(st.sampled_from([8, 4, "amend"]), FIELDS)
def test_the_fast_path_reads_requests_as_the_general_reader_does(shape, changes):
    base = dict(list(json.loads(ORDER).items())[: 8 if shape == 8 else 4])
    fields = base | {"action": {8: "order", 4: "cancel"}.get(shape, shape)} | changes
    texts = {name: "" if value is None else str(value) for name, value in fields.items()}
    for content, given_fields in ((json.dumps(fields), fields), (rewritten([texts, texts.values()]), texts)):
        try:
            wanted = codec.encode([read_request(given_fields)])
        except ValueError:
            with pytest.raises(BadInput):
                read(content)
        else:
            assert read(content) == wanted


EDITS = st.lists(
    st.tuples(
        st.integers(0, 10_000),
        st.integers(0, 8),
        st.binary(max_size=4) | st.sampled_from([b'"', b",", b"\n", b"|", b"="]),
    ),
    max_size=4,
)


def mutated(content, edits):
    for at, length, new in edits:
        at %= len(content) + 1
        content = content[:at] + new + content[at + length :]
    return content


@IN_ONE_FOLDER
@given(st.sampled_from(sorted(VARIANTS)), EDITS)
def test_a_mangled_request_file_is_read_or_refused_and_never_crashes(name, edits):
    content = VARIANTS[name]
    try:
        assert isinstance(
            read(mutated(content if isinstance(content, bytes) else content.encode(), edits)), bytes
        )
    except BadInput as error:
        assert str(error).startswith("requests.csv")
