import csv
import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itayose.core.audit.salvage import events_of, scan
from itayose.core.journal import snapshots
from itayose.core.journal.frames import MAGIC, Chain, Framer
from itayose.core.journal.history import History
from itayose.core.recovery import request_files, states
from itayose.core.schema.events import Traded
from itayose.core.schema.requests.operations import Suspend
from itayose.core.schema.requests.orders import Cancel

from support.commands import write_requests
from support.journals import book, busy_day, contents, forged, frames_of, head, overwrite

MEMBERS = [f"M{n}" for n in range(20)]
TERMS = (
    "trade_id symbol price quantity buy_member buy_order sell_member "
    "sell_order trade_date settlement_date status"
)


class Case:
    """A day in two files, a whole copy of its journal, and a journal to damage."""

    def __init__(self, itayose):
        self.itayose, self.day = itayose, busy_day(4000)
        book("journal", write_requests("morning.jsonl", self.day[:2000]))
        shutil.copytree("journal", "midday")
        book("journal", write_requests("afternoon.jsonl", self.day[2000:]))
        shutil.copytree("journal", "whole")
        self.frames = frames_of("journal")

    def lose(self, *places, journal="journal"):
        for at in places:
            overwrite(journal, self.frames[at])
        return [e for at in places for e in events_of(self.frames[at]) if isinstance(e, Traded)]

    def reconstruct(self, *evidence):
        before = contents(".")
        done = self.itayose("reconstruct", "--into", "new", *evidence)
        assert before.items() <= contents(".").items()
        if Path("new").exists():
            assert self.itayose("verify", "-j", "new").code == self.itayose("replay", "-j", "new").code == 0
        return done

    def restores(self, *evidence, code=0):
        done = self.reconstruct(*evidence)
        assert (done.code, head("new")) == (code, head("whole")), done
        return done.out

    def tape(self, journal):
        rows = self.itayose("tape", "--all", "-j", journal, "--format", "jsonl").rows
        return [[row[name] for name in TERMS.split()] for row in rows]

    def notices(self, members=MEMBERS, journal="whole"):
        for member in members:
            self.itayose("notices", "--member", member, "-j", journal, "-o", f"{member}.csv")
        return [word for member in members for word in ("--notices", f"{member}.csv")]


@pytest.fixture
def case(itayose):
    return Case(itayose)


def test_frames_are_found_without_lmdbs_meta_pages(case):
    with open("journal/data.mdb", "r+b") as file:
        file.write(bytes(8192))
    assert "intact" in case.restores()
    assert "already booked" in case.itayose("run", "-j", "new", "afternoon.jsonl").out


def test_copies_that_are_old_or_damaged_elsewhere_fill_the_gaps_between_them(case):
    shutil.copytree("whole", "other")
    case.lose(1, 2, 5)
    case.lose(2, journal="midday")
    case.lose(1, journal="other")
    out = case.restores("--copy", "midday", "--copy", "other")
    assert "midday" in out and "other" in out and "proven" in out


def test_a_copy_framed_otherwise_serves_as_well(case):
    book("other", *(write_requests(f"{at}.jsonl", case.day[at : at + 700]) for at in range(0, 4002, 700)))
    case.lose(2, 5)
    case.restores("--copy", "other")


@pytest.mark.parametrize("lost", [(1,), (2, 5), (3, 4), (0,), (0, 1), (-1,), range(7)], ids=str)
def test_requests_decided_again_are_proven_by_the_digest(case, lost):
    case.lose(*lost)
    assert "decided again" in case.restores(
        "--requests", "afternoon.jsonl", "--requests", "morning.jsonl"
    ) or lost == (0,)
    assert "already booked" in case.itayose("run", "-j", "new", "afternoon.jsonl").out


