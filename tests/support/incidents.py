"""Journals to look into, and explanations as text."""

import csv

from itayose.cli.display.prose import explanation_lines
from itayose.core import Journal
from itayose.projections.explanations.inquiry import Inquiry

from . import derivatives_flow, flow
from .commands import FIXTURES

VENUES = ("odx", "japannext", "tokyo-aim", "ose-cash", "ose-derivatives")


def random_requests(venue, seed, count):
    if venue == "ose-derivatives":
        return list(derivatives_flow.requests(seed, count))
    return flow.requests(venue, seed, count)


def journal_of(venue, requests):
    journal = Journal.in_memory(venue, open_membership=True)
    journal.submit(*requests, allow_gap=True)
    return journal


def fixture_journal(name):
    with (FIXTURES / name / "requests.csv").open(encoding="utf-8") as file:
        return journal_of((FIXTURES / name / "venue.txt").read_text().strip(), csv.DictReader(file))


def inquiry(journal, as_of=None, **options):
    history = journal._current()
    return Inquiry(history, history.position_of(as_of), **options)


def words(sections):
    """An explanation on one line, with single spaces."""
    return " ".join(" ".join(explanation_lines(sections)).split())


def rows(sections, title):
    [table] = [each.table for each in sections if each.title.startswith(title)]
    return [tuple(row) for row in table.rows]
