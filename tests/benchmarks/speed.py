"""`make bench`: itayose as a whole process, journal on, against other engines' matching loops."""

import argparse
import gc
import multiprocessing
import statistics
import tempfile
import time
from pathlib import Path

from itayose import projections
from itayose.core import Journal
from itayose.core.formats.mappings import read_request
from itayose.core.formats.requests import read_requests
from itayose.core.journal.blocks import Blocks
from itayose.core.journal.deciding import Decider

from . import flows, rivals
from .timing import fresh, table, timed

# name: symbols, how large marketable orders are, how order ids are spelled, and the other rivals.
# Those two scan a queue to cancel or to find the best price, and take many minutes on a deep book.
FLOWS = {
    "shallow": (1, 2, iter, (rivals.pyorderbook, rivals.lightmatchingengine)),
    "deep": (1, 1, iter, ()),
    "many symbols": (500, 1, iter, ()),
    "uuids": (1, 2, flows.with_uuids, ()),
}


def own_fills(journal):
    with Journal.open(journal) as opened:
        for trade in projections.tape(opened):
            earlier, later = sorted(map(flows.number_of, (trade["buy_order"], trade["sell_order"])))
            yield later, earlier, int(trade["price"]), trade["quantity"]


def least_work(file):
    """Seconds for what one process must do in order: take in parsed requests, decide, and encode events."""
    batches = [each.packed for each in read_requests([str(file)], False)]
    exchange = Journal.in_memory("japannext", open_membership=True)._current().new_exchange()
    decider = Decider(exchange, blocks := Blocks(1, 0))
    gc.disable()
    started = time.perf_counter()
    for batch in batches:
        decider.decide(batch.payload, batch.size)
        blocks.take_full()
    return time.perf_counter() - started


def apart(function, *arguments):
    """In a fresh process, so that the flow held in this one does not crowd it."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def compare(name, count, rounds, folder):
    """Rounds alternate between the engines, so that a busy machine slows them alike."""
    symbols, sweep, spelled, others = FLOWS[name]
    flow, journal = list(flows.messages(count, symbols, sweep=sweep)), folder / "journal"
    files = [
        flows.write(folder / each, spelled(flows.requests(flow, count, symbols)))
        for each in ("f.jsonl", "f.csv")
    ]
    work = {
        "`run` from JSON Lines": lambda: timed("run", "-j", fresh(journal), files[0])[0],
        "`run` from CSV": lambda: timed("run", "-j", fresh(journal), files[1])[0],
        "Deciding alone": lambda: apart(least_work, files[0]),
        "`replay`": lambda: timed("replay", "-j", journal)[0],
        "`replay --jobs 1`": lambda: timed("replay", "--jobs", 1, "-j", journal)[0],
        "`verify`": lambda: timed("verify", "-j", journal)[0],
    }
    seconds, fills = {}, {}
    for turn in range(rounds):
        for rival in (rivals.liquibook, *(others if not turn else ())):
            took, fills[rival.__name__] = rival(flow, symbols)
            seconds.setdefault(rival.__name__, []).append(took)
        for label, measure in work.items():
            seconds.setdefault(label, []).append(measure())
    ours = list(own_fills(journal))
    if differing := [rival for rival, theirs in fills.items() if theirs != ours]:
        raise SystemExit(f"the fills of {differing} differ from ours")
    medians = {label: statistics.median(each) for label, each in seconds.items()}
    table(
        (
            f"{name}: {len(ours):,} fills, all equal",
            "Seconds",
            "Range",
            "Messages a second",
            "Against liquibook",
        ),
        (
            (
                label,
                f"{s:.2f}",
                f"{min(seconds[label]):.2f}-{max(seconds[label]):.2f}",
                f"{count / s:,.0f}",
                f"{medians['liquibook'] / s:.2f}x",
            )
            for label, s in medians.items()
        ),
    )


def auction(count, folder):
    file = flows.write(
        folder / "f.jsonl",
        flows.requests(flows.auction_messages(count), count, 1, "2026-06-01", "10:00", 3600),
    )
    timed("run", "-j", journal := fresh(folder / "journal", "odx"), file)
    return timed("advance", "-j", journal, "--time", "2026-06-01T11:30")[0]


def cancel_in_queue(depth, count=20_000):
    """Nanoseconds to cancel from the middle of a queue and join its back, without the journal."""
    journal, at = (
        Journal.in_memory("japannext", open_membership=True),
        {"time": "2012-06-21T09:00", "member": "A"},
    )
    journal.submit({"time": at["time"], "action": "list", "symbol": "X", "reference_price": 10_000})
    exchange = journal._writer.exchange
    order = at | {"action": "order", "symbol": "X", "side": "buy", "quantity": 100, "price": 10_000}
    exchange.decide([read_request(order | {"order_id": n}) for n in range(depth)])
    pairs = (
        (at | {"action": "cancel", "order_id": depth // 2 + n}, order | {"order_id": depth + n})
        for n in range(count)
    )
    requests = [read_request(each) for pair in pairs for each in pair]
    gc.disable()
    started = time.perf_counter()
    exchange.decide(requests)
    return (time.perf_counter() - started) / count * 1e9


def one_at_a_time(count=20_000):
    """Microseconds for `submit` to take one request in memory and return its events."""
    requests = list(flows.requests(flows.messages(count), count))
    journal = Journal.in_memory("japannext", open_membership=True)
    started = time.perf_counter()
    for request in requests:
        journal.submit(request)
    return (time.perf_counter() - started) / count * 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--flow", action="append", choices=FLOWS)
    given = parser.parse_args()
    print("engine:", projections.status(Journal.in_memory("odx"))["engine"])
    with tempfile.TemporaryDirectory() as name:
        for flow in given.flow or FLOWS:
            compare(flow, given.messages, given.rounds, Path(name))
        rows = [
            (
                f"An auction of {given.messages:,} orders: open, clear, commit",
                f"{auction(given.messages, Path(name)):.1f} s",
            )
        ]
    for depth in (10, 100_000):
        rows.append(
            (
                f"A cancel and an entry in a queue of {depth:,}",
                f"{statistics.median(cancel_in_queue(depth) for _ in range(3)):,.0f} ns",
            )
        )
    submit = statistics.median(one_at_a_time() for _ in range(3))
    rows.append(("`submit` of one request, in memory", f"{submit:.1f} µs"))
    rows.append(
        ("`itayose --help`", f"{1000 * statistics.median(timed('--help')[0] for _ in range(9)):.0f} ms")
    )
    table(("Other work", "Time"), rows)


if __name__ == "__main__":
    main()
