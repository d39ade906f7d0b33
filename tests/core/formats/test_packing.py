"""The scanners give the very bytes that the general reader would, or leave the line to it."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from itayose.core.formats.columns import IGNORED
from itayose.core.formats.mappings import read_alone
from itayose.core.formats.request_files.base import request_in_row
from itayose.core.formats.request_files.json_lines import _bare_value, json_object
from itayose.core.formats.scanning import JsonPacker, RowPacker
from itayose.core.formats.tables import Table
from itayose.core.schema import codec
from itayose.core.schema.vocabulary import write_request

from support import derivatives_flow, flow

NAME = {"time": "2026-06-01T09:00:01.5", "member": "A", "order_id": "a1"}
PLAIN = [
    NAME | {"action": "order", "symbol": "7203", "side": "buy", "quantity": 100, "price": 2500},
    NAME | {"action": "order", "symbol": "X", "side": "sell", "quantity": 1, "price": "1.5", "tif": "ioc"},
    NAME | {"action": "order", "symbol": "X", "side": "sell", "quantity": 1, "price": 9, "trigger_price": 8},
    NAME | {"action": "amend", "price": "market"},
    NAME | {"action": "amend", "quantity": 300, "display": 100, "side": "buy"},
    NAME | {"action": "cancel"},
    NAME | {"action": "cancel", "symbol": "7203", "side": "sell"},
]
TEXTS = [
    *(
        "",
        " ",
        " 7 ",
        "７",
        "007",
        "0",
        "1",
        "-1",
        "1.50",
        "77.0",
        "1e+5",
        "1.5E+3",
        "a b",
        "買",
        "取消",
        "\t",
    ),
    *("buy", "sell", "SHORT", "best", "ioc", "day", "gtd", "agency", "house", "hft large", "true", "ORDER"),
    *("cancel", "amend", "halt", "x" * 31, "x" * 32, "x" * 64, "x" * 65, "9" * 19, "2026-06-02", "a\\", "{"),
    *(
        "2026-06-01T09:00:59",
        "2026-06-01 09:00:01Z",
        "2026-06-01T09:00:60",
        "2026/6/1 9:00",
        "1970-01-01T09:00:01",
    ),
]
BARE = [
    "null",
    "true",
    "0",
    "7",
    "07",
    "-0",
    "-7",
    "1.0",
    "1.5",
    "1e2",
    "1" * 70,
    '["hft"]',
    "[]",
    "{}",
    "NaN",
]
KEYS = [*dict.fromkeys(key for row in PLAIN for key in row), "account", "flags", "capacity", "reason", "lot"]


def outcome(read, line):
    try:
        request = read(line)
    except ValueError:
        return None
    return request and codec.Packed(codec.encode([request]), 1, request.time, request.time)


def read_json(line):
    return read_alone(json_object(line)) if line.strip() else None


@st.composite
def changed(draw, spell, values):
    """A plain request's fields, with a few dropped, added, repeated or given another value."""
    pairs = [(key, spell(value)) for key, value in draw(st.sampled_from(PLAIN)).items()]
    for _ in range(draw(st.integers(0, 2))):
        key = draw(st.sampled_from(KEYS))
        if draw(st.integers(0, 5)):
            pairs = [pair for pair in pairs if pair[0] != key]
        if draw(st.integers(0, 5)):
            pairs.append((key, draw(st.sampled_from(values))))
    return draw(st.permutations(pairs))


JSON_VALUES = [*BARE, *map(json.dumps, TEXTS), *(f'"{text}"' for text in TEXTS)]
JSON_PACKER = JsonPacker(read_json, _bare_value)


@settings(max_examples=400)
@given(changed(json.dumps, JSON_VALUES), st.sampled_from([":", ": ", " : "]), st.sampled_from([",", ", "]))
def test_a_line_of_json_means_what_the_general_reader_says(pairs, colon, comma):
    line = "{" + comma.join(f'"{key}"{colon}{value}' for key, value in pairs) + "}"
    assert JSON_PACKER.pack(line + "\n") == outcome(read_json, line)


@pytest.mark.parametrize("row", PLAIN)
def test_each_field_may_be_left_out_or_given_any_value(row):
    for key in KEYS:
        others = ", ".join(f'"{name}": {json.dumps(value)}' for name, value in row.items() if name != key)
        for line in (f"{{{others}}}", *(f'{{{others}, "{key}": {value}}}' for value in JSON_VALUES)):
            assert JSON_PACKER.pack(line + "\n") == outcome(read_json, line), line


@pytest.mark.parametrize("row", PLAIN[::3])
def test_no_slip_of_one_character_gets_past(row):
    line = json.dumps(row)
    for at in range(len(line) + 1):
        for slip in ("", *'",:{}\\ 0.é\0'):
            for slipped in (line[:at] + slip + line[at:], line[:at] + slip + line[at + 1 :]):
                assert JSON_PACKER.pack(slipped + "\n") == outcome(read_json, slipped), slipped
        assert JSON_PACKER.pack(f"{line[:at]}\n{line[at:]}\n") is None


TABLE = Table([*KEYS, IGNORED, ""], iter(()), ",")


def read_row(line):
    return request_in_row(TABLE, line.split(","))


ROW_PACKER = RowPacker(read_row, TABLE.names, ",")


@settings(max_examples=400)
@given(changed(str, [*TEXTS, "1,000"]), st.sampled_from([",,", ",,", ",x,", ",,x", ",", "", ",,,", ",,,x"]))
def test_a_row_means_what_the_general_reader_says(pairs, end):
    line = ",".join(dict(pairs).get(key, "") for key in KEYS) + end
    assert ROW_PACKER.pack(line + "\n") == outcome(read_row, line)


def test_plain_lines_never_reach_the_general_reader():
    lines = "".join(json.dumps(row) + "\n" for row in PLAIN)
    rows = "".join(",".join(str(row.get(key, "")) for key in KEYS) + ",note,\n" for row in PLAIN)
    packed = JsonPacker(pytest.fail, _bare_value).pack(lines)
    assert packed == RowPacker(pytest.fail, TABLE.names, ",").pack(rows)
    assert packed.payload == codec.encode([read_alone(row) for row in PLAIN])


@pytest.mark.parametrize("rows", [flow.requests("ose-cash", 1, 600), derivatives_flow.requests(1, 600, True)])
def test_actions_and_orders_may_be_mixed(rows):
    requests = [read_alone(row) for row in rows]
    packed = JSON_PACKER.pack("".join(json.dumps(write_request(each)) + "\n" for each in requests))
    assert packed == (codec.encode(requests), len(requests), requests[0].time, requests[-1].time)


@pytest.mark.parametrize(
    ("second", "follows"),
    [
        ("2026-06-01T09:00:01.5", True),
        ("2026-06-01T09:00:01.4", False),
        ("2026-07-02T09:00:01.5", True),
        ("2026-07-02T09:00:01.6", False),
    ],
)
def test_times_that_do_not_follow_on_are_left_to_be_explained(second, follows):
    lines = "".join(json.dumps(row) + "\n" for row in (PLAIN[0], PLAIN[0] | {"time": second}))
    assert bool(JSON_PACKER.pack(lines)) == follows
