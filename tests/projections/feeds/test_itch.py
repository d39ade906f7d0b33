import struct
from collections import Counter

import pytest

from itayose import projections
from itayose.cli import main
from itayose.core import Journal
from itayose.core.errors import BadInput
from itayose.core.formats.evidence.model import Fill
from itayose.core.values import spelling
from itayose.core.values.units import time_text

from support import flow
from support.captures import framed, itch_messages, write_itch
from support.venue import Venue
from support.wire_reading import decided, read, told

DATE = "2026-06-01"


def trades(journal, date):
    rows = projections.tape(journal, date=date, include_busted=True)
    return [(row["time"], row["symbol"], row["price"], row["quantity"]) for row in rows]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("venue", ["japannext", "odx"])
def test_a_feed_read_back_and_decided_again_gives_the_same_boards_and_trades(venue, tmp_path):
    compared = Counter()
    for seed in range(25):
        requests = flow.requests(venue, seed, 150)
        date = requests[0]["time"][:10]
        requests = [each for each in requests if each["time"].startswith(date)]
        journal = Journal.in_memory(venue, open_membership=True)
        journal.submit(*requests, {"time": f"{date}T23:59:30", "action": "advance"})
        items, account = read(write_itch(journal, tmp_path / "day.itch"), day=spelling.day(date))
        assert not account.gaps
        again = decided(items, account, venue, date)
        again.submit({"time": f"{date}T23:59:30", "action": "advance"})
        assert trades(again, date) == trades(journal, date), seed
        assert sum(type(item) is Fill for item in items) == 2 * len(trades(journal, date))
        for time in sorted({each["time"] for each in requests})[1::6]:
            for symbol in account.listings:
                board = list(projections.board(journal, symbol, as_of=time))
                assert list(projections.board(again, symbol, as_of=time)) == board, (seed, time)
                compared["levels"] += len(board)
        compared["trades"] += len(trades(journal, date))
    assert compared["trades"] > 100 and compared["levels"] > 100


def test_an_iceberg_looks_like_plain_orders_and_nothing_unseen_leaves_a_trace():
    hidden, plain = Venue("japannext").list(500, lot=100), Venue("japannext").list(500, lot=100)
    hidden.sell("09:00", "SECRET", "ice", 7700, 500, display=100)
    hidden.do("09:01", "amend", member="SECRET", order_id="ice", quantity=8800)
    hidden.buy("09:02", "B", "unfilled", 100, 499, tif="ioc")
    hidden.buy("09:03", "B", "refused", 150, 500)
    hidden.buy("09:04", "B", "b", 100, 500)
    plain.sell("09:00", "A", "1", 100, 500)
    plain.buy("09:04", "C", "2", 100, 500)
    plain.sell("09:04", "D", "3", 100, 500)
    assert itch_messages(hidden.journal) == itch_messages(plain.journal)


def letters(messages):
    names = {b"S": slice(9, 10), b"O": slice(9, 29), b"H": slice(13, 14)}
    named = (m[:1] + (b":" + m[names[m[:1]]].strip() if m[:1] in names else b"") for m in messages)
    return " ".join(name.decode() for name in named if name != b"T")


def test_the_equities_feed_is_laid_out_as_japannext_specifies():
    venue = Venue("japannext").list(2500, "7203", lot=100, tick="0.5")
    venue.sell("09:00:01.5", "A", "a", 300, "2500.5", symbol="7203")
    venue.buy("09:00:02", "B", "b", 400, 2501, symbol="7203")
    venue.do("09:00:03", "amend", member="B", order_id="b", price=2499)
    venue.do("09:00:04", "halt", symbol="7203")
    venue.until("16:00")
    messages, first = itch_messages(venue.journal), 202606010000000001
    assert letters(messages) == "S:O L R A H:T Y S:S S:Q A E A U H:V D S:M S:E"
    assert (
        struct.pack(">cI4s12s4s5I", b"R", 0, b"7203", b" " * 12, b"DAY ", 100, 1, 1, 30000, 20000) in messages
    )
    assert messages[9:13] == [
        struct.pack(">cI", b"T", 32401),
        struct.pack(">cIQcI8sI", b"A", 500_000_000, first, b"S", 300, b"7203DAY ", 25005),
        struct.pack(">cI", b"T", 32402),
        struct.pack(">cIQIQ", b"E", 0, first, 300, first),
    ]
    assert struct.pack(">cIQQII", b"U", 0, first + 1, first + 2, 100, 24990) in messages


def test_the_token_feed_gives_phases_indicative_prices_and_both_sides_of_a_cross(tmp_path):
    venue = Venue("odx").list(1000, "TOKEN-0001")
    venue.buy("10:01", "A", "a", 5, "market", symbol="TOKEN-0001", tif="session")
    venue.sell("10:02", "B", "b", 3, 1000, symbol="TOKEN-0001")
    venue.until("15:00")
    messages = itch_messages(venue.journal)
    assert letters(messages) == (
        "S:O L L R A H:T O:PreOpen A A Z O:PreOpenNCP O:OpeningAuction C C D Z O:Break "
        "O:PreClose O:PreCloseNCP O:ClosingAuction O:Closed S:C"
    )
    assert struct.pack(">cIQcI8sI", b"A", 0, 202606010000000002, b"S", 3, b"#001DAY ", 100_000) in messages
    lines = told(read(write_itch(venue.journal, tmp_path / "day"))[0])
    assert lines[0] == "accepted order ITCH 202606010000000001 TOKEN-0001 buy 5 market session"
    assert lines[-1] == "ended ITCH 202606010000000001 expired"


