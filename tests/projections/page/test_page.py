"""What the incident page holds. `test_page_browser.py` has what it shows."""

import re
import shutil
from itertools import accumulate
from pathlib import Path

import pytest

from itayose import projections
from itayose.core import Journal
from itayose.core.journal.writer import Writer
from itayose.core.schema.events import RecordsLost
from itayose.core.schema.vocabulary import EVENTS
from itayose.core.values.notation import flat_fields_of
from itayose.core.values.units import time_text, yen_text
from itayose.projections.page import scope, steps, words
from itayose.projections.reports.board import levels

from support.commands import FIXTURES, write_requests
from support.derivatives_flow import STRATEGIES
from support.journals import book
from support.pages import (
    VENUES,
    at,
    data_in,
    journal_of,
    order,
    page_of,
    plain,
    positions_in,
    random_requests,
    rows_in,
    slip,
)


def symbols_of(requests):
    return [each["symbol"] for each in requests if each["action"] == "list"]


def ladders(data):
    """The book at every position of the range, rebuilt from the page's changes."""
    names = {}
    for price, sell, buy in data["rungs"]:
        names |= {sell: ("sell", plain(price)), buy: ("buy", plain(price))}
    positions, changes, book = positions_in(data), data["changes"][:], {}
    for position in range(positions[0], data["position"] + 1):
        while changes and positions[changes[0]] <= position:
            book[names[changes[1]]] = int(changes[2]), changes[3]
            del changes[:4]
        yield position, {level: amounts for level, amounts in book.items() if amounts[1]}


@pytest.mark.parametrize("venue", VENUES)
@pytest.mark.parametrize("since", [None, 150])
def test_the_ladder_is_the_engines_book_at_every_position(venue, since):
    requests = random_requests(venue, 3, 300)
    journal, seen = journal_of(venue, requests), 0
    history = journal._current()
    events = dict(history.log.events())
    for symbol in symbols_of(requests):
        data = page_of(journal, symbol=symbol, since=since)
        start = positions_in(data)[0]
        exchange = history.exchange_at(start)
        for position, ladder in ladders(data):
            exchange.fold([events[position]] if position > start else [])
            listing = exchange.market.listings.get(symbol)
            book = levels(listing) if listing else []
            assert ladder == {(s, None if p is None else yen_text(p)): (q, n) for s, p, q, n in book}
            seen += len(ladder)
    assert seen > 100


@pytest.mark.parametrize("venue", VENUES)
def test_the_trades_are_the_tapes_and_each_auction_clears_on_its_curves(venue):
    requests = random_requests(venue, 5, 500)
    journal, checked = journal_of(venue, requests), 0
    for symbol in symbols_of(requests):
        data = page_of(journal, symbol=symbol)
        if symbol in STRATEGIES:
            continue
        tape = projections.tape(journal, symbol=symbol, include_busted=True)
        assert [
            (
                int(row["trade"]),
                plain(row["price"]),
                int(plain(row["quantity"])),
                row["settles"],
                row["status"],
            )
            for row in rows_in(data["trades"])
        ] == [
            (t["trade_id"], str(t["price"]), t["quantity"], str(t["settlement_date"]), t["status"])
            for t in tape
        ]
        for auction in data["auctions"]:
            low, high, _, _, volume, _ = auction["spans"][auction["at"]]
            assert float(plain(low)) <= float(plain(auction["price"])) <= float(plain(high))
            assert volume == auction["volume"]
        checked += len(data["trades"]["rows"])
    assert checked > 10


