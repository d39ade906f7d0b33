"""The disk is gone, there is a backup from earlier, and members send what they saved."""

import csv
import shutil
from pathlib import Path

import pytest

from support import evidence
from support.commands import write_requests
from support.journals import book, contents, frames_of, head, overwrite

DAY = "2012-06-21"
SIDES = {"A": "buy", "B": "sell"}


def trading(hour, symbol="X", count=4):
    terms = {"action": "order", "symbol": symbol, "quantity": 100}
    return [
        terms
        | {
            "time": f"{DAY}T{hour:02}:{n:02}:30",
            "member": member,
            "order_id": f"{hour}-{n}",
            "side": side,
            "price": 500 + n,
        }
        for n in range(count)
        for member, side in SIDES.items()
    ]


class Day:
    """Twelve trades, with a backup after each four."""

    def __init__(self, itayose):
        self.itayose, self.made = itayose, 0
        itayose("init", "--venue", "japannext", "-j", "live")
        self.run([{"time": f"{DAY}T08:00", "action": "admit", "member": name} for name in (*SIDES, "S")])
        self.run(
            [{"time": f"{DAY}T08:00", "action": "list", "symbol": "X", "lot": 100, "reference_price": 500}]
        )
        for backup, hour in {"morning": 9, "noon": 11, "close": 14}.items():
            self.run(trading(hour))
            shutil.copytree("live", backup)

    def run(self, requests):
        self.made += 1
        book("live", write_requests(f"{self.made}.jsonl", requests))

    def admin(self, *words):
        assert self.itayose(*words, "-j", "live").code == 0

    def rows(self, *words, journal="live"):
        return self.itayose(*words, "-j", journal, "--format", "jsonl").rows

    def tape(self, journal):
        names = ("trade_id", "price", "quantity", "buy_member", "sell_member", "settlement_date", "status")
        return [list(map(trade.__getitem__, names)) for trade in self.rows("tape", "--all", journal=journal)]

    def saved(self, rewrite=list, members="AB"):
        files = (evidence.save_csv(f"{m}.csv", rewrite(self.rows("notices", "--member", m))) for m in members)
        return [f"--notices={file}" for file in files]

    def reconstruct(self, journal, *words):
        shutil.rmtree("new", ignore_errors=True)
        before = contents(".")
        done = self.itayose("reconstruct", "-j", journal, "--into", "new", *words)
        assert {k: v for k, v in before.items() if "doubts" not in k}.items() <= contents(".").items()
        assert not Path("new").exists() or self.itayose("replay", "-j", "new").code == 0
        return done

    def restores(self, journal, *words):
        done = self.reconstruct(journal, *words)
        assert (done.code, self.tape("new")) == (3, self.tape("live")), done
        assert self.rows("settlement", journal="new") == self.rows("settlement")
        return done.out

    def lose_frames_of(self, action):
        """Loses what `action` books."""
        before = len(frames_of("live"))
        action()
        self.lost = frames_of("live")[before:]

    def holed(self):
        shutil.copytree("live", "holed")
        for frame in self.lost:
            overwrite("holed", frame)
        return "holed"


@pytest.fixture
def day(itayose):
    return Day(itayose)


def account(out, file):
    """Its rows: all, used, known, in doubt, in conflict and unreadable."""
    line = next(each for each in out.partition("\nEvidence\n")[2].splitlines() if each.split()[:1] == [file])
    return [int(word) for word in line.split() if word.isdigit()][:6]


def changed(trade_id, /, **changes):
    return lambda rows: [row | changes if row["trade_id"] == trade_id else row for row in rows]


def test_a_backup_gives_all_it_holds_whichever_is_named_as_the_journal(day):
    Path("live/data.mdb").unlink()
    assert day.reconstruct("live", "--copy", "noon").code == 3
    first = head("new")
    assert day.tape("new") == day.tape("noon")
    assert (day.reconstruct("noon", "--copy", "live").code, head("new")) == (3, first)


def test_a_backup_cannot_speak_for_a_journal_that_is_gone(day):
    done = day.reconstruct("nowhere", "--copy", "noon")
    assert (done.code, head("new")) == (3, head("noon")) and "nothing shows where nowhere ended" in done.out
    assert day.reconstruct("nowhere", "--copy", "close", *day.saved(members="A")).code == 3
    done = day.reconstruct("nowhere", "--copy", "close", *day.saved())
    assert (done.code, head("new")) == (0, head("live")) and "as of 2012-06-21 14:03:30" in done.out


