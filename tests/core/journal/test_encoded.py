"""Events that stay encoded are decided and folded just as objects are, in either build."""

import random
from operator import attrgetter

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from itayose.core import Journal
from itayose.core.formats.mappings import read_request
from itayose.core.journal import snapshots
from itayose.core.journal.blocks import Blocks
from itayose.core.journal.deciding import Decider
from itayose.core.journal.folding import fold_encoded
from itayose.core.journal.frames import Chain, Framer
from itayose.core.journal.writer import create, founding
from itayose.core.schema import codec
from itayose.core.schema.cursor import Cursor, all_but_orders
from itayose.core.schema.events import Traded
from itayose.core.schema.plain_trades import EncodedTrade
from itayose.core.schema.requests.orders import Cancel, Order
from itayose.core.values import build
from itayose.projections.base.deals import Gatherer, notable

from support import derivatives_flow, flow
from support.commands import write_requests
from support.journals import book, busy_day

LISTING, ORDER = (next(row for row in busy_day(10) if row["action"] == each) for each in ("list", "order"))
PASSING = Order, Cancel, Traded
FLOWS = [
    *((venue, flow.requests(venue, seed, 900)) for venue in flow.VENUES for seed in (1, 2)),
    ("ose-derivatives", list(derivatives_flow.requests(1, 900, eventful=True))),
    ("japannext", busy_day(3000)),
]


@pytest.fixture(autouse=True)
def _as_if_compiled(monkeypatch):
    monkeypatch.setattr(build, "COMPILED", True)


def new_exchange(venue):
    return Journal.in_memory(venue, open_membership=True)._current().new_exchange()


def in_pieces(items):
    start, lengths = 0, random.Random(1)
    while piece := items[start : start + lengths.choice((1, 2, 50, 1500))]:
        yield codec.encode(piece), len(piece)
        start += len(piece)


def runs(blocks):
    return blocks.take_full() + blocks.cut()


@pytest.mark.parametrize(("venue", "rows"), FLOWS, ids=[venue for venue, _ in FLOWS])
def test_they_give_the_same_frames_refusals_and_state(venue, rows):
    requests, plain, expected = [*map(read_request, rows)], new_exchange(venue), Blocks(1000, 0)
    events = plain.decide(requests)
    expected.add(events)
    frames, state = runs(expected), snapshots.fingerprint(plain.market)
    others = [event for event in events if type(event) not in (Order, Cancel)]

    for given_events in (requests, events):  # As `run` gives them, and as `replay` does.
        exchange, blocks = new_exchange(venue), Blocks(1000, 0)
        decider = Decider(exchange, blocks)
        made = [event for piece in in_pieces(given_events) for event in decider.decide(*piece)]
        assert runs(blocks) == frames
        assert snapshots.fingerprint(exchange.market) == state
        assert (exchange.decided, exchange.first_refusals) == (len(requests), plain.first_refusals)
        assert [each for each in made if type(each) not in PASSING] == [
            each for each in events if type(each) not in PASSING
        ]
        assert len(made) < len(events)

    exchange, cursor = new_exchange(venue), Cursor()
    for piece in in_pieces(events):
        fold_encoded(exchange, cursor, *piece)
    assert snapshots.fingerprint(exchange.market) == state
    assert [event for piece in in_pieces(events) for event in all_but_orders(*piece)] == others


def plainly(found):
    names = "symbol price quantity delivered value cash buyer seller day period settles on_book sets_price"
    fields = attrgetter(*names.split())
    return [[*map(fields, each)] if type(each) is list else each for each in found]


@pytest.mark.parametrize(("venue", "rows"), FLOWS, ids=[venue for venue, _ in FLOWS])
def test_projections_read_the_same_deals(venue, rows):
    events, gatherer = new_exchange(venue).decide([*map(read_request, rows)]), Gatherer()
    for piece in in_pieces(events):
        gatherer.add_encoded(*piece)
    found = gatherer.take()
    assert plainly(found) == plainly(notable(events))
    assert any(type(each) is list for each in found)


SIZES = st.sampled_from([0, 1, 15, 16, 31, 32, 255, 256, 65_535, 65_536])
VALUES = st.recursive(
    st.one_of(
        st.none(),
        st.booleans(),
        st.floats(),
        st.integers(0, 63).flatmap(lambda bits: st.sampled_from([2**bits, -(2**bits)])),
        st.builds(lambda unit, size: unit * size, st.sampled_from(["é", "a", b"\xc1", [0]]), SIZES),
        SIZES.map(lambda size: dict.fromkeys(range(size))),
    ),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=3),
    max_leaves=3,
)


