"""No flow does more work for each request as it grows. Work is lines of Python run, so no clock is read.

The compiled build runs fewer lines of Python, and there these tests see only the rest.
"""

import sys
from itertools import pairwise

import pytest

from itayose.core import Journal
from itayose.core.formats.mappings import read_request
from itayose.core.journal.watch import Watch
from itayose.core.schema.vocabulary import tag_of

from support import bad_days

SIZES = 40, 120, 360


def lines_run(work):
    lines = 0

    def trace(frame, event, argument):
        nonlocal lines
        lines += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        result = work()
    finally:
        sys.settrace(before)
    return lines, result


def lines_and_requests(name, size):
    venue, _, gives = bad_days.FLOWS[name]
    exchange = Journal.in_memory(venue, open_membership=True)._current().new_exchange()
    first, *requests = map(read_request, bad_days.requests(name, size))
    exchange.decide([first])
    Watch(exchange)
    lines, events = lines_run(lambda: exchange.decide(requests))
    tags = [tag_of(type(event)) for event in events]
    assert "refused" not in tags
    assert tags.count(gives) >= size // 4
    return lines, len(requests)


@pytest.mark.parametrize("name", bad_days.FLOWS)
def test_a_request_takes_no_more_work_in_a_longer_flow(name):
    counts = [lines_and_requests(name, size) for size in SIZES]
    early, late = ((more[0] - less[0]) / (more[1] - less[1]) for less, more in pairwise(counts))
    assert late <= 1.05 * early + 0.5