def test_a_mistyped_path_writes_nothing(day):
    assert day.reconstruct("nowhere").code == 4
    for option in ("--notices", "--requests", "--checkpoint"):
        assert day.reconstruct("noon", option, "typo.csv").code == 2
    assert not Path("new").exists()


def test_evidence_is_never_overwritten(day):
    assert day.reconstruct("noon", *day.saved(), "-o", "A.csv").code == 2


def test_each_row_of_each_file_is_accounted_for(day):
    out = day.restores("morning", *day.saved())
    assert account(out, "A.csv") == account(out, "B.csv") == [12, 8, 4, 0, 0, 0]
    out = day.reconstruct("morning", *day.saved(members="A"), *day.saved(changed(6, price="5OO"), "B")).out
    assert (account(out, "A.csv"), account(out, "B.csv")) == ([12, 7, 4, 1, 0, 0], [12, 7, 4, 0, 0, 1])
    assert "B.csv, row 7" in out and "price: '5OO' is not a number" in out


@pytest.mark.parametrize(
    "slip",
    [{"quantity": 1000}, {"trade_id": 900}, {"side": "?"}, {"time": "2021-06-21T09:01:30"}, {"member": "Q"}],
    ids=str,
)
def test_one_mistyped_row_costs_no_other_but_is_no_all_clear(day, slip):
    def mistype(rows):
        return [rows[0], rows[1] | slip, *rows[2:]]

    given = *day.saved(mistype, "A"), *day.saved(members="B")
    assert "A.csv, row 3" in day.restores("morning", *given)
    assert (day.reconstruct("live", *given).code, head("new")) == (3, head("live"))


def test_the_last_trade_under_a_mistyped_id_is_no_loss(day):
    done = day.reconstruct("live", *day.saved(lambda rows: [*rows[:-1], rows[-1] | {"trade_id": 120}], "A"))
    assert (done.code, head("new")) == (3, head("live")) and "it is trade 12 under the id 120" in done.out


def test_a_wrong_time_that_both_give_costs_no_other_trade(day):
    day.reconstruct("morning", *day.saved(changed(6, time=f"{DAY}T15:50:00")))
    assert day.tape("new") == [row for row in day.tape("live") if row[0] != 6]


def test_a_file_that_is_wrong_again_and_again_is_not_believed(day):
    done = day.reconstruct(
        "noon", *day.saved(lambda rows: [r | {"quantity": 7} for r in rows[:3]] + rows[3:])
    )
    assert day.tape("new") == day.tape("noon") and "contradicts 3 of the 8 trades" in done.out


def test_a_third_file_with_a_slip_undoes_nothing_that_both_parties_show(day):
    given = day.saved()
    evidence.save_csv("tape.csv", changed(7, quantity=900)(day.rows("tape")))
    assert "trade 7 is restored on other evidence" in day.restores("morning", *given, "--notices", "tape.csv")


@pytest.mark.parametrize("overlap", [0, 4], ids=["with known trades", "with none"])
def test_times_in_utc_are_named_as_such_and_read_once_the_zone_is_given(day, overlap):
    given = day.saved(lambda rows: evidence.in_utc(rows[overlap:]))
    done = day.reconstruct("morning", *given)
    assert done.code == 3 and "9 hours early: UTC? If so, add --time-zone A.csv=UTC" in done.out
    day.restores("morning", *given, "--time-zone", "UTC")
    assert day.rows("tape", journal="new")[-1]["time"] == day.rows("tape")[-1]["time"]


def test_japanese_confirmations_need_their_owner(day):
    for member in "AB":
        evidence.save_csv(
            f"{member}.csv", evidence.confirmations(day.rows("notices", "--member", member)), "cp932"
        )
    assert "give it as MEMBER=A.csv" in day.reconstruct("live", "--notices", "A.csv").out
    assert "no notice gives its kind" in day.restores(
        "morning", "--notices", "A=A.csv", "--notices", "B=B.csv"
    )
    assert day.itayose("reconcile", "--notices", "A=A.csv", "--notices", "B=B.csv", "-j", "live").code == 0
    assert day.itayose("reconcile", "B=A.csv", "-j", "live").code == 3


def test_a_bust_after_the_last_trade_keeps_its_reason_and_ground(day):
    day.admin("bust", 10, "--reason", "clock fault", "--ground", "system_fault", "--time", f"{DAY}T16:30")
    day.restores("close", *day.saved())
    (busted,) = day.rows("log", "--type", "busted", journal="new")
    assert (busted["reason"], busted["ground"], busted["time"][11:16]) == (
        "clock fault",
        "system_fault",
        "16:30",
    )
    assert "The reason for its bust is lost" in day.restores("close", *day.saved(evidence.with_status))
    assert "bust: one side only" in day.reconstruct("close", *day.saved(members="A")).out
    assert day.tape("new") == day.tape("close")


