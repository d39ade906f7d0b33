import re
from collections import Counter

import pytest
from msgspec.structs import replace

from itayose import projections
from itayose.core.errors import BadInput
from itayose.core.journal.frames import Chain, Framer
from itayose.core.journal.history import History
from itayose.core.journal.log import Log
from itayose.core.journal.stores import MemoryStore
from itayose.core.journal.writer import Writer
from itayose.core.schema.events import RecordsLost, Recover, Traded, TradeTerms
from itayose.core.values import spelling
from itayose.core.values.units import YEN
from itayose.projections.explanations.auctions import explain_auction, explain_pending, explain_quote
from itayose.projections.explanations.explaining import explain_event
from itayose.projections.explanations.inquiry import Inquiry, disagreement
from itayose.projections.explanations.orders import explain_order
from itayose.projections.explanations.references import CLAUSES, explain_reference
from itayose.projections.explanations.searching import OrderName
from itayose.projections.explanations.trades import explain_trade
from itayose.projections.reports.board import board

from support.incidents import VENUES, fixture_journal, inquiry, journal_of, random_requests, rows, words


def order(day, member, order_id, as_of=None, date=None):
    return words(explain_order(inquiry(day.journal, as_of), OrderName(member, order_id), date))


def first_of_kind(journal, kind):
    trade = next(row for row in projections.tape(journal, include_busted=True) if row["kind"] == kind)
    return explain_trade(inquiry(journal), trade["trade_id"])


def test_an_order_is_told_from_its_place_in_the_queue_to_its_end(venue):
    day = venue("japannext").list(1000, lot=100)
    day.sell("09:00", "A", "1", 300, 1000)
    day.sell("09:01", "B", "1", 200, 999)
    day.sell("09:02", "C", "1", 500, 1000)
    day.buy("09:03", "D", "1", 600, 1000)
    day.do("09:04", "amend", member="C", order_id="1", quantity=400)
    day.until("16:00")
    told = order(day, "C", "1")
    assert "number 2 in the queue at 1,000, behind 300; 200 at better prices" in told
    assert "trade 3: sold 100 X at 1,000 to D:1" in told
    assert "It is expired. 100 of 400 traded." in told
    assert "It is open, first in the queue at 1,000. 100 of 500" in order(day, "C", "1", "2026-06-01T09:03")


def test_a_refusal_gives_the_numbers_as_they_were_then_and_the_article(venue):
    day = venue("japannext").list(1000, lot=100)
    day.sell("09:00", "A", "1", 100, 990)
    day.buy("09:00", "B", "1", 100, 990)
    day.order("09:01", "C", "1", "short", 100, 990)
    day.sell("09:02", "A", "2", 100, 900)
    day.buy("09:02", "B", "2", 100, 900)
    told = order(day, "C", "1")
    assert "must be above the last price, 990 (Japannext 別紙4)" in told
    assert "never reached the book" in told


def test_a_refused_admin_request_is_explained_by_its_position(venue):
    day = venue("odx").list(1000)
    position = day.do("10:00", "bust", trade_id=7, reason="none")[-1]["position"]
    assert "unknown_trade: there is no trade 7" in words(explain_event(inquiry(day.journal), position))


def test_a_refused_admin_request_cites_no_article_about_orders(venue):
    day = venue("odx").list(1000)
    assert "Art." in words(explain_event(*refused(day.buy("09:00", "A", "1", 1, 1000), day)))
    saturday = day.do("09:00", "declare_day", date="2026-06-06", kind="closed")
    assert "Art." not in words(explain_event(*refused(saturday, day)))


def refused(events, day):
    assert events[-1]["reason"] == "market_closed"
    return inquiry(day.journal), events[-1]["position"]


def test_a_pending_closing_auction_keeps_to_the_closing_range(venue):
    day = venue("ose-derivatives", "2013-07-17")
    day.list(14_500, kind="future", underlying="N225", expiry="2013-09-12", limit_base=14_000)
    day.buy("15:11", "A", "1", 1, 15_500)
    day.sell("15:11", "B", "1", 1, 15_500)
    assert "would find no price" in words(explain_pending(inquiry(day.journal), "X"))
    assert board(day.journal._current(), day.journal.position, "X").indicative is None
    day.until("15:15")
    assert day.rows("tape", "price") == []


def test_a_pending_close_includes_the_allocation_at_the_limit(venue):
    day = venue("ose-cash").list(1000)
    day.buy("08:10", "A", "1", 5000, "market")
    day.sell("08:11", "B", "1", 1000, 1000)
    day.until("15:09")
    told = words(explain_pending(inquiry(day.journal), "X", "close"))
    assert "1,000 would then trade at the limit, 1,300" in told
    day.until("15:10")
    assert day.rows("tape", "quantity price") == ["1000 1300"]


