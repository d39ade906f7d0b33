"""Where each layer says what it could not read."""

from collections import Counter
from typing import Protocol

CUT = "a file that is cut short or damaged"
UNREADABLE = "a message that cannot be read"
SEQUENCE_GAP = "a gap in the sequence"
OTHER_TRAFFIC = "packets of other protocols"


class Notes(Protocol):
    faults: Counter[str]

    def gap(self, kind: str, where: str) -> None: ...


def place(name: str, offset: int) -> str:
    return f"{name}, offset {offset:,}"
