"""The bytes that are stored, checked against the description in docs/journal.md."""

import hashlib
import itertools

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from itayose.core import Journal, Unavailable
from itayose.core.formats.mappings import read_request
from itayose.core.journal import frames
from itayose.core.journal.frames import Chain, Framer
from itayose.core.schema import codec
from itayose.core.schema.events import TradeTerms
from itayose.core.schema.requests.base import ArrayStruct
from itayose.core.schema.requests.operations import Halt
from itayose.core.schema.requests.orders import Cancel, Note, Order, Terms
from itayose.core.schema.vocabulary import EVENTS

from support.commands import write_requests
from support.journals import book, busy_day, frames_of, head, overwrite

CANCELS = [Cancel(10**18 + n, "A", str(n)) for n in range(2500)]


def digest_by_hand(events):
    digest = bytes(32)
    for start in range(0, len(events), 1024):
        block = b"".join(msgspec.msgpack.encode(event) for event in events[start : start + 1024])
        digest = hashlib.sha256(digest + block).digest()
    return digest


@given(st.lists(st.integers(1, 2499), max_size=6))
def test_the_digest_depends_on_the_events_and_not_on_the_batches(cuts):
    framer, made, bounds = Framer(Chain()), [], [0, *sorted(cuts), len(CANCELS)]
    for at, (start, stop) in enumerate(itertools.pairwise(bounds)):
        made += framer.seal(CANCELS[start:stop]) if at % 2 else framer.add(CANCELS[start:stop])
    made += framer.close()
    assert made[-1].after == digest_by_hand(CANCELS)
    chain = Chain()
    assert [e for f in made for e in frames.decode(f, chain.follow(frames.unpack(f.pack())))] == CANCELS


def test_the_digest_at_any_position_is_that_of_the_events_so_far():
    journal = Journal.in_memory("japannext", open_membership=True)
    requests = busy_day(1800)
    journal.submit(*requests[:100])
    journal.submit(*requests[100:])
    log = journal._current().log
    events = [event for _, event in log.events()]
    for position in (1, 2, 77, 500, 1023, 1024, 1025, 1500, len(events)):
        assert log.digest_at(position) == digest_by_hand(events[:position])
        trades = sum(type(event).__name__ == "Traded" for event in events[:position])
        assert log.chain_at(position).last_trade_id == trades


def test_every_flipped_bit_in_a_frame_is_caught():
    packed = Framer(Chain()).seal(CANCELS[:3])[0].pack()
    for bit in range(8 * len(packed)):
        flipped = bytearray(packed)
        flipped[bit // 8] ^= 1 << bit % 8
        with pytest.raises(frames.BadFrame):
            frames.unpack(bytes(flipped))


def test_a_field_at_its_default_takes_no_bytes():
    assert msgspec.msgpack.decode(codec.encode([Halt(time=5)])) == {"type": "halt", "time": 5}
    order = Order(5, "A", "1", "X", "buy", 1, "market", Terms(tif="ioc"))
    assert msgspec.msgpack.decode(codec.encode([order])) == [
        "order",
        5,
        "A",
        "1",
        "X",
        "buy",
        1,
        "market",
        {"tif": "ioc"},
    ]


@pytest.mark.parametrize("kind", [*EVENTS.values(), Terms, Note, TradeTerms], ids=lambda kind: kind.__name__)
def test_each_default_is_one_that_msgspec_always_recognises(kind):
    allowed = [None] if issubclass(kind, ArrayStruct) else [None, False, 0, "", ()]
    assert all(field.default in allowed for field in msgspec.structs.fields(kind) if not field.required)


def test_a_default_spelled_out_is_stored_like_one_left_out():
    bare = {"time": "2026-06-01T09:00", "action": "order", "member": "A", "order_id": "1", "symbol": "X"}
    bare |= {"side": "buy", "quantity": 1, "price": 5}
    spelled = bare | {"tif": "DAY", "capacity": "agency", "flags": [], "account": " ", "price": "5.00"}
    assert codec.encode([read_request(spelled)]) == codec.encode([read_request(bare)])


def test_a_newer_format_is_refused_and_not_called_damage(monkeypatch):
    journal = book("journal", write_requests("day.jsonl", busy_day(10)))
    last = frames_of(journal)[-1]
    with monkeypatch.context() as patch:
        patch.setattr(frames, "FORMAT", 2)
        newer = last.pack()
    overwrite(journal, last, newer)
    with pytest.raises(Unavailable, match="needs a newer itayose"):
        head(journal)
