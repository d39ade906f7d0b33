import copy
import datetime
import json
import sys
from collections.abc import Iterator
from decimal import Decimal

import pytest

from itayose import projections
from itayose.core import BadInput, Journal, Unavailable
from itayose.projections.reports import definition_of, summaries

pandas, pyarrow = pytest.importorskip("pandas"), pytest.importorskip("pyarrow")
TIME = "2026-06-01T09:00:00.123456789+09:00"
ORDER = {"time": TIME, "action": "order", "symbol": "0001", "quantity": 10, "price": "999.1"}


def trade(journal, order_id):
    journal.submit(*(ORDER | {"member": s, "order_id": order_id, "side": s} for s in ("buy", "sell")))


@pytest.fixture
def journal():
    made = Journal.in_memory("japannext", open_membership=True)
    made.submit({"time": TIME, "action": "list", "symbol": "0001", "reference_price": 1000, "lot": 10})
    trade(made, "1")
    return made


def test_prices_are_exact_and_times_keep_their_nanoseconds(journal):
    frame, table = projections.tape(journal).to_pandas(), projections.tape(journal).to_arrow()
    assert frame["time"][0].isoformat() == TIME and table["time"][0].value == pandas.Timestamp(TIME).value
    assert frame["price"][0] == table["price"][0].as_py() == Decimal("999.1")
    assert frame["trade_date"][0].date() == table["trade_date"][0].as_py() == datetime.date(2026, 6, 1)
    assert frame["symbol"][0] == "0001" and frame["evidence"].isna().all()


def test_a_missing_time_stays_missing_and_rounds_no_other(journal):
    times = projections.log(journal).to_pandas()["time"]
    assert times[0] is pandas.NaT and times.iloc[-1].isoformat() == TIME


def test_an_empty_report_keeps_its_columns_and_their_types(journal):
    full, empty = projections.tape(journal), projections.tape(journal, date="2026-06-02")
    assert empty.to_pandas().empty and empty.to_pandas().dtypes.equals(full.to_pandas().dtypes)
    assert empty.to_arrow().num_rows == 0 and empty.to_arrow().schema == full.to_arrow().schema


@pytest.mark.parametrize("name", summaries())
def test_every_report_has_both_with_the_columns_that_it_declares(name):
    journal = Journal.in_memory("ose-derivatives" if name == "positions" else "ose-cash")
    journal.submit({"time": TIME, "action": "admit", "member": "A"})
    if name != "positions":
        journal.submit({"time": TIME, "action": "list", "symbol": "A", "reference_price": 1000, "lot": 10})
    definition = definition_of(name)
    rows = getattr(projections, name)(journal, *("A" for each in definition.filters if each.required))
    frame, table = rows.to_pandas(), rows.to_arrow()
    assert list(frame) == table.column_names == [column.name for column in definition.columns]
    assert len(frame) == len(table) == (1 if definition.single else len(list(rows)))


@pytest.mark.parametrize("name", ["tape", "orders", "settlement"])
def test_a_table_is_the_whole_report_as_it_stood_whatever_has_been_read(journal, name):
    rows, count = getattr(projections, name)(journal), len(list(getattr(projections, name)(journal)))
    assert isinstance(rows, Iterator) and type(next(rows)) is dict
    trade(journal, "2")
    assert len(rows.to_pandas()) == len(rows.to_arrow()) == count == 1 + len(list(rows))
    assert sum(map(abs, rows.to_pandas()["quantity"])) == 10 * count


def test_status_is_still_a_plain_dictionary(journal):
    status = projections.status(journal)
    assert copy.deepcopy(status) == status and json.loads(json.dumps(status, default=str))["trades"] == 1


def test_a_closed_journal_and_a_missing_package_are_named(journal, monkeypatch):
    rows = projections.tape(journal)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(BadInput, match=r"\[pandas\] extra"):
        rows.to_pandas()
    journal.close()
    with pytest.raises(Unavailable, match="closed"):
        rows.to_arrow()
