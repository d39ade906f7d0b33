"""A seeded simulator of disasters. `python -m support.disasters COUNT` plays so many and prints the tally.

It draws a day, what is lost of its journal, which evidence survives, how that was saved and what is
wrong in it. It knows the true tape, and holds `reconstruct` to five promises: see `Disaster.play`.
"""

import contextlib
import io
import json
import os
import random
import shutil
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from itayose import projections
from itayose.cli import main
from itayose.core import Journal
from itayose.core.recovery.evidence import Sources
from itayose.core.recovery.reconstruction import reconstruct

from . import derivatives_flow, evidence, flow
from .commands import write_requests
from .journals import frames_of, head, overwrite

TERMS = ("symbol", "price", "quantity", "buy_member", "sell_member")
PARTS = 5
PER_DAY = 25
"""Disasters that befall one drawn day."""


def run(*words):
    with contextlib.redirect_stderr(io.StringIO()), contextlib.redirect_stdout(io.StringIO()):
        assert main.run([str(word) for word in words]) == 0, words


def report(journal, *words):
    run(*words, "-j", journal, "-o", "report.jsonl")
    return [json.loads(line) for line in Path("report.jsonl").read_text().splitlines()]


class Books(NamedTuple):
    trades: dict
    busted: set
    obligations: list

    @classmethod
    def of(cls, location):
        with Journal.open(location) as journal:
            tape = list(projections.tape(journal, include_busted=True))
            return cls(
                {row["trade_id"]: tuple(row[name] for name in TERMS) for row in tape},
                {row["trade_id"] for row in tape if row["status"] == "busted"},
                list(projections.settlement(journal)),
            )


def copy(journal, to):
    return str(shutil.copytree(journal, to, ignore=shutil.ignore_patterns("cache", "lock.mdb")))


class Day:
    """Booked in parts. After each there is a backup, a checkpoint, the tape and each member's notices."""

    def __init__(self, seed):
        rng = random.Random(f"day {seed}")
        self.venue = rng.choice([*flow.VENUES, "japannext", "ose-derivatives"])
        if self.venue == "ose-derivatives":
            self.requests = list(derivatives_flow.requests(seed, 120))
        else:
            self.requests = flow.requests(self.venue, seed, rng.choice((60, 150, 250)))
        cuts = [0, *sorted(rng.sample(range(8, len(self.requests)), PARTS - 1)), len(self.requests)]
        self.parts = [self.requests[cuts[at] : cuts[at + 1]] for at in range(PARTS)]
        self.books, self.ends, self.notices, self.tapes = [], [], [], []
        run("init", "-j", "live", "--venue", self.venue, "--open-membership")
        for at, part in enumerate(self.parts):
            run(
                "run", "-j", "live", write_requests(f"part-{at}.jsonl", part), "--allow-repeat", "--allow-gap"
            )
            self._keep(at)
        if rng.random() < 0.6 and (live := self.books[-1].trades.keys() - self.books[-1].busted):
            with Journal.open("live", write=True) as journal:
                bust = {
                    "action": "bust",
                    "trade_id": max(live),
                    "reason": "keyed wrongly",
                    "ground": "lost_records",
                }
                journal.submit(bust | {"time": self.requests[-1]["time"]})
        self._keep(PARTS)
        self.truth = self.books[-1]
        copy("backup-1", "rehearsal")
        with Journal.open("rehearsal", write=True) as journal:
            later = [request for part in self.parts[2:] for request in part]
            journal.submit(*later[1::2], allow_gap=True)

    def _keep(self, at):
        copy("live", f"backup-{at}")
        position, digest = head("live")
        Path(f"checkpoint-{at}").write_text(json.dumps({"position": position, "digest": digest}))
        self.ends.append(position)
        self.books.append(books := Books.of("live"))
        members = sorted({member for terms in books.trades.values() for member in terms[3:]})
        self.notices.append({member: report("live", "notices", "--member", member) for member in members})
        self.tapes.append(report("live", "tape", "--all"))


