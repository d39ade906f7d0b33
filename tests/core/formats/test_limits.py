"""A small file that would expand without end is refused, with its row and the limit."""

import gzip
import json
import struct
from pathlib import Path

import pytest

from itayose.cli.server import credentials
from itayose.core import BadInput, Damaged
from itayose.core.formats import limits
from itayose.core.formats.mappings import read_request
from itayose.core.formats.notices.files import read_notice_files
from itayose.core.formats.requests import read_requests
from itayose.core.rulebook.loading import rulebook_data

from support.journals import book, head
from support.spreadsheets import ods, ods_cell, ods_row, xlsx, xlsx_sheet, zipped

HEADER, ROW = b"time,action\n", b"2026-06-01T09:00,advance\n"
SHEET = "xl/worksheets/sheet1.xml"


def count(content):
    Path("file").write_bytes(content)
    return sum(len(batch.requests) for batch in read_requests(["file"], False))


def understated():
    """An archive whose list of contents gives the sheet a hundredth of its size."""
    content = bytearray(xlsx_sheet(" " * 100_000))
    struct.pack_into("<I", content, content.rindex(SHEET.encode()) - 22, 1_000)
    return bytes(content)


REPEATED = 'table:number-columns-repeated="{}"'
BOMBS = {
    "empty lines": (lambda: gzip.compress(b"\n" * 3_000_000), "row 1: .* 2,000,000 empty lines"),
    "empty rows": (lambda: HEADER + ROW + b" ,\r\n" * 2_200_000, "2,000,000 empty lines"),
    "empty lines between rows": (lambda: HEADER + (b"\n" * 999 + ROW) * 2_200, "2,000,000 empty lines"),
    "other spaces": (lambda: HEADER + "\xa0\f\u2003\n".encode() * 2_200_000, "2,000,000 empty lines"),
    "one row for ever": (lambda: gzip.compress(HEADER) + gzip.compress(ROW * 40_000) * 99, "200 times its"),
    "gzip in gzip": (lambda: gzip.compress(gzip.compress(HEADER + ROW)), "gzipped twice"),
    "wide header": (lambda: b"time,action" + b",x" * 20_000, "row 1: .* 16,384 columns"),
    "wide row": (lambda: HEADER + b"," * 99_000 + b"x\n", "row 2: .* 16,384 columns"),
    "wide quoted row": (lambda: HEADER + b'"",' * 20_000 + b"\n", "row 2: .* 16,384 columns"),
    "row that never ends": (lambda: HEADER + b'"x\n",' * 300_000, "row 2: the line is past the limit"),
    "zip": (lambda: xlsx_sheet(" " * 9_000_000), "200 times its size"),
    "understated zip": (understated, "not a workbook that can be read"),
    "many parts": (lambda: zipped(dict.fromkeys(map(str, range(10_001)), "")), "10,000 parts"),
    "other zip": (lambda: zipped({"day.csv": HEADER}), "no xlsx or ods workbook; unpack it"),
    "empty cells": (lambda: xlsx_sheet(f"<row>{'<c/>' * 20_000}</row>"), "row 1: .* 16,384 columns"),
    "far cell": (lambda: xlsx_sheet("<row><c r='Z900000'><v>1</v></c></row>"), "row 900000: .* empty cells"),
    "far row": (lambda: xlsx_sheet("<row r='99999999'><c><v>1</v></c></row>"), "1,048,576 rows"),
    "shared string": (
        lambda: xlsx_sheet('<row><c t="s"><v>0</v></c></row>' * 999, f"<si><t>{'x' * 30_000}</t></si>"),
        r"row \d+: it unpacks past",
    ),
    "deep XML": (lambda: xlsx_sheet("<a>" * 999), "nested too deeply"),
    "entities": (lambda: xlsx([["x"]], {SHEET: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}), "entities"),
    "repeated rows": (lambda: ods([ods_row([ods_cell("x")], 10**9)]), "row 1000000000: .* past the limit"),
    "repeated cells": (lambda: ods([ods_row([ods_cell("x", REPEATED.format(999))], 9999)]), "past the limit"),
    "repeated spaces": (
        lambda: ods([ods_row([ods_cell("x").replace(">x<", '><text:s text:c="9999999999"/><')])]),
        "row 1: a cell is past the limit",
    ),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_file_past_a_limit_is_refused(name):
    make, cause = BOMBS[name]
    with pytest.raises(BadInput, match=f"^file.*{cause}"):
        count(make())


def test_the_empty_rows_that_a_spreadsheet_saves_are_within_the_limit():
    assert count(gzip.compress(HEADER + ROW + b"\r\n" * 1_048_574)) == 1


def test_real_requests_pass_stretch_after_stretch(monkeypatch):
    monkeypatch.setattr(limits, "GZIP_STRETCH", 1 << 20)
    rows = b"".join(b"2026-06-01T09:00:00.%09d,cancel,A,%d\n" % (at, at) for at in range(60_000))
    assert count(gzip.compress(b"time,action,member,order_id\n" + rows, 1)) == 60_000


def nested(depth):
    return '{"a":' * depth + "1" + "}" * depth


@pytest.mark.parametrize("depth", [33, 600, 50_000])
def test_a_deep_rulebook_in_a_request_is_refused_with_nothing_written(itayose, depth):
    before = head(book("journal"))
    fields = '"time":"2026-06-01T09:00","action":"change_rulebook","date":"2026-06-03"'
    Path("deep.jsonl").write_text(f'{{{fields},"rulebook":{nested(depth)}}}\n')
    done = itayose("run", "deep.jsonl")
    assert done.code == 2 and "deep.jsonl, row 1: it is nested too deeply; the limit is 32" in done.err
    assert head("journal") == before


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 40 + "]" * 40, "a = " + "[" * 9_000, "a" + '."b"' * 9_000 + " = 1"], ids=len
)
def test_a_deep_rulebook_file_is_refused(text):
    Path("deep.toml").write_text(text)
    with pytest.raises(ValueError, match=r"deep\.toml: it is nested too deeply"):
        rulebook_data("deep.toml")


def test_a_deep_value_from_python_is_refused():
    loop, deep = {}, []
    loop["a"] = loop["b"] = loop
    for _ in range(50_000):
        deep = [deep]
    with pytest.raises(ValueError, match="rulebook: it is nested too deeply"):
        read_request({"time": "2026-06-01T09:00", "action": "change_rulebook", "rulebook": loop})
    with pytest.raises(ValueError, match="time: a value that is nested too deeply"):
        read_request({"time": deep, "action": "advance"})


def test_deep_credentials_are_damage():
    Path(credentials.FILE).write_text(nested(200_000))
    with pytest.raises(Damaged):
        credentials.read(Path())


def test_notices_are_given_up_after_too_many_unreadable_rows():
    Path("notices.jsonl").write_text(json.dumps({"side": "buy", "member": "A"}) + "\n" + "x\n" * 20_000)
    (file,) = read_notice_files(["notices.jsonl"])
    assert "row 10001" in file.fault and "10,000 unreadable rows" in file.fault