def test_a_strategys_page_has_its_fills_and_the_busts_of_their_legs():
    future = {"kind": "future", "underlying": "N", "multiplier": 1000, "limit_base": 14_000}
    requests = [
        at("07:00", "list", symbol="NEAR", expiry="2026-06-11", reference_price=14_400, **future),
        at("07:00", "list", symbol="FAR", expiry="2026-09-10", reference_price=14_350, **future),
        at("07:00", "list", symbol="X", kind="calendar_spread", legs="NEAR FAR"),
        order("09:10", "A", "a", "buy", 5, -40),
        order("09:11", "B", "b", "sell", 2, -40),
        order("09:12", "C", "c", "buy", 1, 14_400, "NEAR"),
        order("09:13", "D", "d", "sell", 1, 14_360, "FAR"),
        at("09:20", "halt", symbol="X"),
        at("09:21", "bust", trade_id=2, reason="mistyped"),
    ]
    data = page_of(journal_of("ose-derivatives", requests), symbol="X")
    names = ("first_leg", "price", "quantity", "buyer", "seller", "status")
    assert [list(map(trade.get, names)) for trade in rows_in(data["trades"])] == [
        ["1", "-40", "2", "A:a", "B:b", "busted"],
        ["3", "-40", "1", "A:a", "the legs", "live"],
    ]
    assert [dict(bust["facts"])["Symbols"] for bust in data["busts"]] == ["NEAR, FAR"]
    assert "Trade 4: 1 FAR at 14,360 (implied)" in data["steps"]["what"]


def owed(journal, position):
    rows = projections.settlement(journal, as_of=position)
    return {
        (str(r["settlement_date"]), r["member"], r["symbol"]): (str(r["quantity"]), str(r["cash"]))
        for r in rows
    }


@pytest.mark.parametrize("venue", VENUES)
def test_a_bust_shows_the_settlement_report_on_either_side_of_it(venue):
    checked = 0
    for seed in range(4):
        journal = journal_of(venue, random_requests(venue, seed, 400))
        for bust in page_of(journal)["busts"]:
            before, after = owed(journal, bust["before"]), owed(journal, bust["after"])
            changed = {key for key in before | after if before.get(key) != after.get(key)}
            assert {
                tuple(row[:3]): [plain(row[at]) for at in (3, 6, 4, 7)] for row in bust["obligations"]["rows"]
            } == {key: [*before.get(key, "00"), *after.get(key, "00")] for key in changed}
            checked += len(changed)
    assert checked


def test_the_page_tells_the_story_of_an_erroneous_order():
    data = page_of(journal_of("ose-cash", slip()))
    what = data["steps"]["what"]
    assert [what[step] for step in data["erroneous"]] == ["Order: sell 400 at 990"]
    assert [what[step] for step in data["notable"]][2:6] == [
        "Opening auction: 20 at 1,002",
        "Trading halted",
        "Bust ordered",
        "Figures restated",
    ]
    assert data["totals"]["rows"] == [
        ["Standing, on the book", "2", "25", "24,990", "1,002", "1,002", "990", "990"],
        ["Busted", "2", "400", "396,120", "1,002", "1,002", "990", "990"],
    ]
    assert dict(data["busts"][0]["facts"])["At fault"] == "SELLER:the-slip"


def test_times_keep_their_nanoseconds():
    journal = journal_of("ose-cash", slip())
    data, times = page_of(journal), {event["position"]: event.get("time") for event in journal.events()}
    seconds = accumulate(data["steps"]["secondGaps"])
    held = [time_text(s * 10**9 + n) for s, n in zip(seconds, data["steps"]["nanoseconds"], strict=True)]
    assert held[1:] == [times[position] for position in positions_in(data)[1:]]
    assert "2026-06-01T09:30:00.123456789+09:00" in held


def test_a_page_as_of_a_moment_is_the_same_whatever_happened_later():
    pages = []
    for requests in (slip()[:7], slip()):
        data = page_of(journal_of("ose-cash", requests), until="2026-06-01T09:35:00")
        pages.append(Path("page.html").read_bytes())
    assert pages[0] == pages[1]
    assert not data["busts"] and {row["status"] for row in rows_in(data["trades"])} == {"live"}


