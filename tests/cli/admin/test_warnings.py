"""Slips that the rules allow. Every way in warns of them, on the demonstration's journal at 13:41:50."""

import json
from pathlib import Path

import pytest

from itayose import projections
from itayose.core import BadInput, Journal

from support.journals import head


def table(*rows):
    header = list(dict.fromkeys(column for row in rows for column in row))
    lines = [header, *([str(row.get(column, "")) for column in header] for row in rows)]
    Path("rows.csv").write_text("".join(",".join(line) + "\n" for line in lines))
    return "rows.csv"


def in_python(method, request):
    with Journal.open("journal", write=True) as journal, pytest.warns(UserWarning) as warned:
        getattr(journal, method)(request)
    return " ".join(str(each.message) for each in warned)


def command(request):
    options = (f"--{name.replace('_', '-')} '{value}'" for name, value in request.items() if name != "action")
    return f"{request['action'].replace('_', '-')} {' '.join(options)}"


WAYS = {
    "command": lambda desk, request: desk(command(request)).err,
    "json": lambda desk, request: str(json.loads(desk(f"{command(request)} --format json").out)["warnings"]),
    "dry run": lambda desk, request: desk(f"{command(request)} --dry-run").err,
    "file": lambda desk, request: desk(f"run {table(request)}").err,
    "submit": lambda _, request: in_python("submit", request),
    "perform": lambda _, request: in_python("perform", request),
}
NOW = {"time": "2026-06-01T13:42"}
DIVIDEND = "ex-rights 9A01 --date 2026-06-02 --amount 40"
LATE = {"time": "2026-06-10T13:42", "action": "bust", "trade_id": 70, "reason": "x"}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (NOW | {"action": "halt"}, "halts the whole market"),
        (
            NOW | {"action": "ex_rights", "symbol": "9A01", "date": "2026-06-02", "amount": 5000},
            "its reference on 2026-06-02 would be 1,",
        ),
        ({"time": "2026-06-10T12:00", "action": "halt", "symbol": "9A01"}, "can never be busted"),
    ],
    ids=["market", "amount", "date"],
)
def test_every_way_in_gives_the_warning(desk, way, given, warning):
    assert warning in WAYS[way](desk, given)


@pytest.mark.parametrize(
    "slip", [LATE, LATE | {"action": "resume", "trade_id": None}, LATE | {"trade_id": 999}], ids=str
)
def test_a_batch_cannot_end_days_ahead_in_a_refusal_of_any_kind(desk, slip):
    slip, before = {name: value for name, value in slip.items() if value}, head("journal")
    for rows in ([slip], [NOW | {"action": "halt", "symbol": "9A01"}, slip, slip]):
        done = desk(f"run {table(*rows)}")
        assert done.code == 2 and "whole trading days" in done.err and head("journal") == before
    with Journal.open("journal", write=True) as journal, pytest.raises(BadInput, match="allow_gap"):
        journal.submit(slip)
    assert "1 refused" in desk(f"run {table(slip)} --allow-gap").out


def test_a_bust_that_is_just_too_late_is_recorded_with_a_warning(desk):
    done = desk(f"run {table(LATE | {'time': '2026-06-04T09:00'})}")
    assert "already_settled" in done.out and "whole trading days" in done.err


def test_ordinary_actions_and_refused_ones_have_no_warning(desk):
    rows = [
        NOW | {"action": "resume"},
        NOW | {"action": "ex_rights", "symbol": "9A01", "date": "2026-06-01", "amount": 5000},
        NOW | {"action": "ex_rights", "symbol": "9A01", "date": "2026-06-02", "amount": 40},
        NOW | {"action": "split", "symbol": "9A01", "date": "2026-06-02", "ratio": 2},
        {"time": "2026-06-02T07:00", "action": "set_reference", "symbol": "9A01", "price": 1200},
        {"time": "2026-06-09T07:00", "action": "advance"},
    ]
    done = desk(f"run {table(*rows)}")
    assert "2 refused" in done.out and done.err == ""


@pytest.mark.parametrize("action", ["halt", "resume"])
def test_empty_text_is_not_the_whole_market_even_among_other_blanks(desk, action):
    with Journal.open("journal", write=True) as journal, pytest.raises(BadInput, match="symbol: is empty"):
        journal.perform({"action": action, "symbol": "", "price": ""})


