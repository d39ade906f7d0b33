"""What a reader of evidence yields: each request in the order that the venue took it, then what came of it.

A reader streams `Item`s, and notes in an `Account` all that is true of the evidence as a whole.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...schema.events import Request
from ..sources import Source

Answer = Literal["accepted", "refused", "unanswered", "inferred", "imposed"]

OUTSIDE_THE_RULES = frozenset(("throttled", "not_permitted", "bad_input"))
"""A gateway's reasons for turning a request away. It never reached the book, so it is only counted."""


class Asked(NamedTuple):
    """A request, stamped with the time at which the venue answered it."""

    request: Request
    answer: Answer = "accepted"
    """`unanswered`: it was sent, and the evidence has no reply. `inferred`: only its trades show that it
    was made. `imposed`: the venue's own act, such as a halt, or a cancel when a line dropped."""
    reason: str = ""
    """Why it was refused or imposed: our name for that where there is one, else the venue's words."""


class Fill(NamedTuple):
    """One side of a trade. Evidence that shows both sides gives two."""

    time: int
    symbol: str
    member: str
    order_id: str
    buy: bool
    quantity: int
    price: int
    match: str = ""
    """The venue's name for the trade, if both sides are told the same one."""
    late: bool = False
    """It was reported after its order's cancel, whose total already counted it."""


class Ended(NamedTuple):
    """What was left of an order went by rule: unfilled, expired, or to stop a self-trade."""

    time: int
    symbol: str
    member: str
    order_id: str
    why: str = ""


Item = Asked | Fill | Ended


@dataclass
class Listed:
    """What the evidence says of a symbol at the start. Whatever it leaves out is inferred from the orders."""

    reference: int | None = None
    lot: int | None = None
    lower: int | None = None
    upper: int | None = None
    ticks: tuple[tuple[int, int], ...] = ()
    """Each band's lowest price and its tick, rising."""


@dataclass
class Account:
    """It is complete once the reader's last item has been taken."""

    messages: int = 0
    progress: Callable[[float], None] | None = None
    """A reader that works long before its first item tells this the share that it has done."""
    last_time: int = 0
    """The latest instant that the evidence reaches, if that is after its last item."""
    whole_book: bool | None = None
    """Whether it shows every order. None leaves that to be told from whether each fill has its other side."""
    ordered: bool = True
    """Whether the fills of different members come in the order in which they were made."""
    listings: dict[str, Listed] = field(default_factory=dict)
    faults: Counter[str] = field(default_factory=Counter)
    """Messages that were read in spite of something, or were repeats, by name: "wrong checksum"."""
    terms: Counter[str] = field(default_factory=Counter)
    """Terms that a request cannot express and was written without, by name: "ExecInst (18)"."""
    assumptions: list[str] = field(default_factory=list)
    gaps: Counter[str] = field(default_factory=Counter)
    """What is missing, could not be read or was set aside, by kind. Any of it rules out an all-clear."""
    first_gaps: dict[str, list[str]] = field(default_factory=dict)

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def gap(self, kind: str, where: str) -> None:
        """`kind` is one of a few phrases. `where` gives the file, the row or offset, and the numbers."""
        self.gaps[kind] += 1
        if self.gaps[kind] <= 3:
            self.first_gaps.setdefault(kind, []).append(where)


class Format(NamedTuple):
    name: str
    """As `--from` spells it."""
    recognises: Callable[[Source], bool]
    """It looks only at the start. It may raise `BadInput` to refuse a near relation by name."""
    read: Callable[[Sequence[Source], int | None, Account], Iterator[Item]]
    """Takes all the files, whose order must change nothing, and the day that `--date` gave.

    It raises `BadInput` if they cannot be read at all.
    """
    tells_progress: bool = False
    """Whether it calls `Account.progress`. If not, progress is how far its files have been read."""