@pytest.mark.parametrize("venue", VENUES)
def test_a_public_page_holds_no_member_order_or_free_text(venue):
    names = ("member", "buy_member", "sell_member", "to_member", "clearing_member", "order_id", "account")
    requests = [
        each
        | {name: f"hush{each[name]}" for name in names if name in each}
        | {"reason": "hush reason", "operator": "hush operator"}
        for each in random_requests(venue, 2, 400)
    ]
    journal = journal_of(venue, requests)
    for symbol in symbols_of(requests):
        page_of(journal, symbol=symbol)
        assert b"hush" in Path("page.html").read_bytes()
        page_of(journal, symbol=symbol, public=True)
        assert b"hush" not in Path("page.html").read_bytes()


@pytest.mark.filterwarnings("ignore:this journal was reconstructed")
@pytest.mark.parametrize("frozen", sorted(FIXTURES.glob("*/journal")), ids=lambda path: path.parent.name)
def test_no_symbol_of_a_frozen_journal_has_a_member_on_its_public_page(frozen):
    """These reach what random flow does not: off-book trades, cases, give-ups and recovered trades."""
    with Journal.open(shutil.copytree(frozen, "journal")) as journal:
        market = journal._current().exchange_at(journal.position).market
        names = re.compile("|".join(rf"\b{re.escape(code)}\b" for code in market.members))
        named = 0
        for symbol in market.listings:
            named += bool(names.search(str(page_of(journal, symbol=symbol))))
            assert not names.findall(str(page_of(journal, symbol=symbol, public=True)))
    assert named


def test_a_public_page_keeps_the_bust_but_not_whose_it_was():
    data = page_of(journal_of("ose-cash", slip("the-reason")), public=True)
    assert not re.findall(r"SELLER|BUYER|THIRD|the-[a-z]+|early-buy", Path("page.html").read_text())
    assert (data["busts"][0]["count"], data["busts"][0]["obligations"]) == (2, None)


def test_no_sentence_needs_a_field_that_is_optional_or_private():
    assert words._SENTENCES.keys() <= EVENTS.keys()
    for kind in EVENTS.values():
        _, used = words._sentence(kind)
        assert not used & words._private(kind)
        assert all(flat_fields_of(kind)[name].required for name in used)


def test_lost_records_are_flagged_even_before_the_range():
    journal = journal_of("ose-cash", slip()[:6])
    history = journal._current()
    writer = Writer(history)
    writer.decide([RecordsLost(1200, None, 3, time=history.log.clock)])
    writer.commit()
    for since, marks in ((None, 1), (history.log.position, 0)):
        with pytest.warns(UserWarning, match="reconstructed"):
            data = page_of(journal, since=since)
        assert "without proof of events 1,200 to the end" in data["warnings"][0]
        assert len(data["losses"]) == marks


def test_the_symbol_with_a_bust_is_chosen_over_a_busier_one(itayose):
    busier = [
        order("15:40", "A", str(n), "buy", 1, 500, "QUIET") | {"time": "2026-06-02T09:00"} for n in range(30)
    ]
    journal_of("ose-cash", slip() + busier, "journal").close()
    assert "Of 2 symbols, X has the latest bust" in itayose("report", "-o", "a.html").out
    assert "QUIET has the most orders" in itayose("report", "-o", "a.html", "--from", "2026-06-02").out
    assert data_in("a.html")["symbol"] == "QUIET"


def test_the_page_names_the_position_and_digest_that_status_gives(itayose):
    journal_of("ose-cash", slip(), "journal").close()
    assert itayose("report", "-o", "a.html", "--as-of", "12").code == 0
    (status,) = itayose("status", "--as-of", "12", "--format", "jsonl").rows
    assert (data_in("a.html")["position"], data_in("a.html")["digest"]) == (12, status["head"])


@pytest.mark.parametrize("since", [None, 2])
def test_a_range_too_big_is_cut_and_says_so(itayose, monkeypatch, since):
    def resting(clock):
        return [order(clock, "A", f"{clock}-{n}", "buy", 1, 900) for n in range(60)]

    day = slip()
    journal_of("ose-cash", [*day[:5], *resting("08:30"), *day[5:9], *resting("10:01")], "journal").close()
    monkeypatch.setattr(scope, "MOST_STEPS", 40)
    done = itayose("report", "-o", "a.html", *(["--from", since] if since else []))
    data = data_in("a.html")
    assert done.code == 0 and "too big" in done.err and "too big" in data["warnings"][0]
    assert len(positions_in(data)) == 41
    assert f"only positions {positions_in(data)[0] + 1} to {data['position']}." in done.err
    assert (len(data["busts"]), "busted outside that part: 2" in done.err) == (
        (0, True) if since else (1, False)
    )


