"""Reading captures and feeds as `convert` does, and deciding the result again."""

from contextlib import ExitStack
from decimal import Decimal

from itayose.core import Journal
from itayose.core.formats.evidence.formats import FORMATS
from itayose.core.formats.evidence.model import Account, Asked, Ended
from itayose.core.formats.sources import open_source
from itayose.core.schema.vocabulary import write_request
from itayose.core.values.units import yen_text

from benchmarks import flows


def read(*paths, day=None):
    """The items and the account."""
    with ExitStack() as stack:
        sources = [stack.enter_context(open_source(str(path))) for path in paths]
        account, found = Account(), next(each for each in FORMATS if each.recognises(sources[0]))
        return list(found.read(sources, day, account)), account


def told(items):
    """Each item in a few words, without its time."""

    def words(item):
        if type(item) is Asked:
            fields = write_request(item.request)
            shown = (" ".join(v) if isinstance(v, list) else v for k, v in fields.items() if k != "time")
            return [item.answer, *shown, item.reason]
        if type(item) is Ended:
            return ["ended", item.member, item.order_id, item.why]
        return ["fill", item.member, item.order_id, item.quantity, yen_text(item.price)]

    return [" ".join(str(word) for word in words(item) if word != "") for item in items]


def busy_journal(count, date="2026-06-01", seed=1, venue="japannext"):
    journal = Journal.in_memory(venue, open_membership=True)
    journal.submit(*flows.requests(flows.messages(count, 2, seed), count, 2, date))
    return journal


def decided(items, account, venue, date):
    """A journal of the requests alone, on the listings that the evidence gives."""
    journal = Journal.in_memory(venue, open_membership=True)
    for symbol, listed in account.listings.items():
        terms = {"reference_price": Decimal(listed.reference) / 10_000, "lot": listed.lot}
        if listed.upper:
            terms["price_limit"] = Decimal(max(listed.upper - listed.reference, listed.reference)) / 10_000
        if len(listed.ticks) == 1:
            terms["tick"] = Decimal(listed.ticks[0][1]) / 10_000
        journal.submit({"time": f"{date}T07:00", "action": "list", "symbol": symbol, **terms})
    journal.submit(*(write_request(item.request) for item in items if type(item) is Asked))
    return journal