@pytest.mark.parametrize("forged", [False, True])
def test_a_snapshot_shortens_the_way_to_a_gap_and_a_forged_one_does_no_harm(case, forged, monkeypatch):
    with History.open("midday") as history:
        position, digest = history.log.position, history.log.digest
        exchange = history.exchange_at(position)
        exchange.fold([Suspend("M3", time=exchange.market.clock)] * forged)
        history.cache.put("snapshot", position, digest, snapshots.save(exchange.market, history.cache)[0])
    shutil.copytree("midday/cache", "journal/cache", dirs_exist_ok=True)
    case.lose(5)
    folded = []
    monkeypatch.setattr(states, "events_of", lambda frame: folded.append(frame.first) or events_of(frame))
    case.restores("--requests", "afternoon.jsonl")
    assert (1 in folded) == forged


def test_a_long_file_that_the_frames_hold_whole_is_known_without_parsing_it(case, monkeypatch):
    monkeypatch.setattr(request_files, "_LONG_FILE", 0)
    parsed, read = set(), request_files.batches_in
    monkeypatch.setattr(request_files, "batches_in", lambda source: parsed.add(source.name) or read(source))
    case.lose(5)
    out = case.restores("--requests", "morning.jsonl", "--requests", "afternoon.jsonl")
    assert parsed == {"afternoon.jsonl"} and re.search(r"morning.jsonl +requests +2,000 +0 +2,000", out)


def test_a_checkpoint_proves_a_tail_that_nothing_else_can(case):
    Path("point").write_text(case.itayose("checkpoint").out)
    shutil.rmtree("journal")
    shutil.copytree("midday", "journal")
    assert "proven by the checkpoint" in case.restores(
        "--requests", "afternoon.jsonl", "--checkpoint", "point"
    )


def test_requests_beyond_every_known_digest_are_not_booked(case):
    done = case.reconstruct("-j", "midday", "--requests", "afternoon.jsonl")
    assert (done.code, head("new")) == (3, head("midday"))
    assert "no digest shows that it was ever booked" in done.out


def test_a_newer_copy_extends_a_journal(case):
    assert "Nothing followed event" in case.restores("-j", "midday", "--copy", "whole")


def test_a_frame_that_was_never_committed_is_left_out(case):
    with open("midday/data.mdb", "ab") as file:
        file.writelines(frame.pack() for frame in case.frames[4:])
    assert case.reconstruct("-j", "midday").code == 0
    assert head("new") == head("midday")


def test_a_tail_that_cannot_be_confirmed_is_marked(case):
    Path("journal/head").unlink()
    with open("journal/data.mdb", "r+b") as file:
        file.write(bytes(8192))
    assert "The end is unconfirmed" in case.restores(code=3)


def altered(case):
    day = [dict(request) for request in case.day]
    next(r for r in day[1000:] if r["action"] == "order")["quantity"] += 100
    return write_requests("altered.jsonl", day)


def test_an_altered_request_file_is_named_and_never_accepted(case):
    case.lose(2)
    done = case.reconstruct("--requests", altered(case))
    assert done.code == 3 and "altered.jsonl" in done.out.partition("not accepted")[2]


def test_a_genuine_file_is_found_beside_an_altered_one(case):
    case.lose(2)
    assert (
        "altered.jsonl"
        in case.restores("--requests", altered(case), "--requests", "morning.jsonl", code=3).partition(
            "not accepted"
        )[2]
    )


def test_another_journals_copy_is_named_and_never_accepted(case):
    book("stranger", altered(case))
    lost = case.lose(2)
    done = case.reconstruct("--copy", "stranger")
    assert done.code == 3 and "stranger" in done.out.partition("not accepted")[2]
    assert not {trade.trade_id for trade in lost} & {row[0] for row in case.tape("new")}


def test_a_forged_frame_is_replaced_from_a_copy(case):
    overwrite("journal", case.frames[2], forged(case.frames[2]))
    assert "was altered" in case.restores("--copy", "whole")


def test_a_rewritten_journal_gives_way_to_a_checkpoint_and_a_copy(case):
    Path("point").write_text(case.itayose("checkpoint").out)
    book("rewritten", altered(case))
    case.itayose("advance", "-j", "rewritten", "--time", "2012-06-21T17:00")
    assert (
        "rewritten"
        in case.restores("-j", "rewritten", "--checkpoint", "point", "--copy", "whole", code=3).partition(
            "not accepted"
        )[2]
    )
    shutil.rmtree("new")
    assert case.reconstruct("-j", "rewritten", "--checkpoint", "point").code == 3