class Piece(NamedTuple):
    option: str
    word: str
    shows: frozenset = frozenset()
    """Each trade id and side that it tells of without a fault."""
    shows_busts: frozenset = frozenset()
    zone: str | None = None
    as_of: int = PARTS


def _sides(ids, sides=("buy", "sell")):
    return frozenset((trade_id, side) for trade_id in ids for side in sides)


class Disaster:
    def __init__(self, day, seed):
        self.day, self.rng = day, random.Random(f"disaster {seed}")
        self.loss = self.rng.choice(LOSSES)
        self.stranger = False
        self.pieces = [self.loss(self), *self._copies(), *self._records(), *self._notices(), *self._tape()]

    def chance(self, share):
        return self.rng.random() < share

    def earlier(self, share):
        """When a piece of evidence was saved."""
        return self.rng.randrange(PARTS) if self.chance(share) else PARTS

    # What is lost

    def nothing_lost(self):
        return self._backup("live", PARTS)

    def folder_gone(self):
        return Piece("journals", "here/nowhere", as_of=0)

    def only_the_head_left(self):
        os.remove(f"{copy('live', 'here/journal')}/data.mdb")
        return Piece("journals", "here/journal")

    def frames_overwritten(self):
        return self._holed("live", "here/journal")

    def file_cut_short(self):
        file = Path(copy("live", "here/journal"), "data.mdb")
        file.write_bytes(file.read_bytes()[: self.rng.randrange(file.stat().st_size)])
        if headless := self.chance(0.5):
            file.with_name("head").unlink()
        return Piece("journals", "here/journal", as_of=0 if headless else PARTS)

    def old_file_put_back(self):
        at = self.rng.randrange(PARTS)
        shutil.copy(f"backup-{at}/data.mdb", copy("live", "here/journal"))
        return self._backup("here/journal", at)._replace(as_of=PARTS)

    def _backup(self, folder, at):
        books = self.day.books[at]
        return Piece("journals", folder, _sides(books.trades), _sides(books.busted), as_of=at)

    def _holed(self, source, to, as_of=PARTS):
        frames = frames_of(copy(source, to))
        for frame in self.rng.sample(frames, self.rng.choice((1, 1, 2))):
            overwrite(to, frame)
        return Piece("journals", to, as_of=as_of)

    # What survives

    def _copies(self):
        for at in self.rng.sample(range(PARTS + 1), self.rng.choice((0, 1, 1, 2))):
            if self.chance(0.2):
                yield self._holed(f"backup-{at}", f"here/backup-{at}", at)
                continue
            yield self._backup(f"backup-{at}", at)
            if at > 2 and not self.stranger and self.chance(0.1):
                self.stranger = True
                yield Piece("journals", "rehearsal")
                yield Piece("checkpoints", f"checkpoint-{at}", as_of=at)

    def _records(self):
        if self.chance(0.3):
            at = self.earlier(0.4)
            yield Piece("checkpoints", f"checkpoint-{at}", as_of=at)
        for at in range(PARTS) if self.chance(0.3) else ():
            if self.chance(0.1):
                part = self.day.parts[at]
                yield Piece(
                    "requests", write_requests(f"here/part-{at}.jsonl", part[:-2] + part[-1:]), as_of=0
                )
            elif self.chance(0.85):
                yield Piece("requests", f"part-{at}.jsonl", as_of=0)

    def _notices(self):
        answering, faulty = self.rng.choice((0, 0.6, 1, 1)), self.rng.choice((0, 0, 0.3))
        for member in self.day.notices[-1]:
            at = self.earlier(0.1)
            if self.chance(answering) and (rows := self.day.notices[at].get(member)):
                yield self._saved(member, rows, self.chance(faulty))._replace(as_of=at)

    def _saved(self, member, rows, faulty):
        trades = [row for row in rows if row["notice"] == "trade"]
        wrong = self.rng.choice(trades) if faulty and self.chance(0.7) else None
        rows = [self._mistyped(row) if row is wrong else row for row in rows]
        sound = [row for row in trades if not wrong or row["trade_id"] != wrong["trade_id"]]
        shows = frozenset((row["trade_id"], row["side"]) for row in sound)
        busts = shows & {(row["trade_id"], row["side"]) for row in rows if row["notice"] == "bust"}
        path = f"here/{member}.csv"
        if faulty and not wrong:
            if self.chance(0.5):
                return Piece("notices", evidence.save_csv(path, evidence.in_utc(rows)))
            Path(path).write_bytes(self.rng.randbytes(300))
            return Piece("notices", path)
        form, zone = self.rng.choice(("ours", "json", "minute", "japanese", "status", "fix", "utc")), None
        if form == "json":
            path = evidence.save_json_lines(f"here/{member}.jsonl", rows)
        elif form == "fix":
            separator = self.rng.choice(("\x01", "|", ";", "^A", " ", "<SOH>"))
            path = evidence.save_fix_log(
                f"here/{member}.log", rows, separator, self.rng.choice(("", "09:00 IN "))
            )
        elif form == "japanese":
            path, busts = (
                f"{member}={evidence.save_csv(path, evidence.confirmations(rows), 'cp932')}",
                frozenset(),
            )
        else:
            rewrite = {
                "minute": evidence.to_the_minute,
                "status": evidence.with_status,
                "utc": evidence.in_utc,
            }
            evidence.save_csv(path, rewrite.get(form, list)(rows))
            zone = f"{path}=UTC" if form == "utc" else None
        return Piece("notices", path, shows, busts, zone)

    def _mistyped(self, row):
        odd = self.rng.randrange(1, 10**6)
        return self.rng.choice(
            [
                row | {"quantity": row["quantity"] + odd},
                row | {"price": str(odd * 1000 + 1)},
                row | {"price": "1O0"},
                row | {"symbol": f"Z{odd}"},
                row | {"trade_id": row["trade_id"] + 1000 + odd},
                row | {"side": "buy" if row["side"] == "sell" else "sell", "quantity": odd},
                evidence.shifted(row, self.rng.choice((-1, 1)) * (odd % 9000 + 1) + odd % 50 / 60),
            ]
        )

    def _tape(self):
        at = self.earlier(0.2)
        if self.chance(0.15) and (rows := self.day.tapes[at]):
            books = self.day.books[at]
            yield Piece(
                "notices",
                evidence.save_csv("here/tape.csv", rows),
                _sides(books.trades),
                _sides(books.busted),
                as_of=at,
            )

    # What is promised

    def reconstruct(self, pieces, into):
        given = {option: [] for option in ("journals", "requests", "notices", "checkpoints")}
        for piece in pieces:
            given[piece.option].append(piece.word)
        zones = [piece.zone for piece in pieces if piece.zone]
        founded = any(piece.word == "live" or piece.word.startswith("backup") for piece in pieces)
        venue = None if founded else self.day.venue
        sources = Sources(**given, venue=venue, open_membership=True, time_zones=zones)
        return reconstruct(sources, f"here/{into}")

    def play(self):
        if all(piece.word == "here/nowhere" or piece.option == "checkpoints" for piece in self.pieces):
            return "nothing to go on"
        outcome, truth = self.reconstruct(self.pieces, "new"), self.day.truth
        books = Books.of("here/new")
        if outcome.all_clear:
            self._check_all_clear(outcome, books)
        assert books.trades.items() <= truth.trades.items(), "a trade is invented"
        assert books.busted <= truth.busted, "a bust is invented"
        self._check_restored(outcome, books)
        again = self.reconstruct(self.rng.sample(self.pieces, len(self.pieces)), "shuffled")
        assert (again.digest, again.all_clear, again.leftovers) == (
            outcome.digest,
            outcome.all_clear,
            outcome.leftovers,
        ), "the order matters"
        if len(self.pieces) > 2 and not self.stranger:
            fewer = self.pieces[:1] + self.rng.sample(
                self.pieces[1:], self.rng.randrange(1, len(self.pieces) - 1)
            )
            if any(piece.option != "checkpoints" for piece in fewer[1:]):
                self.reconstruct(fewer, "fewer")
                less = Books.of("here/fewer")
                assert less.trades.keys() <= books.trades.keys() and less.busted <= books.busted, (
                    "more gave less"
                )
        return "all clear" if outcome.all_clear else "every trade" if books.trades == truth.trades else "some"

    def _check_all_clear(self, outcome, books):
        """The one excuse: the journal is gone, and every piece of evidence was saved before the rest."""
        if outcome.position == self.day.ends[-1] or not outcome.gone:
            assert (books, outcome.position) == (self.day.truth, self.day.ends[-1]), "a false all-clear"
        else:
            known = self.day.books[max(piece.as_of for piece in self.pieces if piece.option != "notices")]
            assert known.trades.items() <= books.trades.items(), "a false all-clear"
            for piece in self.pieces:
                assert {i for i, _ in piece.shows} <= books.trades.keys(), "a false all-clear"
                assert {i for i, _ in piece.shows_busts} <= books.busted, "a false all-clear"

    def _check_restored(self, outcome, books):
        unknown = {doubt.first_id for doubt in outcome.doubts if doubt.doubt == "contract unknown"}
        assert not unknown or self.day.venue == "ose-derivatives"
        # A file in an unstated zone gives both sides of its member's own crosses at the wrong time.
        # Nothing shows whether those or a neighbour's times are right, so that neighbour stays in doubt.
        if any(piece.option == "notices" and not piece.shows for piece in self.pieces):
            unknown |= {each.first_id for each in outcome.doubts if "does not fit its id" in each.detail}
        for name, restored in (("shows", books.trades.keys()), ("shows_busts", books.busted)):
            shown = frozenset().union(*(getattr(piece, name) for piece in self.pieces))
            owed = {trade_id for trade_id, _ in shown if _sides([trade_id]) <= shown} - unknown
            assert owed <= restored, (
                f"{sorted(owed - restored)} not restored, though the evidence {name} them"
            )


