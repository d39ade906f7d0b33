import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itayose.core.formats.fix import wire
from itayose.core.formats.fix.orders import read_order
from itayose.core.formats.mappings import read_request
from itayose.core.values import spelling

from support.fix import encode, order

TIME = "2012-06-21T09:00:00.000000001"


def parsed(tags, kind="D"):
    return wire.parse(wire.cut(encode(kind, "A", 1, tags), 0)[0])


def test_a_message_cut_anywhere_waits_for_the_rest():
    whole = encode("D", "A", 1, order("a1", 1, 100, 1000))
    assert [wire.cut(whole[:end], 0) for end in range(len(whole))] == [None] * len(whole)
    assert wire.cut(whole + whole, len(whole))[1] == 2 * len(whole)


def test_no_changed_byte_passes_for_a_message():
    whole = encode("D", "A", 1, order("a1", 1, 100, 1000))
    for at in range(len(whole)):
        with pytest.raises(wire.Garbled):
            wire.cut(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] + whole * 9, 0)


def test_an_overlong_message_is_refused_on_its_header_alone():
    with pytest.raises(wire.Garbled, match="past the limit of 8,192"):
        wire.cut(b"8=FIX.4.2\x019=8193\x01", 0)


def test_a_data_field_may_hold_what_looks_like_other_fields():
    tags = parsed({38: 100, 354: 8, 355: "a\x0138=900", 44: 5})
    assert (tags["38"], tags["355"], tags["44"]) == ("100", "a\x0138=900", "5")


@given(st.lists(st.sampled_from([b"\x01", b"=", b"95", b"96", b"3", b"\xff", b"x"])).map(b"".join))
def test_any_body_is_read_or_called_garbled(body):
    with contextlib.suppress(wire.Garbled):
        assert wire.parse(body)


@given(st.text(min_size=1))
def test_no_text_can_add_a_field(text):
    assert wire.fields((58, text)).count(b"\x01") == 1


@pytest.mark.parametrize(
    ("tags", "fields"),
    [
        ({59: 0, 47: "A"}, {}),
        ({38: "100.0", 44: "1000.50"}, {"price": "1000.5"}),
        ({54: 5, 59: 3}, {"side": "short", "tif": "ioc"}),
        ({54: 6, 59: 4}, {"side": "short_exempt", "tif": "fok"}),
        ({40: 1, 44: None, 59: "S"}, {"price": "market", "tif": "session"}),
        ({111: 10, 1: "007", 47: "P"}, {"display": 10, "account": "007", "capacity": "house"}),
        ({9001: "large hft"}, {"flags": "hft large"}),
        ({59: 6, 432: "20120629"}, {"tif": "gtd", "expire_date": "2012-06-29"}),
        ({40: 4, 99: 990, 9002: "bid"}, {"trigger_price": 990, "trigger_on": "bid"}),
        ({40: "K"}, {"price": "best"}),
    ],
)
def test_an_order_is_the_request_that_a_file_would_give(tags, fields):
    row = {"time": TIME, "action": "order", "member": "A", "order_id": "a1", "symbol": "X", "side": "buy"}
    expected = read_request(row | {"quantity": 100, "price": 1000} | fields)
    assert read_order(spelling.time(TIME), "A", parsed(order("a1", 1, 100, 1000, tags))) == expected


@pytest.mark.parametrize(
    "tags",
    [
        {44: "market"},
        {44: "1e3"},
        {44: "1000.00001"},
        {38: -100},
        {38: "9" * 30},
        {59: 1},
        {59: 6},
        {18: "1 G"},
        {99: 990},
        {40: 4},
        {11: "x" * 65},
    ],
)
def test_what_cannot_be_obeyed_exactly_is_not_guessed_at(tags):
    with pytest.raises((ValueError, wire.Invalid), match=r"tag \d+|expire_date"):
        read_order(spelling.time(TIME), "A", parsed(order("a1", 1, 100, 1000, tags)))


@pytest.mark.parametrize("byte", [b"\x01", b"\x7f", b"\xff"])
def test_the_checksum_is_the_sum_of_the_bytes_at_any_length(byte):
    assert [wire.checksum(byte * n) for n in range(1100)] == [byte[0] * n % 256 for n in range(1100)]


@given(
    st.lists(st.sampled_from([b"8", b"8=FI", b"8=FIX", b"8=FIX.4.2\x01", b"x", b"\x01"])), st.integers(1, 40)
)
def test_the_message_after_any_junk_is_found_however_the_stream_is_split(junk, size):
    stream, buffer, found = b"".join(junk) + encode("0", "A", 7, {}), b"", []
    for start in range(0, len(stream), size):
        buffer += stream[start : start + size]
        while True:
            try:
                if (whole := wire.cut(buffer, 0)) is None:
                    break
                found, buffer = [*found, wire.parse(whole[0])["34"]], buffer[whole[1] :]
            except wire.Garbled as error:
                buffer = buffer[wire.next_start(buffer, error.resume) :]
    assert found == ["7"]