@pytest.mark.parametrize("name", ["tape.csv", "tape.jsonl"])
def test_a_saved_tape_is_enough(day, name):
    day.admin("bust", 10, "--reason", "keyed wrongly")
    day.admin("tape", "--all", "-o", name)
    day.restores("morning", "--notices", name)
    assert day.itayose("reconcile", name, "-j", "live").code == 0
    assert day.itayose("reconcile", name, "-j", "close").code == 3


def test_a_tape_saved_without_its_busts_is_no_all_clear(day):
    day.admin("bust", 10, "--reason", "keyed wrongly")
    day.admin("tape", "-o", "tape.csv")
    done = day.reconstruct("close", "--notices", "tape.csv")
    assert done.code == 3 and "leaves out trade 10" in done.out


def test_the_public_tape_shows_that_trades_are_missing(day):
    day.admin("tape", "--public", "-o", "tape.csv")
    assert day.reconstruct("live", "--notices", "tape.csv").code == 0
    assert day.reconstruct("noon", "--notices", "tape.csv").out.count("parties unknown") == 4


def test_a_halt_that_only_members_heard_of_is_a_loss_and_applies_again(day):
    day.admin("halt", "--symbol", "X", "--reason", "news")
    assert day.reconstruct("close", *day.saved()).code == 3
    day.itayose("resume", "-j", "new")
    assert "halted" in day.itayose("order", "A", "z", "X", "buy", 100, 500, "-j", "new").err


def test_suspensions_halts_and_measures_that_survive_apply_again(day):
    day.lose_frames_of(lambda: day.run(trading(15)))
    for symbol in "YZ":
        day.admin("list", symbol, 500, "--lot", 100)
    day.admin("suspend", "S", "--reason", "default")
    day.admin("halt", "--symbol", "Y")
    day.admin("restrict", "Z", "house_buying")
    day.admin("halt")
    day.admin("resume")
    day.restores(day.holed(), *day.saved())
    assert day.rows("status", journal="new")[0]["phase"] == "halted"
    day.itayose("resume", "-j", "new")
    orders = ("S s X", "A y Y", "A z Z --capacity house", "A x X")
    codes = [day.itayose("order", *each.split(), "buy", 100, 500, "-j", "new").code for each in orders]
    assert codes == [1, 1, 1, 0]


def test_a_lost_listing_and_admission_are_taken_from_a_request_file_and_listed(day):
    start = {"time": f"{DAY}T15:00"}
    lost = [start | {"action": "admit", "member": "N", "clearing_member": "S"}]
    lost += [start | {"action": "list", "symbol": "Y", "reference_price": 490, "lot": 100}]
    day.run(lost + [each | {"member": "N"} if each["member"] == "B" else each for each in trading(15, "Y")])
    out = day.restores("close", *day.saved(members="AN"), "--requests", f"{day.made}.jsonl")
    assert "N was admitted, and S clears for it" in out and "Y was listed as a request file has it" in out


def test_two_copies_that_part_are_believed_only_as_far_as_they_agree(day):
    book(shutil.copytree("morning", "rehearsal"), write_requests("other.jsonl", trading(10)))
    for one, other in (("noon", "rehearsal"), ("rehearsal", "noon")):
        done = day.reconstruct(one, "--copy", other)
        assert (done.code, day.tape("new")) == (3, day.tape("morning")) and "which is genuine" in done.out
    day.restores("rehearsal", "--copy", "noon", *day.saved())


def test_a_loss_of_everything_is_not_dated_1990(day):
    Path("live/data.mdb").unlink()
    assert "The loss is dated" in day.reconstruct("live", "--venue", "japannext").out
    assert day.rows("log", "--type", "records_lost", journal="new")[0]["time"] > "2026"


def test_the_runbook_voids_all_that_stays_in_doubt_and_trades_again(day):
    day.reconstruct("morning", *day.saved(members="A"), "--doubts", "doubts.csv")
    with open("doubts.csv", encoding="utf-8-sig") as file:
        assert [row["first_trade_id"] for row in csv.DictReader(file)] == [str(n) for n in range(5, 13)]
    void = ("bust", "--doubts", "doubts.csv", "--ground", "lost_records", "--reason", "unconfirmed")
    assert day.itayose(*void, "-j", "new").code == day.itayose("resume", "-j", "new").code == 0
    assert [row["trade_id"] for row in day.rows("log", "--type", "voided", journal="new")] == list(
        range(5, 13)
    )
    book("new", write_requests("more.jsonl", trading(15, count=1)))
    assert day.tape("new")[-1][0] == 13