def test_without_proof_later_trades_survive_and_the_market_is_halted(case):
    lost = [trade.trade_id for trade in case.lose(2)]
    done = case.reconstruct("-o", "ranges.csv", "--doubts", "doubts.csv")
    assert done.code == 3
    assert case.tape("new") == [row for row in case.tape("whole") if row[0] not in lost]
    assert case.itayose("status", "-j", "new", "--format", "jsonl").rows[0]["phase"] == "halted"
    assert case.itayose("orders", "-j", "new", "--status", "open", "--format", "jsonl").rows == []
    assert "reconstructed without proof" in case.itayose("settlement", "-j", "new").err
    assert Path("doubts.csv").read_text().splitlines()[1].startswith(f"{lost[0]},{lost[-1]},no evidence")
    assert f"{case.frames[2].first},{case.frames[2].last},,lost" in Path("ranges.csv").read_text()
    bust = ("bust", "-j", "new", lost[0], "--reason", "never confirmed")
    assert [case.itayose(*bust, *ground).code for ground in ((), *[("--ground", "lost_records")] * 2)] == [
        1,
        0,
        1,
    ]


@pytest.mark.parametrize("lost", [(2,), (1, 4), (-1,)], ids=str)
def test_notices_that_agree_restore_the_tape_and_the_obligations(case, lost):
    case.lose(*lost)
    assert case.reconstruct(*case.notices()).code == 3
    assert case.tape("new") == case.tape("whole")
    new, whole = (
        case.itayose("settlement", "-j", each, "--format", "jsonl").rows for each in ("new", "whole")
    )
    assert new == whole
    assert {row["kind"] for row in case.itayose("tape", "-j", "new", "--format", "jsonl").rows} == {
        "continuous",
        "book",
    }


def test_a_bust_is_restored_from_frames_or_notices(case):
    for journal in ("journal", "whole"):
        for trade_id in (2, 400):
            case.itayose("bust", trade_id, "--reason", "keyed wrongly", "-j", journal)
    case.frames = frames_of("journal")
    case.lose(2, -1)
    case.reconstruct(*case.notices())
    assert case.tape("new") == case.tape("whole")


def test_a_surviving_bust_shows_the_trade_that_it_cancelled(case):
    lost = next(e for e in events_of(case.frames[2]) if isinstance(e, Traded)).trade_id
    for journal in ("journal", "whole"):
        case.itayose("bust", lost, "--reason", "keyed wrongly", "-j", journal)
    case.lose(2)
    case.reconstruct()
    assert case.tape("whole")[lost - 1] in case.tape("new")


def test_a_journal_that_once_lost_records_never_passes_for_complete(case):
    lost = case.lose(2)
    case.reconstruct()
    verified, held = case.itayose("verify", "-j", "new"), len(case.tape("whole")) - len(lost)
    assert "reconstructed without proof" in verified.err and f"{held:,} trades" in verified.out
    assert case.itayose("status", "-j", "new", "--format", "jsonl").rows[0]["trades"] == held
    again = case.itayose("reconstruct", "-j", "new", "--into", "newer")
    assert again.code == 3 and "had already lost records" in again.out


def test_a_closure_after_the_gap_moves_each_settlement_date_once(case):
    write_requests("tomorrow.jsonl", busy_day(300, "2012-06-22", listing=False))
    for journal in ("journal", "whole"):
        assert case.itayose("declare-day", "2012-06-25", "closed", "-j", journal).code == 0
        book(journal, "tomorrow.jsonl")
    case.lose(2)
    case.reconstruct(*case.notices())
    assert case.tape("new") == case.tape("whole")
    assert case.itayose("reconcile", "M1.csv", "-j", "whole").code == 0


