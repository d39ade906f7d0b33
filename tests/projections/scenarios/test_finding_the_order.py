"""A what-if looks for its order from the end of the journal, and finds what a full search would."""

import pytest

from itayose.core.errors import BadInput
from itayose.core.journal.history import History
from itayose.core.values import spelling
from itayose.projections.explanations import searching
from itayose.projections.explanations.searching import OrderName, life_of, recent_life_of

from support.commands import write_requests
from support.journals import book, busy_day
from support.osaka import derivatives


@pytest.fixture(autouse=True)
def _short_stretches(monkeypatch):
    monkeypatch.setattr(searching, "_STRETCH", 1)


def found(search, log, name, date):
    try:
        life = search(log, name, log.position, date)
    except BadInput as error:
        return str(error)
    return life.position, life.accepted, date is None and bool(life.others)


def test_an_order_of_a_night_session_is_found_by_its_trading_day(venue):
    ose = derivatives(venue)
    for date, clock in (("2013-07-17", "09:10"), ("2013-07-17", "16:20"), ("2013-07-19", "09:10")):
        ose.on(date).buy(clock, "A", "1", 1, 14_500)
    log, name = ose.journal._current().log, OrderName("A", "1")
    lives = {found(recent_life_of, log, name, spelling.day(f"2013-07-{day}")) for day in (17, 18, 19)}
    assert lives == {found(life_of, log, name, spelling.day(f"2013-07-{day}")) for day in (17, 18, 19)}
    assert [accepted for _, accepted, _ in lives] == [True] * 3


@pytest.mark.parametrize(("date", "days_read"), [(None, 2), ("2012-06-21", 1)])
def test_the_search_ends_at_the_use_before_or_at_the_date(itayose, monkeypatch, date, days_read):
    days = [busy_day(100, f"2012-06-{day}", listing=day == 18) for day in (18, 19, 20, 21)]
    book("journal", write_requests("days.jsonl", [request for day in days for request in day]))
    order = next(request for request in days[-1][50:] if request["action"] == "order")
    name, date = OrderName(order["member"], order["order_id"]), date and spelling.day(date)
    with History.open("journal") as history:
        log, starts, mentions = history.log, [], searching._mentions
        whole = found(life_of, log, name, date)
        monkeypatch.setattr(searching, "_mentions", lambda *a: starts.append(a[2]) or mentions(*a))
        assert found(recent_life_of, log, name, date) == whole
        assert min(starts) > log.position_at(spelling.time(f"2012-06-{21 - days_read}T14:00"))