def test_a_venue_or_a_day_that_has_no_feed_is_refused():
    venue = Venue("ose-cash").list(500)
    venue.until("10:00")
    with pytest.raises(BadInput, match="ose-cash has no ITCH feed"):
        itch_messages(venue.journal)
    venue = Venue("japannext").list(500)
    venue.until("10:00")
    with pytest.raises(BadInput, match="no session on 2026-05-29"):
        itch_messages(venue.journal, spelling.day("2026-05-29"))


def added(number, side, quantity, yen, nanoseconds=0, book=b"7203"):
    return struct.pack(">cIQcI4s4sI", b"A", nanoseconds, number, side, quantity, book, b"DAY ", yen * 10)


def executed(number, quantity, match, nanoseconds):
    return struct.pack(">cIQIQ", b"E", nanoseconds, number, quantity, match)


def read_feed(tmp_path, *messages, day=DATE):
    (tmp_path / "day").write_bytes(framed([struct.pack(">cI", b"T", 32400), *messages]))
    return read(tmp_path / "day", day=day and spelling.day(day))


def test_the_taker_is_inferred_from_each_sweep(tmp_path):
    book = [added(number, b"S", 100, 499 + number) for number in (1, 2, 3, 4)]
    sweep = [executed(1, 100, 1, 5), executed(2, 30, 2, 5), executed(2, 70, 3, 5)]
    rests = [
        executed(3, 100, 4, 6),
        added(9, b"B", 50, 502, 6),
        struct.pack(">cIQQII", b"U", 7, 9, 10, 20, 5020),
    ]
    items, account = read_feed(
        tmp_path, *book, *sweep, *rests, executed(4, 100, 5, 8), added(11, b"B", 1, 502, 8)
    )
    assert [line for line in told(items)[4:] if not line.startswith("fill")] == [
        "inferred order ITCH T1 7203 buy 130 501 ioc",
        "inferred order ITCH T3 7203 buy 70 501 ioc",
        "inferred order ITCH 9 7203 buy 150 502",
        "accepted amend ITCH 9 120 7203",
        "inferred order ITCH T5 7203 buy 100 503 ioc",
        "accepted order ITCH 11 7203 buy 1 502",
    ]
    assert account.whole_book and not account.gaps


def test_old_books_the_night_and_a_missing_date(tmp_path):
    messages = struct.pack(">cI", b"T", 90_000), added(1, b"B", 100, 500, book=(9656).to_bytes(4))
    (item,), _ = read_feed(tmp_path, *messages)
    assert (item.request.symbol, time_text(item.request.time)) == ("9656", "2026-06-02T01:00:00+09:00")
    with pytest.raises(BadInput, match="give --date"):
        read_feed(tmp_path, *messages, day=None)


def test_what_a_feed_cannot_account_for_is_reported_with_its_offset(tmp_path):
    late = 202606010000000700
    messages = added(late, b"B", 100, 500), executed(late, 101, 1, 0), executed(3, 1, 2, 0), b"B" + bytes(12)
    _, account = read_feed(tmp_path, *messages)
    assert account.whole_book is False
    assert [where.partition("day")[2] for (where,) in account.first_gaps.values()] == [
        f": its first order is {late}",
        f", offset 39: order {late} shows 100, and 101 is executed",
        ", offset 66: order 3 is not on the book",
        ", offset 93: this feed has no message B of 13 bytes",
    ]


def test_the_command_writes_the_day_and_says_what_itch_cannot_show(tmp_path, capsys):
    with Journal.create(tmp_path / "j", "japannext", open_membership=True) as journal:
        order = {"time": f"{DATE}T09:00", "action": "order", "symbol": "X", "quantity": 100, "price": 500}
        journal.submit(
            {"time": f"{DATE}T08:00", "action": "list", "symbol": "X", "reference_price": 500, "lot": 100},
            *({**order, "member": side, "order_id": "1", "side": side} for side in ("buy", "sell")),
            {"time": f"{DATE}T09:05", "action": "bust", "trade_id": 1, "reason": "keyed wrongly"},
        )
    command = ["feed", "-j", str(tmp_path / "j"), "-o", str(tmp_path / "day.itch")]
    assert main.run([*command, "--date", "2026-06-02"]) == 2 and not (tmp_path / "day.itch").exists()
    assert main.run(command) == 0
    said = capsys.readouterr()
    assert "with 1 trade, for 2026-06-01" in said.out and "ITCH cannot show a bust" in said.err
    assert (tmp_path / "day.itch").read_bytes() == framed(itch_messages(tmp_path / "j"))