def edit_notice(member, trade_id, /, **changes):
    with open(f"{member}.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    next(row for row in rows if row["trade_id"] == str(trade_id)).update(changes)
    with open(f"{member}.csv", "w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def test_one_sided_and_conflicting_trades_are_listed_and_not_booked(case):
    lost = case.lose(2)
    one_sided = {t.trade_id for t in lost if (t.buy_member == "M0") != (t.sell_member == "M0")}
    conflicting = next(t for t in lost if "M0" not in (t.buy_member, t.sell_member))
    evidence = case.notices(MEMBERS[1:])
    edit_notice(conflicting.buy_member, conflicting.trade_id, quantity="12300")
    case.reconstruct(*evidence, "--doubts", "doubts.csv")
    with open("doubts.csv", encoding="utf-8-sig") as file:
        doubts = {int(row["first_trade_id"]): row["doubt"] for row in csv.DictReader(file)}
    assert {key for key, doubt in doubts.items() if doubt == "one side only"} == one_sided
    assert doubts[conflicting.trade_id] == "conflicting"
    assert not doubts.keys() & {row[0] for row in case.tape("new")}


@pytest.mark.parametrize(
    ("both", "time"), [(False, "2012-06-21T15:59:00"), (True, "2021-06-21T15:00:00")], ids=["one", "both"]
)
def test_a_notice_with_a_wrong_time_moves_no_clock_and_books_no_trade(case, both, time):
    trade = [t for t in case.lose(-1) if t.buy_member != t.sell_member][-1]
    evidence = case.notices()
    for member in (trade.buy_member, trade.sell_member)[: 1 + both]:
        edit_notice(member, trade.trade_id, time=time)
    case.reconstruct(*evidence, "--doubts", "doubts.csv")
    assert f"{trade.trade_id},{trade.trade_id},conflicting" in Path("doubts.csv").read_text()
    assert case.itayose("status", "-j", "new", "--format", "jsonl").rows[0]["clock"] < "2012-06-22"


def test_another_journals_notices_are_named_and_never_accepted(case):
    book("stranger", write_requests("other.jsonl", busy_day(4000, seed=5)))
    lost = case.lose(2)
    done = case.reconstruct(*case.notices(journal="stranger"))
    assert "M3.csv" in done.out.partition("not accepted")[2]
    assert not {trade.trade_id for trade in lost} & {row[0] for row in case.tape("new")}


def test_with_nothing_left_the_notices_and_the_rulebook_still_give_the_tape(case):
    Path("journal/data.mdb").write_bytes(b"")
    evidence = case.notices()
    assert "--venue" in case.reconstruct(*evidence).err
    assert case.reconstruct(*evidence, "--venue", "japannext").code == 3
    assert case.tape("new") == case.tape("whole")


def test_reconcile_finds_what_is_missing_extra_and_different(case):
    case.notices(["M1"])
    assert case.itayose("reconcile", "M1.csv").code == 0
    own = [row[0] for row in case.tape("whole") if (row[4] == "M1") != (row[6] == "M1")]
    edit_notice("M1", own[0], price="1")
    edit_notice("M1", own[1], trade_id="999999")
    done = case.itayose("reconcile", "M1.csv", "--format", "csv")
    assert done.code == 3
    assert [row[:2] for row in csv.reader(done.out.splitlines()[1:])] == [
        ["different", str(own[0])],
        ["missing", str(own[1])],
        ["extra", "999999"],
    ]


def test_reconcile_refuses_a_member_of_whom_the_file_says_nothing(case):
    case.notices(["M1"])
    done = case.itayose("reconcile", "M1.csv", "--member", "M2")
    assert done.code == 2 and "no notice for M2" in done.err


def test_nothing_is_reconstructed_if_its_table_cannot_be_saved(case):
    assert case.reconstruct("-o", "nowhere/ranges.csv").code == 2
    assert not Path("new").exists()


SMALL = [Framer(Chain(n * 1024)).seal([Cancel(n, "A", "1")])[0] for n in range(3)]
NOISE = st.lists(
    st.binary(max_size=200) | st.sampled_from([MAGIC, SMALL[0].pack()[:-1], SMALL[0].pack()[:60]]), max_size=4
).map(b"".join)


@given(st.lists(NOISE, min_size=4, max_size=4))
def test_the_scanner_finds_exactly_the_whole_frames_among_noise(noise):
    data = noise[0] + b"".join(
        b"\xff" + frame.pack() + after for frame, after in zip(SMALL, noise[1:], strict=True)
    )
    assert set(scan(data)) == set(SMALL)
