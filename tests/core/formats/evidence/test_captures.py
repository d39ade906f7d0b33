import gzip
import random
import re
import struct
import subprocess
import sys

import pytest

from itayose.core.errors import BadInput
from itayose.core.formats.evidence.model import Asked, Fill
from itayose.core.schema.vocabulary import write_request

from support import captures
from support.captures import Frame, Ouch, framed, mold_frames, ouch_frames, soup_frames, write_capture
from support.commands import ROOT
from support.wire_reading import busy_journal, read, told

MANGLINGS = 100


@pytest.fixture(scope="module")
def day():
    journal = busy_journal(300)
    return list(ouch_frames(Ouch(journal).messages)), captures.itch_messages(journal)


@pytest.fixture
def plain(day, tmp_path):
    """What the simplest OUCH capture and ITCH file of the day read as."""
    (tmp_path / "plain.itch").write_bytes(framed(day[1]))
    (ouch, first), (itch, second) = (
        read(write_capture(tmp_path / "plain.pcap", day[0])),
        read(tmp_path / "plain.itch"),
    )
    assert not first.gaps and not second.gaps
    assert sum(type(item) is Fill for item in ouch) == sum(type(item) is Fill for item in itch) > 50
    return ouch, itch


def gaps(account):
    return "\n".join(f"{kind}: {where}" for kind, places in account.first_gaps.items() for where in places)


@pytest.mark.parametrize("link", captures.LINKS)
def test_every_link_layer_and_file_format_reads_the_same(day, plain, tmp_path, link):
    for name, order in (("a.pcap", ">"), ("a.pcapng", "<"), ("b.pcapng", ">")):
        assert read(write_capture(tmp_path / name, day[0], link, order))[0] == plain[0]
    assert read(write_capture(tmp_path / "c.pcap", mold_frames(day[1]), link))[0] == plain[1]


@pytest.mark.parametrize("seed", range(6))
def test_split_repeated_and_reordered_segments_change_nothing(day, plain, tmp_path, seed):
    frames = [frame for frame in day[0] if frame.payload or seed % 2]  # With and without the handshakes.
    for given, expected in (
        (frames, plain[0]),
        (soup_frames(day[1]), plain[1]),
        (mold_frames(day[1]), plain[1]),
    ):
        items, account = read(
            write_capture(tmp_path / "a.pcap", captures.roughened(given, random.Random(seed)))
        )
        assert items == expected and not gaps(account)
        assert any("repeated" in fault for fault in account.faults)


def test_connections_captured_one_after_another_come_in_the_venues_order(day, plain, tmp_path):
    frames = sorted(day[0], key=lambda frame: max(frame.source[1], frame.target[1]), reverse=True)
    frames = [frame._replace(time=at * 1000) for at, frame in enumerate(frames)]
    assert read(write_capture(tmp_path / "a.pcap", frames))[0] == plain[0]


def test_rotated_gzipped_and_repeated_files_read_as_one_in_any_order(day, plain, tmp_path):
    first, second = write_capture(tmp_path / "1.pcap", day[0][:400]), tmp_path / "2.gz"
    second.write_bytes(gzip.compress(write_capture(tmp_path / "2.pcapng", day[0][380:]).read_bytes()))
    assert read(second, first)[0] == read(first, second, first)[0] == plain[0]
    for name, part in (("a", day[1][:100]), ("b", day[1][100:])):
        (tmp_path / name).write_bytes(framed(part))
    assert told(read(tmp_path / "b", tmp_path / "a", tmp_path / "b")[0]) == told(plain[1])


def test_a_second_multicast_line_fills_a_gap_and_without_it_the_gap_is_named(day, plain, tmp_path):
    line = list(mold_frames(day[1]))
    lossy = line[:10] + line[12:]
    items, account = read(
        write_capture(tmp_path / "a.pcap", [*lossy, *mold_frames(day[1][45:66], 7, 46, 11003)])
    )
    assert (items, gaps(account)) == (plain[1], "")
    _, account = read(write_capture(tmp_path / "a.pcap", lossy))
    assert re.search(
        r"a gap in the sequence: .*a.pcap, offset [\d,]+: messages 51 to 60 are missing", gaps(account)
    )
    _, account = read(write_capture(tmp_path / "a.pcap", line[:-2] + line[-1:]))
    assert f"to {len(day[1])} are missing" in gaps(account)


def test_two_sessions_or_two_feeds_under_one_name_are_not_read_as_one(day, tmp_path):
    frames = list(mold_frames(day[1]))
    with pytest.raises(BadInput, match="two ITCH sessions, SESSION001 and SESSION002"):
        read(write_capture(tmp_path / "a.pcap", [*frames, *mold_frames(day[1], session=b"SESSION002")]))
    _, account = read(write_capture(tmp_path / "a.pcap", [*frames, *mold_frames(day[1][7:])]))
    assert "a message out of sequence" in account.gaps