def test_a_reference_from_a_trade_that_was_busted_afterwards_says_so(venue):
    day = venue("japannext").list(1000, lot=100)
    for name in "12":
        day.buy("09:00", "A", name, 100, 900)
        day.sell("09:00", "B", name, 100, 900)
    day.do("16:30", "bust", trade_id=2, reason="keyed wrongly")
    assert "busted afterwards" in words(explain_reference(inquiry(day.journal), "X"))


def test_a_bust_by_order_is_told_with_the_order_that_it_meant(venue):
    day = venue("japannext").list(1000, lot=100)
    day.buy("09:00", "A", "1", 100, 990)
    day.sell("09:00", "B", "1", 100, 990)
    day.on("2026-06-02").buy("09:00", "A", "1", 200, 980)
    day.do("09:01", "bust", member="A", order_id="1", reason="late")
    assert " bust " not in order(day, "A", "1") and " bust " in order(day, "A", "1", date=20605)


def test_an_id_used_on_two_days_is_two_orders(venue):
    day = venue("japannext").list(1000, lot=100)
    day.buy("09:00", "A", "1", 100, 990)
    day.sell("09:00", "B", "1", 100, 990)
    day.on("2026-06-02").buy("09:00", "A", "1", 200, 980)
    day.do("09:01", "bust", trade_id=1, reason="late")
    latest, earlier = order(day, "A", "1"), order(day, "A", "1", date=20605)
    assert "buy 200 X at 980" in latest and "also used on 2026-06-01" in latest and "late" not in latest
    assert "buy 100 X at 990" in earlier and "trade 1: late" in earlier and "980" not in earlier


def test_a_continuous_trade_names_the_resting_price_and_the_queue(venue):
    day = venue("japannext").list(1000, lot=100)
    day.sell("09:00", "A", "1", 1000, 1000, display=100)
    day.sell("09:01", "B", "1", 200, 1000)
    day.buy("09:02", "C", "1", 400, 1005)
    sections = explain_trade(inquiry(day.journal), 2)
    assert "C:1 came to buy at 1,005, and B:1 was resting at 1,000" in words(sections)
    assert rows(sections, "Why this counterparty") == [
        (1, "B", "1", 200, None, 200),
        (2, "A", "1", 900, 100, 0),
    ]


