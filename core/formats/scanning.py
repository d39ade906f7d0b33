"""Finding the cells of a plain line of JSON or CSV. Every line that is given here ends in a line feed."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

from ..schema.events import Request
from ..values.spans import Mark
from .columns import IGNORED
from .packing import Cell, Packer

_NOT_PLAIN: Final[i64] = -1
_LINE_FEED: Final = 10
_SPACE: Final = 32
_QUOTE: Final = 34
_COMMA: Final = 44
_BACKSLASH: Final = 92
_CLOSE: Final = 125
_MOST_KEYS: Final = 1000
_KEY: Final = rb' ?"([a-z_]+)" ?: ?'
_FIRST_KEY: Final = re.compile(rb"\{" + _KEY)
_LATER_KEY: Final = re.compile(rb"," + _KEY)


def _find_value(data: bytes, at: i64, cell: Cell) -> i64:
    """Returns where it ends, or `_NOT_PLAIN` for text with an escape or a control character."""
    cell.is_text = data[at] == _QUOTE
    if cell.is_text:
        cell.start = at = at + 1
        while (byte := data[at]) != _QUOTE:
            if byte < _SPACE or byte == _BACKSLASH:
                return _NOT_PLAIN
            at += 1
        cell.end = at
        return at + 1
    cell.start = at
    while (byte := data[at]) > _SPACE and byte != _COMMA and byte != _CLOSE:
        at += 1
    cell.end = at
    return at


class Key:
    """The text between two values of a line, and the cell that it leads to, unless it is an action's."""

    def __init__(self, text: bytes, cell: Cell | None) -> None:
        self.mark = Mark(text)
        self.cell = cell
        # The key that came after it last time.
        self.follower: Key | None = None


class JsonPacker(Packer):
    """One program writes its lines alike, so each key is expected where it stood before."""

    def __init__(self, read_line: Callable[[str], Request | None], bare: Callable[[bytes], object]) -> None:
        super().__init__(read_line, bare)
        self._start = Key(b"", None)
        self._keys: dict[bytes, Key] = {}

    def _key_at(self, data: bytes, at: i64, first: bool) -> Key | None:
        found = (_FIRST_KEY if first else _LATER_KEY).match(data, at)
        if found is None:
            return None
        if found[0] not in self._keys:
            if len(self._keys) == _MOST_KEYS:
                return None
            self._keys[found[0]] = Key(found[0], self.named.get(found[1].decode()))
        return self._keys[found[0]]

    def find_cells(self, data: bytes, at: i64) -> i64:
        given: i64 = 0
        before = self._start
        while not given or data[at] != _CLOSE:
            key = before.follower
            if key is None or not key.mark.stands_at(data, at):
                key = self._key_at(data, at, not given)
                if key is None:
                    return _NOT_PLAIN
                before.follower = key
            cell = key.cell
            if cell is None or given & cell.bit:
                return _NOT_PLAIN
            at = _find_value(data, at + key.mark.length, cell)
            if at < 0:
                return _NOT_PLAIN
            given, before = given | cell.bit, key
        self.given = given
        if data[at + 1] != _LINE_FEED:
            return _NOT_PLAIN
        return at + 1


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
                return _NOT_PLAIN
            start = at
            while (byte := data[at]) != delimiter and byte != _LINE_FEED:
                at += 1
            if at > start and not column.ignored:
                cell = column.cell
                if cell is None:
                    return _NOT_PLAIN
                cell.start, cell.end = start, at
                given |= cell.bit
            at += 1
        self.given = given
        if byte != _LINE_FEED:
            return _NOT_PLAIN
        return at - 1
