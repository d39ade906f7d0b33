"""What became of each row of each file of evidence. An all-clear needs every one accounted for."""

from collections import Counter
from typing import Literal, NamedTuple, get_args

from ..formats.notices.model import NoticeFile

Standing = Literal["known", "used", "in_doubt", "conflict", "unreadable"]
"""From best to worst. A row that says two things takes the worse of the two."""
_RANK = {standing: at for at, standing in enumerate(get_args(Standing))}


class Leftover(NamedTuple):
    file: str
    row: int | None
    standing: Standing
    why: str


class Account:
    """A journal's rows are its events, and a FIX log's are its messages."""

    def __init__(self, name: str, read_as: str, rows: int = 0) -> None:
        self.name, self.read_as, self.rows = name, read_as, rows
        self.counts: Counter[Standing] = Counter()
        self.leftovers: list[Leftover] = []
        self._marks: dict[int, Standing] = {}

    @classmethod
    def of_notices(cls, file: NoticeFile) -> "Account":
        account = cls(file.name, file.read_as or "nothing", file.rows)
        for row, why in file.unreadable:
            account.counts["unreadable"] += 1
            account.leave(row, "unreadable", why)
        if file.fault:
            account.leave(None, "unreadable", file.fault)
        return account

    def leave(self, row: int | None, standing: Standing, why: str) -> None:
        """Note something that is neither in the result nor agrees with it. With no row, it is the file."""
        self.leftovers.append(Leftover(self.name, row, standing, why))

    def mark(self, item: int, standing: Standing, row: int | None = None, why: str = "") -> None:
        before = self._marks.get(item)
        if before is None or _RANK[standing] > _RANK[before]:
            self.counts.subtract([before] if before else [])
            self.counts[standing] += 1
            self._marks[item] = standing
            if why:
                self.leave(row, standing, why)

    @property
    def other(self) -> int:
        """Rows that say nothing about the journal, such as a FIX log's heartbeats."""
        return self.rows - self.counts.total()