def test_an_auction_shows_which_step_removed_which_prices(venue):
    day = venue("odx").list(1000)
    day.buy("10:00", "A", "1", 30, 1004)
    day.buy("10:01", "A", "2", 5, 1001)
    day.sell("10:02", "B", "1", 20, 1000)
    day.until("11:30")
    sections = explain_auction(inquiry(day.journal), "X")
    assert [row[2] for row in rows(sections, "How the price")] == ["1,000 to 1,004"] * 2 + [
        "1,002 to 1,004",
        "1,004",
    ]
    assert [(row[0] // YEN, *row[2:]) for row in rows(sections, "Supply and demand")] == [
        (1005, 0, 20, 0, -20, "removed by step 1"),
        (1004, 30, 20, 20, 10, "the price"),
        (1002, 30, 20, 20, 10, "removed by step 4"),
        (1001, 35, 20, 20, 15, "removed by step 3"),
        (1000, 35, 20, 20, 15, "removed by step 3"),
        (999, 35, 0, 0, 35, "removed by step 1"),
    ]


def test_a_price_inside_a_run_of_ticks_has_a_row_of_its_own(venue):
    day = venue("odx").list(1000)
    day.buy("10:00", "A", "1", 10, 1010)
    day.sell("10:02", "B", "1", 10, 990)
    table = rows(explain_pending(inquiry(day.journal), "X"), "Supply and demand")
    assert [row[:2] for row in table if row[-1] == "the price"] == [(1000 * YEN, None)]
    with pytest.raises(BadInput, match="--pending"):
        explain_auction(inquiry(day.journal), "X")


def test_a_members_share_of_simultaneous_orders_carries_on_into_continuous_trading(venue):
    day = venue("ose-cash").list(1000)
    day.sell("08:10", "A", "1", 300, 1000)
    day.sell("08:20", "B", "1", 500, 1000)
    day.sell("08:30", "C", "1", 300, 1000)
    day.buy("08:40", "D", "1", 400, 1000)
    last = day.buy("09:05", "D", "2", 200, 1000)[-1]["trade_id"]
    opening = explain_auction(inquiry(day.journal), "X", occasion="open")
    assert rows(opening, "Each member's") == [
        (1, "B", 1, 0, 500, 200),
        (2, "A", 1, 0, 300, 100),
        (3, "C", 1, 0, 300, 100),
    ]
    later = explain_trade(inquiry(day.journal), last)
    assert rows(later, "Each member's") == [
        (1, "B", 1, 200, 300, 0),
        (2, "A", 1, 100, 200, 100),
        (3, "C", 1, 100, 200, 100),
    ]


def test_a_special_quote_and_the_allocation_at_the_limit_are_explained(venue):
    day = venue("ose-cash").list(1000, price_limit=50)
    day.buy("08:10", "A", "1", 1000, "market")
    day.buy("08:11", "B", "1", 500, 1050)
    day.sell("08:20", "C", "1", 300, 1000)
    day.until("15:10")
    assert "one step from the base" in words(explain_quote(inquiry(day.journal, "2026-06-01T09:00"), "X"))
    assert "at the daily limit" in words(explain_quote(inquiry(day.journal), "X"))
    closing = explain_trade(inquiry(day.journal), 1)
    assert [row[1::4] for row in rows(closing, "The buys at the limit")] == [("A", 200), ("B", 100)]


def test_a_reference_from_the_book_shows_the_book_and_the_ex_date(venue):
    day = venue("odx").list(1000)
    day.buy("10:00", "A", "1", 1, 1010)
    day.sell("10:00", "B", "1", 1, 1030)
    day.do("10:01", "ex_rights", symbol="X", date="2026-06-02", amount=15)
    day.on("2026-06-02").until("10:00")
    sections = explain_reference(inquiry(day.journal), "X")
    assert "1,005, set at" in words(sections) and "Before: 1,020. Ex-date 2026-06-02: less 15." in words(
        sections
    )
    assert "Clause midpoint" in words(sections)
    assert rows(sections, "Fixed at 1,020") == [("buy", "1,010", 1, 1), ("sell", "1,030", 1, 1)]


def test_a_reference_fixed_again_after_a_bust_names_the_trade_that_stands(venue):
    day = venue("japannext").list(1000, lot=100)
    for number, price in enumerate((1001, 1100)):
        day.sell("09:00", "A", str(number), 100, price)
        day.buy("09:00", "B", str(number), 100, price)
    day.do("17:00", "bust", trade_id=2, reason="slip")
    told = words(explain_reference(inquiry(day.journal), "X"))
    assert "Fixed at 1,001" in told and "It was 1,100, until" in told and "That was trade 1," in told


def test_the_legs_of_a_strategy_sum_to_its_price(venue):
    day = venue("ose-derivatives", date="2013-09-02")
    for symbol, expiry, price in (("N", "2013-09-12", 14000), ("F", "2013-12-12", 14050)):
        day.list(price, symbol, kind="future", underlying="N225", expiry=expiry, multiplier=1000)
    day.do("07:00", "list", symbol="S", kind="calendar_spread", legs="N F")
    day.buy("09:01", "A", "1", 1, 14000, symbol="N")
    day.sell("09:02", "B", "1", 1, 14060, symbol="F")
    day.buy("09:03", "C", "1", 1, 70, symbol="S")
    sections = explain_trade(inquiry(day.journal), 2)
    assert "C:1 traded 1 of S at 60" in words(sections)
    legs = [(row[1], row[2], row[4] // YEN, *row[6:]) for row in rows(sections, "Why this price")]
    assert legs == [("N", -1, 14000, "A:1", "C:1"), ("F", 1, 14060, "C:1", "B:1")]
    assert "It is filled. 1 of 1 traded." in order(day, "C", "1")


@pytest.mark.parametrize("kind", ["distribution", "buyback"])
def test_an_allotment_lists_the_shares_that_the_tape_has(kind):
    journal = fixture_journal("osaka-off-book")
    side = "buy" if kind == "distribution" else "sell"
    trades = [row for row in projections.tape(journal, include_busted=True) if row["kind"] == kind]
    given = {row[:2]: row[-1] for row in rows(first_of_kind(journal, kind), "Why this price") if row[-1]}
    assert given == {(row[f"{side}_member"], row[f"{side}_order"]): row["quantity"] for row in trades}


@pytest.mark.parametrize(
    ("name", "kind", "said"),
    [
        ("osaka-off-book", "vwap", "the order book's VWAP"),
        ("osaka-off-book", "closing_price", "the order book's latest price"),
        ("osaka-off-book", "basket", "whole value had to be within 5%"),
        ("osaka-off-book", "same_day", "One member gave both sides"),
        (
            "erroneous-order-2005",
            "jnet",
            "within 7% of the order book's, where the latest price of NEWCO was 572,000",
        ),
        ("erroneous-order-2005", "reinstatement", "buy side of busted trade 2 again"),
    ],
)
def test_a_trade_off_the_book_says_where_its_price_came_from(name, kind, said):
    assert said in words(first_of_kind(fixture_journal(name), kind))


FACTS = {
    "traded": ("trade_id", "symbol", "price", "quantity", "buy_member", "sell_member"),
    "refused": ("reason",),
    "uncrossed": ("symbol", "price", "volume"),
    "quote_shown": ("symbol", "price"),
    "prices_set": ("symbol", "reference", "lower", "upper"),
    "reference_fixed": ("symbol", "price"),
    "order": ("member", "order_id", "symbol", "side", "quantity"),
}


def facts_of(event):
    """What an event's explanation must state. One with no explanation of its own is at least named."""
    fields = FACTS.get(event["event"], ("trade_id",) if event["event"] == "busted" else ("event",))
    event = event.get("trade", {}) | event if event["event"] == "busted" else event
    return [event[field] for field in fields if event.get(field) is not None]


def mentions(told, fact):
    return re.search(rf"(?<![\w.]){re.escape(str(fact))}(?!\w|\.\d)", re.sub(r"(?<=\d),(?=\d)", "", told))


def explain_everything(journal, most=6):
    seen = Counter()
    for event in journal.events():
        kind = (
            event["event"],
            event.get("kind"),
            event.get("clause"),
            event.get("occasion"),
            event.get("aggressor"),
        )
        seen[kind] += 1
        if seen[kind] <= most:
            told = words(explain_event(inquiry(journal), event["position"]))
            assert disagreement("\n").partition("\n")[0] not in told, told
            assert [fact for fact in facts_of(event) if not mentions(told, fact)] == [], told
        if event["event"] in ("reference_fixed", "book_priced"):
            assert event["clause"].removesuffix("_capped") in CLAUSES
    return seen


@pytest.mark.parametrize("name", VENUES)
def test_every_kind_of_event_in_random_flow_is_explained_without_disagreement(name):
    seen = explain_everything(journal_of(name, random_requests(name, 1, 300)))
    assert {"traded", "refused", "prices_set"} <= {kind[0] for kind in seen}


@pytest.mark.parametrize("name", ["osaka-off-book", "erroneous-order-2005", "derivatives-night-and-day"])
def test_every_kind_of_event_in_the_fixtures_is_explained_without_disagreement(name):
    assert len(explain_everything(fixture_journal(name), most=3)) > 15


@pytest.mark.parametrize("name", VENUES)
def test_an_explained_order_agrees_with_the_orders_report(name):
    journal = journal_of(name, random_requests(name, 2, 150))
    latest = {(row["member"], row["order_id"]): row for row in projections.orders(journal)}
    assert latest
    for key, row in latest.items():
        date = str(row["time"])[:10]
        [section] = explain_order(inquiry(journal), OrderName(*key), spelling.day(date))
        assert section.text[0].startswith(f"It is {row['status']}")
        assert f"{row['filled']:,} of {row['quantity']:,} traded" in section.text[0]


def recorded_under(journal, **rules):
    """The same events under a first event with other rules, as if the engine had changed since."""
    events = [event for _, event in journal._current().log.events()]
    events[0] = replace(events[0], rulebook=events[0].rulebook | rules)
    log = Log(MemoryStore(), new=True)
    log.append(Framer(Chain()).seal(events))
    return Inquiry(History(log), log.position)


def test_what_todays_rules_would_decide_otherwise_is_said_and_not_explained_away(venue):
    day = venue("ose-cash").list(1000)
    day.sell("08:10", "A", "1", 400, 1000)
    day.sell("08:20", "B", "1", 400, 1000)
    day.buy("08:30", "C", "1", 200, 1000)
    day.buy("09:01", "C", "2", 200, 1000)
    refused = day.buy("09:02", "C", "3", 100, 1000, tif="ioc")[-1]["position"]
    changed = recorded_under(
        day.journal, allocation="size", orders={"tifs": ["day", "ioc"], "market": "always"}
    )
    for sections in (explain_trade(changed, 1), explain_trade(changed, 3), explain_event(changed, refused)):
        assert "Today's rules would" in words(sections)


def test_a_trade_restored_from_evidence_claims_no_reason(venue):
    day = venue("japannext").list(1000, lot=100)
    day.until("09:00")
    history = day.journal._current()
    time, terms = history.log.clock, TradeTerms(evidence="notices.csv")
    trade = Traded(time, 1, "X", 1000 * YEN, 100, "A", "1", "B", "1", None, 20605, "day", 20608, terms)
    writer = Writer(history)
    writer.decide([RecordsLost(time=time, first=9), Recover(time=time, trade=trade)])
    writer.commit()
    assert "is lost. It was restored from notices.csv." in words(explain_trade(inquiry(day.journal), 1))
