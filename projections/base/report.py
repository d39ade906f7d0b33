"""A report is named, typed columns and a stream of rows. Rendering is the caller's business."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ...core.state.market import Market
from ...core.values.notation import Style
from ...core.values.units import YEN, time_text, yen_text

Row = Sequence[Any]


class Column(NamedTuple):
    name: str
    kind: str
    """`text`, `count`, `id`, `flag`, `price`, `time`, `date`, or `fields` for a mapping."""
    meaning: str = ""


class Report(NamedTuple):
    columns: tuple[Column, ...]
    rows: Iterable[Row]

    def styled(self, style: Style) -> Iterator[list[Any]]:
        """The rows, with each value written as the style has it for its column's kind."""
        writers = [(at, style[column.kind]) for at, column in enumerate(self.columns) if column.kind in style]
        for row in self.rows:
            cells = list(row)
            for at, write in writers:
                if cells[at] is not None:
                    cells[at] = write(cells[at])
            yield cells

    def mappings(self, style: Style) -> Iterator[dict[str, Any]]:
        names = [column.name for column in self.columns]
        return (dict(zip(names, cells, strict=True)) for cells in self.styled(style))

    def only(self, names: Sequence[str]) -> "Report":
        places = [[column.name for column in self.columns].index(name) for name in names]
        return Report(
            tuple(self.columns[at] for at in places), ([row[at] for at in places] for row in self.rows)
        )


def columns(spelled: str) -> tuple[Column, ...]:
    """`name` for text, else `name:kind`."""
    return tuple(Column(*[*word.split(":"), "text"][:2]) for word in spelled.split())


def grouped_yen(amount: int) -> str:
    _, point, fraction = yen_text(amount).partition(".")
    return f"{'-' * (amount < 0)}{abs(amount) // YEN:,}{point}{fraction}"


def local_time(time: int) -> str:
    return time_text(time)[:-6].replace("T", " ")


def warn_of_losses(losses: Iterable[tuple[int, int | None]]) -> None:
    for first, last in losses:
        end = "the end" if last is None else f"{last:,}"
        warnings.warn(
            f"this journal was reconstructed without proof of events {first:,} to {end} of the original, "
            "so trades may be missing and later reference prices may differ",
            stacklevel=1,
        )


def warn_of_strangers(market: Market, symbol: str | None, member: str | None) -> None:
    """A mistyped filter must not pass for a report with nothing in it."""
    members = {*market.members, *(each.clearing_member for each in market.members.values())}
    for what, name, known in (("symbol", symbol, market.listings), ("member", member, members)):
        if name is not None and name not in known:
            warnings.warn(f"the journal has no {what} {name} up to that point", stacklevel=1)
