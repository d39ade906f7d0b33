"""What a reconstruction says of odd evidence."""

import shutil
from pathlib import Path

import pytest

from support import evidence
from support.commands import write_requests
from support.journals import book
from support.pages import at, order


def trade(clock, name):
    return [order(clock, "A", name, "buy", 100, 500), order(clock, "B", name, "sell", 100, 500)]


@pytest.fixture
def notices(itayose):
    """`backup` holds trade 1, and `journal` trades 2 to 4 as well. Gives a member's notices as rows."""
    listing = at("08:00", "list", symbol="X", reference_price=500, lot=100)
    book("journal", write_requests("early.jsonl", [listing, *trade("09:00:10", "1")]))
    shutil.copytree("journal", "backup")
    book("journal", write_requests("late.jsonl", [each for n in "234" for each in trade(f"1{n}:00:10", n)]))
    return lambda member: itayose("notices", "--member", member, "--format", "jsonl").rows


def reconstruct(itayose, *words):
    done = itayose("reconstruct", "-j", "backup", "--into", "new", *words)
    return done.code, " ".join((done.out + done.err).split())


@pytest.mark.parametrize("rewrite", [list, evidence.to_the_minute])
def test_times_given_to_the_minute_are_listed_as_an_assumption(itayose, notices, rewrite):
    files = [f"--notices={evidence.save_csv(f'{m}.csv', rewrite(notices(m)))}" for m in "AB"]
    code, said = reconstruct(itayose, *files)
    assert code == 3 and ("start of the minute" in said) == (rewrite is not list)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_bust_whose_notices_give_its_time_is_not_said_to_be_at_a_guessed_one(itayose, notices):
    assert itayose("bust", 2, "--reason", "slip", "--time", "2026-06-01T14:30").code == 0
    _, said = reconstruct(itayose, *(f"--notices={evidence.save_csv(f'{m}.csv', notices(m))}" for m in "AB"))
    assert "busted at the earliest time" not in said
    rows = itayose("tape", "--all", "-j", "new", "--format", "jsonl").rows
    assert [row["status"] for row in rows] == ["live", "busted", "live", "live"]


def test_only_a_checkpoint_at_a_copys_very_end_confirms_that_a_lost_journal_ended_there(itayose, notices):
    for name, code in (("backup", 3), ("journal", 0)):
        Path(f"{name}.json").write_text(itayose("checkpoint", "-j", name).out)
        evidence_given = ("--copy", "journal", "--checkpoint", f"{name}.json")
        assert itayose("reconstruct", "-j", "gone", "--into", f"new-{name}", *evidence_given).code == code


def test_a_copy_that_stops_short_of_a_checkpoint_is_not_whole(itayose, notices):
    Path("end.json").write_text(itayose("checkpoint").out)
    assert reconstruct(itayose, "--checkpoint", "end.json")[0] == 3
    assert "records_lost" in itayose("log", "-j", "new", "--format", "jsonl").out


def test_requests_cannot_come_from_standard_input(itayose, notices):
    code, said = reconstruct(itayose, "--requests", "-")
    assert code == 2 and "Save standard input to a file" in said and not Path("new").exists()


@pytest.mark.parametrize(("count", "hours", "blamed"), [(4, -2, True), (2, -2, False), (1, -2, False)])
def test_a_time_zone_is_blamed_only_if_nearly_every_time_is_out(itayose, notices, count, hours, blamed):
    rows = notices("A")
    evidence.save_csv("A.csv", [evidence.shifted(row, hours * (n < count)) for n, row in enumerate(rows)])
    done = itayose("reconcile", "A.csv")
    assert done.code == 3 and ("--time-zone" in done.out + done.err) == blamed


@pytest.mark.parametrize(("hours", "blamed"), [(-9, True), (-2, False)])
def test_one_time_alone_suggests_no_zone_but_utc(itayose, notices, hours, blamed):
    evidence.save_csv("A.csv", [evidence.shifted(notices("A")[0], hours)])
    done = itayose("reconcile", "A.csv", "-j", "backup")
    assert done.code == 3 and ("--time-zone" in done.out + done.err) == blamed


def test_a_wrong_cash_amount_is_quoted_as_the_notice_gives_it(itayose, notices):
    evidence.save_csv("A.csv", [row | {"cash": "54321"} for row in notices("A")[:1]])
    done = itayose("reconcile", "A.csv", "-j", "backup")
    assert done.code == 3 and "54321" in (done.out + done.err).replace(",", "")
