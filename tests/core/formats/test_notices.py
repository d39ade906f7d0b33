from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itayose.core.formats.notices.files import read_notice_files

from support.evidence import fix_message

REPORT = "35=8|56=A|37=o1|17=T1B|20=0|150=2|55=X|54=1|31=5|32=100|60=20260601-00:00:00|"
TOLD = (1, "A", "buy", 50_000, 100, 1_780_272_000 * 10**9)


def read(content, owner="", encoding="utf-8"):
    Path("file").write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return read_notice_files([f"{owner}=file" if owner else "file"])[0]


def told(file):
    return [(n.trade_id, n.member, n.side, n.price, n.quantity, n.time) for n in file.notices]


@pytest.mark.parametrize("separator", ["\x01", "|", ";", "^A", " ", " | ", "<SOH>", "\\x01", "␁", "\n", ","])
def test_a_fix_log_is_read_with_any_separator_prefix_and_suffix(separator):
    message = fix_message(REPORT + "58=a b,c;d|", separator)
    file = read(f"engine started\n20260601 IN [{message}] ok\n{message}{message}\r\n")
    assert (told(file), file.unreadable, file.rows) == ([TOLD] * 3, [], 3)


def test_a_fix_log_may_be_in_utf_16_or_longer_than_a_block():
    assert told(read(fix_message(REPORT, "|"), encoding="utf-16")) == [TOLD]
    file = read((fix_message(REPORT, "|") + "\n") * 15_000)
    assert [notice.row for notice in file.notices] == list(range(1, 15_001))


@pytest.mark.parametrize("separator", ["\x01", "|"])
def test_a_tag_inside_a_data_field_is_data(separator):
    assert told(read(fix_message(REPORT + "354=8|355=x|31=999|", separator))) == [TOLD]


def resealed(message):
    whole = message[: message.rindex("10=")]
    return f"{whole}10={sum(whole.encode()) % 256:03}\x01"


@pytest.mark.parametrize(
    ("message", "why"),
    [
        (fix_message(REPORT + "31=6|"), "tag 31 is given more than once"),
        (fix_message(REPORT).replace("31=5", "31=6"), "checksum"),
        (resealed(fix_message(REPORT).replace("31=5", "31=55")), "BodyLength"),
        (fix_message(REPORT)[:50], "altered or cut"),
        (fix_message(REPORT)[30:], "a piece of a FIX message"),
        (fix_message(REPORT.replace("20=0", "20=2")), "corrects an execution"),
    ],
)
def test_a_message_that_cannot_be_trusted_is_named_and_costs_no_other(message, why):
    file = read(f"{fix_message(REPORT)}\n{message}\n{fix_message(REPORT)}\n")
    ((row, cause),) = file.unreadable
    assert (told(file), row) == ([TOLD] * 2, 2) and why in cause


@given(st.integers(0, len(fix_message(REPORT)) - 2), st.binary(max_size=3))
def test_a_mangled_message_is_read_as_it_was_or_counted_as_unreadable(at, noise):
    good = fix_message(REPORT).encode()
    file = read(b"\n".join([good, good[:at] + noise + good[at + 1 :], good]))
    assert set(told(file)) == {TOLD}
    assert len(file.notices) == 3 or (len(file.notices) == 2 and file.unreadable)


def test_confirmations_may_have_a_title_a_total_and_the_date_apart_from_the_time():
    text = "約定一覧\n約定日,約定時刻,約定番号,銘柄コード,売買区分,約定単価,約定数量,手数料\n"
    with pytest.warns(UserWarning, match="Shift_JIS"):
        file = read(text + "2026/6/1,9:00,1,X,買,5,100,55\n合計,,,,,,100,55\n", "A", "cp932")
    assert (told(file), file.unreadable, file.rows) == ([TOLD], [], 1)


HEADER, ROW = "time,trade_id,symbol,side,price,quantity", "2026-06-01 09:00,1,X,buy,5,100"


def test_a_second_row_that_cancels_a_trade_gives_the_time_of_the_bust():
    made, busted = read(f"{HEADER},状態\n{ROW},約定\n{ROW.replace('09:00', '10:00')},取消\n", "A").notices
    assert (made.busted, busted.busted, busted.time, busted.bust_time - made.time) == (
        False,
        True,
        None,
        3600 * 10**9,
    )


@pytest.mark.parametrize(
    ("column", "cell", "why"),
    [
        ("備考", "取消", "name it status"),
        ("status", "pending", "neither live nor busted"),
        ("member", "B", "given as A's"),
    ],
)
def test_a_row_that_may_mean_something_else_is_not_taken_for_a_trade(column, cell, why):
    file = read(f"{HEADER},{column}\n{ROW},{cell}\n", "A")
    assert not file.notices and why in file.unreadable[0][1]


@pytest.mark.parametrize("content", [b"", b"%PDF-1.4", b"SQLite format 3\0" + bytes(200), b"hello\n"])
def test_a_file_that_is_not_understood_says_why(content):
    assert read(content).fault
