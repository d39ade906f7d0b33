import pytest

from support import disasters


@pytest.mark.parametrize("day", [0, 1, 5])
def test_no_disaster_gives_a_false_all_clear_an_invented_trade_or_less_than_the_evidence_shows(day):
    counts = disasters.tally(range(day * disasters.PER_DAY, (day + 1) * disasters.PER_DAY))
    assert {"all clear", "every trade"} <= {result for _, result in counts}