def test_a_restored_closing_auction_sets_the_next_reference(itayose):
    def order(member, side):
        terms = {"member": member, "order_id": "1", "symbol": "X", "side": side, "quantity": 1, "price": 530}
        return {"time": "2026-06-01T13:00", "action": "order"} | terms

    listing = {"time": "2026-06-01T12:00", "action": "list", "symbol": "X", "reference_price": 500}
    shutil.copytree(book("live", write_requests("1.jsonl", [listing]), venue="odx"), "backup")
    close = {"time": "2026-06-01T15:00", "action": "advance"}
    book("live", write_requests("2.jsonl", [order("A", "buy"), order("B", "sell"), close]))
    itayose("tape", "-j", "live", "-o", "tape.csv")
    itayose("reconstruct", "-j", "backup", "--notices", "tape.csv", "--into", "new")
    new, live = (itayose("prices", "-j", each, "--format", "jsonl").rows for each in ("new", "live"))
    assert new == live and new[0]["next_reference_price"] == "530"


def test_reconcile_goes_on_past_a_bad_row_and_names_a_wrong_zone(day):
    day.saved(changed(3, quantity="1OO"), "A")
    done = day.itayose("reconcile", "A.csv", "-j", "live", "--format", "csv")
    assert done.code == 3 and [row[0] for row in csv.reader(done.out.splitlines()[1:])] == [
        "missing",
        "unreadable",
    ]
    assert "11 agree" in done.err
    day.saved(evidence.in_utc, "A")
    assert "--time-zone A.csv=UTC" in day.itayose("reconcile", "A.csv", "-j", "live").out
    assert day.itayose("reconcile", "A.csv", "-j", "live", "--time-zone", "UTC").code == 0


def test_a_closure_that_only_a_fix_log_tells_of_is_a_loss(day):
    news = evidence.fix_message("35=B|56=A|148=declare_day|33=1|58=2012-06-25 closed|")
    with open(evidence.save_fix_log("A.log", day.rows("notices", "--member", "A")), "a") as log:
        log.write(news + news)
    done = day.reconstruct("close", "--notices", "A.log")
    assert done.code == 3 and "not restored (declare_day 2012-06-25 closed)" in done.out
    day.admin("declare-day", "2012-06-29", "closed")
    assert day.reconstruct("live", "--notices", "A.log").code == 0


def test_a_bust_flag_in_a_column_of_the_back_offices_own_counts(day):
    day.admin("bust", 10, "--reason", "keyed wrongly")

    def flagged(rows):
        return [
            row | {"status": "", "取消フラグ": int(row["status"] == "busted")}
            for row in evidence.with_status(rows)
        ]

    day.restores("close", *day.saved(flagged))


def test_a_mistyped_last_id_loses_no_ids_before_it_and_the_silent_are_named(day):
    out = day.reconstruct("morning", *day.saved(members="A"), *day.saved(changed(12, trade_id=1200), "B")).out
    assert "is its id, 1200, mistyped?" in out and "id above 12," in out and "have sent nothing: S" in out


def test_a_mistyped_owner_is_no_new_member(day):
    evidence.save_csv("a.csv", evidence.confirmations(day.rows("notices", "--member", "A")[4:]))
    assert "did you mean A?" in day.reconstruct("morning", "--notices=a=a.csv", *day.saved(members="B")).out
    assert day.tape("new") == day.tape("morning")


def test_a_restored_cross_is_not_booked_again_from_its_file(itayose):
    listing = {"time": f"{DAY}T09:00", "action": "list", "symbol": "X", "reference_price": 500}
    shutil.copytree(book("live", write_requests("1.jsonl", [listing]), venue="ose-cash"), "backup")
    cross = {
        "time": f"{DAY}T10:00:30",
        "action": "cross",
        "member": "A",
        "symbol": "X",
        "quantity": 100,
        "price": 500,
    }
    book("live", write_requests("2.jsonl", [cross]))
    evidence.save_csv(
        "tape.csv", evidence.to_the_minute(itayose("tape", "-j", "live", "--format", "jsonl").rows)
    )
    itayose("reconstruct", "-j", "backup", "--notices", "tape.csv", "--into", "new")
    itayose("resume", "-j", "new")
    done = itayose("run", "2.jsonl", "-j", "new")
    assert done.code == 2 and "2.jsonl, row 1: already booked" in done.err