LOSSES = [
    Disaster.nothing_lost,
    Disaster.folder_gone,
    Disaster.only_the_head_left,
    Disaster.frames_overwritten,
    Disaster.file_cut_short,
    Disaster.old_file_put_back,
]


def tally(seeds):
    """Works in the current folder."""
    counts = Counter()
    for number in sorted({seed // PER_DAY for seed in seeds}):
        with (
            tempfile.TemporaryDirectory(dir=".") as folder,
            contextlib.chdir(folder),
            warnings.catch_warnings(action="ignore"),
        ):
            day = Day(number)
            for seed in (seed for seed in seeds if seed // PER_DAY == number):
                os.mkdir("here")
                disaster = Disaster(day, seed)
                try:
                    counts[disaster.loss.__name__, disaster.play()] += 1
                except Exception as error:
                    error.add_note(f"seed {seed}, {day.venue}: {[piece.word for piece in disaster.pieces]}")
                    raise
                shutil.rmtree("here")
    return counts


def _soak(seeds):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return tally(seeds)


if __name__ == "__main__":
    from concurrent.futures import ProcessPoolExecutor

    total = int(sys.argv[1])
    with ProcessPoolExecutor() as pool:
        runs = [range(start, min(start + 4 * PER_DAY, total)) for start in range(0, total, 4 * PER_DAY)]
        counts = sum(pool.map(_soak, runs), Counter())
    results = ("all clear", "every trade", "some", "nothing to go on")
    print("| Loss | Exit 0 | Exit 3, every trade restored | Exit 3, trades missing | No evidence |")
    print("|---|--:|--:|--:|--:|")
    for name in (loss.__name__ for loss in LOSSES):
        print(f"| {name.replace('_', ' ')} | {' | '.join(f'{counts[name, each]:,}' for each in results)} |")