def test_auctions_past_the_limit_lose_their_curves_and_the_page_says_so(monkeypatch):
    monkeypatch.setattr(steps, "MOST_CURVES", 0)
    data = page_of(journal_of("ose-cash", slip()))
    assert data["auctions"][0]["spans"] == [] and "auctions have curves" in data["warnings"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--symbol", "QUIT"], "did you mean 'QUIET'"),
        (["--symbol", "X", "--as-of", "1"], "X is not listed at that point"),
        (["--from", "20", "--as-of", "10"], "no event from 20 to 10"),
        (["--from", "2026-07-01"], "no event from 2026-07-01 to the end"),
        (["--as-of", "noon"], "Give a position, a date or a time"),
        (["-o", "requests.csv"], "End it in .html"),
        (["-o", "missing/a.html"], "cannot write"),
    ],
)
def test_bad_input_leaves_the_earlier_file_as_it_was(itayose, options, message):
    journal_of("ose-cash", slip(), "journal").close()
    Path("a.html").write_text("earlier")
    done = itayose("report", *options, *([] if "-o" in options else ["-o", "a.html"]))
    assert done.code == 2 and message in done.err
    assert Path("a.html").read_text() == "earlier"
    assert sorted(path.name for path in Path().iterdir() if path.is_file()) == ["a.html"]


def test_the_order_called_erroneous_is_the_one_that_traded_although_its_id_was_used_again(itayose):
    terms = {"action": "order", "order_id": "1", "symbol": "X", "price": 900}
    requests = [
        {"time": "2026-06-01T07:00", "action": "list", "symbol": "X", "reference_price": 1000},
        terms | {"time": "2026-06-01T10:10", "member": "B", "side": "buy", "quantity": 5000},
        terms | {"time": "2026-06-01T10:11", "member": "A", "side": "sell", "quantity": 5000},
        terms | {"time": "2026-06-02T10:05", "member": "A", "side": "buy", "quantity": 3},
        {"time": "2026-06-02T10:30", "action": "bust", "member": "A", "order_id": "1", "reason": "slip"},
    ]
    book("journal", write_requests("days.jsonl", requests), venue="odx")
    itayose("report", "-o", "page.html")
    data = data_in("page.html")
    assert [data["steps"]["what"][step] for step in data["erroneous"]] == ["Order: sell 5,000 at 900"]


def test_a_strategys_page_shows_a_bust_of_a_trade_made_before_its_range(itayose):
    future = {"time": "2026-06-01T07:00", "action": "list", "underlying": "N", "limit_base": 14_500}
    terms = {"time": "2026-06-01T09:10", "action": "order", "order_id": "1", "symbol": "S", "price": 10}
    requests = [
        future | {"symbol": "NEAR", "expiry": "2026-09-10", "reference_price": 14_500},
        future | {"symbol": "FAR", "expiry": "2026-12-10", "reference_price": 14_500},
        {
            "time": future["time"],
            "action": "list",
            "symbol": "S",
            "kind": "calendar_spread",
            "legs": "NEAR FAR",
        },
        *(terms | {"member": side, "side": side, "quantity": 5} for side in ("buy", "sell")),
        {"time": "2026-06-01T09:20", "action": "halt", "symbol": "S"},
        {"time": "2026-06-01T09:30", "action": "bust", "trade_id": 1, "reason": "slip"},
    ]
    book("journal", write_requests("day.jsonl", requests), venue="ose-derivatives")
    itayose("report", "--symbol", "S", "--from", "2026-06-01T09:15", "-o", "page.html")
    assert len(data_in("page.html")["busts"]) == 1
