"""Finding the cells of a plain line of JSON or CSV. Every line that is given here ends in a line feed."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Final

from ..schema.events import Request
from ..values.spans import stands_at
from .columns import IGNORED
from .packing import Cell, Packer

if TYPE_CHECKING:
    from mypy_extensions import i64

_LINE_FEED: Final = 10
_SPACE: Final = 32
_QUOTE: Final = 34
_COMMA: Final = 44
_COLON: Final = 58
_BACKSLASH: Final = 92
_OPEN: Final = 123
_CLOSE: Final = 125


def _past_spaces(data: bytes, at: i64) -> i64:
    while data[at] == _SPACE:
        at += 1
    return at


def _find_value(data: bytes, at: i64, cell: Cell) -> i64:
    """Returns where it ends, or -1 for text with an escape or a control character."""
    cell.is_text = data[at] == _QUOTE
    if cell.is_text:
        cell.start = at = at + 1
        while (byte := data[at]) != _QUOTE:
            if byte < _SPACE or byte == _BACKSLASH:
                return -1
            at += 1
        cell.end = at
        return at + 1
    cell.start = at
    while (byte := data[at]) > _SPACE and byte != _COMMA and byte != _CLOSE:
        at += 1
    cell.end = at
    return at


class JsonPacker(Packer):
    def __init__(self, read_line: Callable[[str], Request | None], bare: Callable[[bytes], object]) -> None:
        super().__init__(read_line, bare)
        self._keys = [b'"%s"' % cell.name.encode() for cell in self.cells]
        # For each key, the one that came after it last time. The extra place is for the start of a line.
        self._followers = [0] * (len(self.cells) + 1)

    def _key_at(self, data: bytes, at: i64, before: i64) -> i64:
        likely: i64 = self._followers[before]
        if stands_at(data, at, self._keys[likely]):
            return likely
        for number, key in enumerate(self._keys):
            if stands_at(data, at, key):
                self._followers[before] = number
                return number
        return -1

    def find_cells(self, data: bytes, at: i64) -> i64:
        if data[at] != _OPEN:
            return -1
        given: i64 = 0
        key: i64 = len(self._keys)
        while not given or data[at] == _COMMA:
            at = _past_spaces(data, at + 1)
            key = self._key_at(data, at, key)
            if key < 0:
                return -1
            cell = self.cells[key]
            at = _past_spaces(data, at + len(self._keys[key]))
            if data[at] != _COLON or given & cell.bit:
                return -1
            at = _find_value(data, _past_spaces(data, at + 1), cell)
            if at < 0:
                return -1
            at = _past_spaces(data, at)
            given |= cell.bit
        self.given = given
        return at + 1 if data[at] == _CLOSE and data[at + 1] == _LINE_FEED else -1


class Column:
    def __init__(self, cell: Cell | None, ignored: bool) -> None:
        self.cell = cell
        self.ignored = ignored


class RowPacker(Packer):
    """For lines that hold no quotes."""

    def __init__(self, read_line: Callable[[str], Request | None], names: list[str], delimiter: str) -> None:
        super().__init__(read_line)
        self._columns = [Column(self.named.get(name), name == IGNORED) for name in names]
        self._delimiter: i64 = ord(delimiter)

    def find_cells(self, data: bytes, at: i64) -> i64:
        given: i64 = 0
        delimiter = byte = self._delimiter
        for column in self._columns:
            if byte == _LINE_FEED:
                return -1
            start = at
            while (byte := data[at]) != delimiter and byte != _LINE_FEED:
                at += 1
            if at > start and not column.ignored:
                cell = column.cell
                if cell is None:
                    return -1
                cell.start, cell.end = start, at
                given |= cell.bit
            at += 1
        self.given = given
        return at - 1 if byte == _LINE_FEED else -1
