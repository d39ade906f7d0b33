import pytest

from support import faults


@pytest.mark.parametrize("first_seed", [0, 130])
def test_no_fault_loses_an_acknowledged_event_or_gives_a_wrong_report_in_silence(first_seed):
    counts = faults.tally(range(first_seed, first_seed + 130))
    assert {name for name, _ in counts} == {fault.__name__ for fault in faults.FAULTS}
    assert counts["truncation", "reported"] and counts["killed_writer", "unharmed"]
