"""Every frozen journal, told over FIX, must agree with the journal's own reports."""

import json
import shutil
import sys
from collections import Counter
from pathlib import Path

import pytest

from itayose.core.formats.fix import wire
from itayose.core.journal.history import History
from itayose.projections.feeds.reporter import Reporter

from support.fixtures import scenarios

STATUSES = {"0": "open", "1": "open", "5": "open", "2": "filled", "4": "cancelled", "C": "expired"}


@pytest.fixture(params=scenarios(), ids=lambda folder: folder.name)
def told(request, itayose):
    """What each member is sent."""
    shutil.copytree(request.param / "journal", "journal")
    trades = itayose("tape", "--all", "--format", "jsonl").rows
    members = {row["member"] for row in itayose("orders", "--format", "jsonl").rows}
    sent = {name: [] for name in members | {row[f"{s}_member"] for row in trades for s in ("buy", "sell")}}

    def tell(member, message):
        sent[member].append(wire.frame(message, member.encode(), 1, wire.sending_time()))

    with History.open("journal") as history:
        reporter = Reporter(history, tell)
        reporter.audience = set(sent)
        for first, events in history.log.batches():
            reporter.follow(first, events)
    return sent


def test_each_members_reports_reconcile_and_end_as_its_orders_did(told, itayose):
    for member, messages in told.items():
        Path("member.log").write_bytes(b"\n".join(messages))
        reconciled = itayose("reconcile", "member.log", "--member", member, "--format", "jsonl")
        assert reconciled.code == 0 or reconciled.out
        for finding in map(json.loads, reconciled.out.splitlines()):  # Only a date moved, and announced.
            moved_to = finding["detail"].partition("it settles on ")[2]
            assert moved_to and any(f" to {moved_to}".encode() in each for each in messages)
        reports = [wire.parse(wire.cut(each, 0)[0]) for each in messages]
        reports = [tags for tags in reports if tags["35"] == "8" and "97" not in tags]
        assert len({tags["17"] for tags in reports}) == len(reports)
        last, standing, busted = {}, Counter(), Counter()
        for tags in (each for each in reports if "11" in each and each["37"] != "NONE"):
            order, total, filled, leaves = tags["37"], *(int(tags[tag]) for tag in ("38", "14", "151"))
            if tags["150"] == "0":
                standing[order] = busted[order] = 0
            if tags.get("442") == "2":  # A leg's bust takes with it a fill of its strategy.
                busted[order] += standing[order] - filled
                standing[order] = filled
            elif tags["20"] == "1":
                standing[order] -= int(tags["32"])
                busted[order] += int(tags["32"])
            else:
                standing[order] += int(tags.get("32", 0))
            status = STATUSES[tags["39"]]
            assert filled == standing[order] and leaves == (total - filled if status == "open" else 0)
            assert (status == "filled") == (filled == total)
            was_filled = status == "cancelled" and tags["20"] == "1" and last[order] == "filled"
            last[order] = "filled" if was_filled else status
        orders = itayose("orders", "--member", member, "--format", "jsonl").rows
        assert {order: (status, standing[order] + busted[order]) for order, status in last.items()} == {
            row["order_id"]: (row["status"], row["filled"]) for row in orders
        }


def test_every_report_passes_the_reference_dictionary(told):
    quickfix = pytest.importorskip("quickfix", reason="quickfix-py is not installed")
    dictionary = quickfix.DataDictionary(f"{sys.prefix}/share/quickfix/FIX42.xml")
    messages = [message.decode() for each in told.values() for message in each]
    assert messages
    for message in messages:
        dictionary.validate(quickfix.Message(message, dictionary))