@given(VALUES)
def test_the_cursor_finds_the_end_of_any_value(value):
    cursor, data = Cursor(), msgspec.msgpack.encode(value)
    cursor.open(data + b"\xc0")
    cursor.next()
    assert cursor.end == len(data)


@pytest.mark.parametrize(
    "fields",
    [
        (0, "A", "1", "S0", "buy", 100, 10**8, None),
        (2**62, "A", "é" * 64, "é" * 64, "short", 2**40, 0, None),
        (2**63, "A", "1", "S0", "buy", 100, 10**8, None),
        (1, "A" * 32, "1" * 32, "S0", "sell", 127, 128, None),
        (1, "A", "漢" * 100, "S0", "sell", 1, 1, None),
        (1, "A", "1", "S0", "sell", 1, -1, None),
        (1, "A", "1", "S0", "sell", 1, "market", None),
    ],
)
def test_the_cursor_reads_an_order_rightly_or_leaves_it_whole(fields):
    cursor = Cursor()
    cursor.open(codec.encode([Order(*fields)]))
    if cursor.next() == 0:
        assert tuple(getattr(cursor, name) for name in Order.__struct_fields__) == fields
    assert (cursor.event(), cursor.end) == (Order(*fields), len(cursor.data))


NUMBERS = st.builds(
    lambda bits, step: 2**bits + step, st.sampled_from([0, 7, 8, 16, 32, 62, 63]), st.integers(-2, 1)
)
TEXTS = st.builds(lambda size, end: "a" * size + end, SIZES, st.sampled_from(["", "\x7f", "é", "漢"]))


@given(st.tuples(*(NUMBERS if kind == "n" else TEXTS for kind in "nntnntttttntn")))
def test_a_plain_trade_is_written_as_its_object_would_be(fields):
    assert EncodedTrade(*fields).piece == codec.encode([Traded(*fields)])


def journal_with(old, new):
    """Whole as a chain, but with other bytes in its first order."""
    requests = [*map(read_request, busy_day(50))]
    framer = Framer(Chain())
    frames = framer.seal([founding("japannext", True)])
    events = new_exchange("japannext").decide(requests)
    at = next(at for at, event in enumerate(events) if type(event) is Order and event.side == "buy")
    framer.blocks.add(events[:at])
    piece = codec.encode([events[at]])
    assert old in piece
    framer.blocks.add_encoded(piece.replace(old, new), 1, events[at].time, events[at].time)
    create("journal", frames + framer.seal(events[at + 1 :]))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"\xa3buy", b"\xa3bye"),
        (b"\xa2S0", b"\xa2\xff0"),
        (b"\xa2S0", b"\x01"),
        (b"\xa2S0", b"\xdb\x7f\xff\xff\xff"),
        (b"\xa2S0", b"\xa2S0\xc0"),
        (b"\xa5order", b"\xa5ordex"),
    ],
)
@pytest.mark.parametrize("command", ["replay", "status"])
def test_bytes_that_are_no_event_are_damage(itayose, command, old, new):
    journal_with(old, new)
    done = itayose(command)
    assert done.code == 3 and "cannot read" in done.err


@pytest.mark.parametrize(
    ("old", "new"), [(b"\xa2S0", b"\xd9\x02S0"), (b"\x99\xa5order", b"\x99\xd9\x05order")]
)
def test_another_encoding_of_the_same_event_replays(itayose, old, new):
    journal_with(old, new)
    assert itayose("replay").code == 0


def test_a_refusal_is_told_by_its_own_row_among_equal_ones(itayose):
    cancel = {name: ORDER[name] for name in ("time", "member", "order_id")} | {"action": "cancel"}
    book("journal")
    done = itayose("run", write_requests("day.jsonl", [LISTING, ORDER, cancel, cancel, cancel]))
    assert "unknown_order, first at row 4" in done.out


@pytest.mark.parametrize(("day", "code"), [("2012-06-26", 0), ("2012-06-28", 2)])
def test_a_slip_in_the_last_date_is_judged_from_the_last_order(itayose, day, code):
    later = ORDER | {"time": "2012-06-26T09:00", "order_id": "later"}
    slip = {"time": f"{day}T10:00", "action": "halt", "symbol": "TYPO"}
    book("journal")
    done = itayose("run", write_requests("day.jsonl", [LISTING, ORDER, later, slip]))
    assert done.code == code
    assert ("from 2012-06-26T09:00" in done.err) == bool(code)