def test_a_lost_segment_is_reported_and_reading_goes_on_after_it(day, plain, tmp_path):
    lost = next(at for at, frame in enumerate(day[0]) if at > 200 and frame.payload[2:4] == b"SA")
    frames = [*day[0][:lost], day[0][lost]._replace(payload=day[0][lost].payload[:9]), *day[0][lost + 1 :]]
    items, account = read(write_capture(tmp_path / "a.pcap", frames))
    assert "68 bytes before this are lost" in gaps(account)
    assert items[-20:] == plain[0][-20:]


def test_a_capture_that_starts_inside_a_message_reads_the_rest_and_says_so(day, plain, tmp_path):
    line = [frame for frame in day[0] if frame.target[1] == 40_000 and frame.payload[2:3] == b"S"]
    stream = b"".join(frame.payload for frame in line)
    items, account = read(write_capture(tmp_path / "a.pcap", [line[0]._replace(payload=stream[20:])]))
    orders = [item.request for item in items if type(item) is Asked]
    assert {order.member for order in orders} == {"10.0.1.1:40000"} and orders[0].order_id == "2"
    assert "48 bytes before this are lost" in gaps(account)
    assert "evidence that starts in the middle of the day" in account.gaps


def test_other_traffic_is_counted_and_the_other_format_is_a_reason_for_doubt(day, plain, tmp_path):
    here, there = (bytes(4), 22), (bytes([1] * 4), 53)
    noise = [Frame(0, here, there, b"SSH-2.0 " * 9, 5), Frame(0, here, there, bytes(range(40)))]
    items, account = read(write_capture(tmp_path / "a.pcap", noise + day[0]))
    assert (items, account.faults, gaps(account)) == (plain[0], {"packets of other protocols": 2}, "")
    _, account = read(write_capture(tmp_path / "a.pcap", [*day[0][:99], *mold_frames(day[1])]))
    assert "--from itch" in gaps(account)
    with pytest.raises(BadInput, match="holds no OUCH or ITCH"):
        read(write_capture(tmp_path / "a.pcap", noise))


@pytest.mark.parametrize("name", ["a.pcap", "a.pcapng", "a.itch"])
def test_a_cut_file_gives_what_it_has_with_the_offset_and_the_cause(day, plain, tmp_path, name):
    def write(messages):
        if name == "a.itch":
            return (tmp_path / name).write_bytes(framed(messages))
        return write_capture(tmp_path / name, list(mold_frames(messages, 1))[:-1]).stat().st_size

    whole = write(day[1][:200])
    write(day[1])
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[: whole + 5])
    items, account = read(tmp_path / name)
    assert f"{name}, offset {whole:,}: the file ends inside" in gaps(account)
    assert items[:80] == plain[1][:80]


def test_nasdaqs_itch_is_refused_by_name_however_it_comes(tmp_path):
    messages = [b"S" + bytes(10) + b"O", struct.pack(">c10xQcI8sI", b"A", 1, b"B", 100, b"AAPL    ", 10**6)]
    (tmp_path / "file").write_bytes(framed(messages))
    write_capture(tmp_path / "mold", mold_frames(messages))
    write_capture(tmp_path / "soup", soup_frames(messages))
    for name in ("file", "mold", "soup"):
        with pytest.raises(BadInput, match="Nasdaq's ITCH"):
            read(tmp_path / name)


@pytest.mark.parametrize("kind", ["ouch.pcap", "ouch.pcapng", "mold.pcap", "soup.pcap", "itch"])
def test_a_mangled_file_never_crashes_a_reader_or_shows_a_password(day, tmp_path, kind):
    path, rng, read_some = tmp_path / kind, random.Random(kind), 0
    frames = {"ouch": day[0][:70], "mold": mold_frames(day[1][:60]), "soup": soup_frames(day[1][:60])}
    link = "cooked" if kind == "ouch.pcapng" else "vlan"
    whole = (
        framed(day[1][:60]) if kind == "itch" else write_capture(path, frames[kind[:4]], link).read_bytes()
    )
    for _ in range(MANGLINGS):
        data = bytearray(whole)
        for _ in range(rng.choice((1, 3, 30))):
            at = rng.randrange(4, len(data))
            data[at : at + rng.choice((1, 1, 1, 1, 1, 0, 9))] = rng.choice((b"\0", b"\xff", rng.randbytes(1)))
        path.write_bytes(data)
        try:
            items, account = read(path)
        except (BadInput, StopIteration) as error:
            output = str(error)
        else:
            read_some += bool(items)
            output = repr([account, [write_request(item.request) for item in items if type(item) is Asked]])
        assert captures.PASSWORD[2:8].decode() not in output and captures.PASSWORD[2:8].hex() not in output
    assert read_some > 40


def test_dpkt_is_loaded_only_for_a_capture():
    code = "import sys, itayose.core.formats.evidence.formats; sys.exit('dpkt' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
