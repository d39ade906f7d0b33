"""For every action, a dry run says what the reports say once it has been carried out."""

from collections import Counter
from contextlib import suppress

import pytest

from itayose import projections
from itayose.core import BadInput, Journal

from support.scenes import every_scene, order

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MEMBERS = "ABC"
SAID = ("notice", "trade_id", "symbol", "text")
BONDS = every_scene()[0]._replace(
    venue="odx",
    before=(
        *(f"07:00 admit member={member}" for member in MEMBERS),
        "07:00 list symbol=X kind=bond reference_price=100 lot=100000 coupon_rate=2 coupon_dates=03-20",
        order("10:00", "A", "buy", 1_000_000, 100),
        order("10:00", "B", "sell", 1_000_000, 100),
    ),
    request="12:00 declare_day date=2026-06-02 kind=closed",
    after=(),
    name="after an auction that its own time sets off",
)


def standing(journal):
    """What the reports say, as amounts that can be subtracted."""
    found = Counter()
    for row in projections.settlement(journal):
        for amount in ("quantity", "cash"):
            found[amount, row["settlement_date"], row["member"], row["symbol"]] += row[amount]
    for row in projections.tape(journal):
        found["trade", row["trade_id"]] += 1
    for member in MEMBERS:
        found.update(("told", member, *map(row.get, SAID)) for row in projections.notices(journal, member))
    return found


def bills(journal):
    with suppress(BadInput):
        return {(row["month"], row["member"]): row["total"] for row in projections.fees(journal)}
    return {}


def foretold(part):
    found = Counter()
    for row in part["obligations"]:
        for amount in ("quantity", "cash"):
            found[amount, row["settlement_date"], row["member"], row["symbol"]] += row[amount]
    found.update(("trade", row["trade_id"]) for row in part["trades"])
    found.subtract(("trade", row["trade_id"]) for row in part["busted"])
    found.update(
        ("told", row["member"], *map(row.get, SAID)) for row in part["notices"] if row["member"] in MEMBERS
    )
    for row in part["circulars"]:
        found.update(
            ("told", each, *map(row.get, SAID)) for each in MEMBERS if each not in (row["except"] or "")
        )
    return found


@pytest.mark.parametrize("scene", [*every_scene(), BONDS], ids=str)
def test_a_dry_run_foretells_the_reports(scene):
    before, request, _ = scene.requests()
    journal = Journal.in_memory(scene.venue)
    journal.submit(*before)
    expected, digest = standing(journal), journal.digest
    trial = projections.dry_run(journal, request)
    assert journal.digest == digest and not trial["written"]
    journal.submit({"time": request["time"], "action": "advance"})
    billed = bills(journal)
    events = journal.perform(request)
    assert [each | {"position": 0} for each in events] == [
        e | {"position": 0} for e in trial["action"]["events"]
    ]
    expected.update(foretold(trial["due"]))
    expected.update(foretold(trial["action"]))
    assert standing(journal) == expected
    changes = {(row["month"], row["member"]): row["after"] for row in trial["action"]["bills"]}
    assert bills(journal) == billed | changes