SPLIT, WARNED = "split 9A01 2 --date 2026-06-02", "halt 9A01 --ground possible_bust"


@pytest.mark.parametrize(
    ("before", "line", "warning"),
    [
        ([DIVIDEND], DIVIDEND, "already has 40 coming off on 2026-06-02"),
        ([DIVIDEND], DIVIDEND.replace("06-02", "06-03"), "already has 40 coming off on 2026-06-02"),
        ([DIVIDEND], DIVIDEND.replace("40", "45"), "already has 40"),
        ([SPLIT], SPLIT, "already has a split of 2"),
        (["set-reference 9A01 2400 --time 16:00"], DIVIDEND, "will not change it"),
        ([], "set-reference 9A01 24000 --time 16:00", "24000 is far from"),
        (
            [WARNED],
            "bust --member MOMO --order-id 123 --reason r",
            "MOMO is held at fault, but KIRI:9001 executed",
        ),
        ([WARNED, "announce KIRI 9001 9A01"], "bust 7-73 --reason r", "69, made before KIRI:9001 first"),
        ([WARNED, "announce KIRI 9001 9A01"], "bust 69 --reason r", "trade 69, made before KIRI:9001"),
        ([WARNED], "bust 7-73 --reason r", "69, made before KIRI:9001"),
    ],
    ids=str,
)
def test_a_slip_is_warned_of(desk, before, line, warning):
    assert [desk(each).code for each in before] == [0] * len(before)
    done = desk(line)
    assert done.code == 0 and warning in done.err


def test_the_right_bust_is_not_doubted(desk):
    desk(WARNED)
    said = desk("bust 70-73 --member KIRI --reason r").err
    assert "held at fault" not in said and "This busts" not in said


def test_a_dry_run_shows_the_reference_that_an_ex_date_gives(desk):
    def shown(line):
        (row,) = json.loads(desk(f"{line} --dry-run --format json").out)["action"]["ex_dates"]
        return int(row["before"]), int(row["after"])

    before, after = shown(DIVIDEND)
    assert before - after == 40
    desk(DIVIDEND)
    assert shown(f"{DIVIDEND} --withdraw") == (after, before)


def test_an_empty_range_says_the_seconds_that_it_used(desk):
    said = desk("bust --symbol 9A01 --since 13:41 --until 13:41 --reason r").err
    assert said.count("2026-06-01T13:41:00") == 2 and "its next trade, 70, was at" in said


def test_a_delisting_is_withdrawn_without_its_date_and_a_wrong_one_is_told_the_right_one(desk):
    assert desk("delist 9A01").code == 2
    assert "is not to be delisted" in desk("delist 9A01 --withdraw").err
    desk("delist 9A01 2026-06-02")
    assert "is on 2026-06-02" in desk("delist 9A01 2026-06-03 --withdraw").err
    assert desk("delist 9A01 --withdraw").code == 0
    desk("advance --time 2026-06-02T10:00")
    with Journal.open("journal") as journal:
        assert len(list(projections.prices(journal, symbol="9A01", date="2026-06-02"))) == 1


def test_the_page_leaves_out_the_notes(desk):
    desk("halt 9A01 --reason shown-to-all --note for-the-record")
    desk("halt 9A01 --ground disclosure --note for-the-record")
    desk("bust 999 --symbol 9A01 --reason r --note for-the-record")
    desk("apply-bust KIRI 9001 --hardship --reason r --note for-the-record")
    desk("decide-bust 1 bust --reason r --note for-the-record")
    assert desk("report --symbol 9A01 -o page.html").code == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert "shown-to-all" in page and "for-the-record" not in page


def test_a_close_shows_no_next_reference_that_it_leaves_as_it_was(desk):
    closed = desk("advance --time 2026-06-01T16:00 --dry-run")
    assert closed.code == 0
    assert "Next reference price" not in closed.out
    assert "Next reference price" in desk("bust 73 --reason r --dry-run").out


def test_hardship_is_suggested_only_to_one_who_has_not_pleaded_it(desk):
    desk("halt 9A01")
    plain, pleaded = (desk(f"apply-bust AOI 113 --reason r {flag}").err for flag in ("", "--hardship"))
    assert all("below_threshold" in said and "open-review" in said for said in (plain, pleaded))
    assert "--hardship" in plain and "--hardship" not in pleaded
