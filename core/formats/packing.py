"""Turning the cells of an order, an amendment or a cancel straight into the journal's bytes.

No request is made on the way. What a cell means is asked of the general reader the first time that its
text is met, and remembered as bytes. Whatever is not recognised is left to that reader.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Final

import msgspec
from librt.strings import BytesWriter, write_i64_be
from mypy_extensions import i64, u8

from ..schema import codec
from ..schema.clock import LONGEST_GAP
from ..schema.events import Request
from ..schema.requests.orders import Amend, Cancel, Order
from ..schema.vocabulary import tag_of
from ..values import spelling
from ..values.notation import fields_of, flat_fields_of, read_struct
from ..values.spans import Memo, SpanMemo
from .quick import STAND_IN, is_plain_in_code
from .times import Times

_KINDS: Final[tuple[Any, ...]] = (Order, Amend, Cancel)
_LONGEST_GAP: Final[i64] = LONGEST_GAP
_LONGEST_ID: Final = spelling.MAX_CODE
# MessagePack's marks.
_NIL: Final[u8] = 0xC0
_SHORT_TEXT: Final = 0xA0
_TEXT: Final[u8] = 0xD9
_UINT64: Final[u8] = 0xCF
_FIRST_UINT64: Final = 1 << 32


class Cell:
    """Where one field stands in the present row."""

    def __init__(self, name: str, bit: i64, read: Callable[[object], Any], bare: Callable[[bytes], object]):
        self.name = name
        self.bit = bit
        self.start: i64 = 0
        self.end: i64 = 0
        # In JSON, a value outside quotes is not text.
        self.is_text = True
        self._texts = SpanMemo(lambda span: read(span.decode()))
        self._bare = SpanMemo(lambda span: read(bare(span)))

    def meaning(self, data: bytes) -> Any:
        return (self._texts if self.is_text else self._bare).of(data, self.start, self.end)


class Layout:
    """One kind of request: the bytes that open it, and the cells that follow its time."""

    def __init__(self, kind: Any, cells: dict[str, Cell], read_terms: Callable[[Any], bytes]) -> None:
        self.head = codec.head_of(kind)
        self.cells = [cells[name] for name in fields_of(kind) if name not in ("time", "terms")]
        self.terms = Memo(read_terms)
        required = [cells[name].bit for name, field in fields_of(kind).items() if field.required]
        self.required: i64 = sum(required)
        self.optional: i64 = sum(cell.bit for cell in self.cells if cell.bit not in required)


def _packed_value(read: Callable[[Any], Any], value: object) -> bytes:
    return msgspec.msgpack.encode(read(value))


def _no_bare_value(span: bytes) -> object:
    raise ValueError(span)


class Packer:
    """A subclass finds the cells of each row."""

    def __init__(
        self, read_line: Callable[[str], Request | None], bare: Callable[[bytes], object] = _no_bare_value
    ) -> None:
        """`read_line` is the general reader, and `bare` reads a value that is not text."""
        self._read_line, self._bare = read_line, bare
        readers: dict[str, Callable[[object], Any]] = {"time": spelling.time, "action": self._layout_of}
        for kind in _KINDS:
            for name, field in flat_fields_of(kind).items():
                readers.setdefault(name, partial(_packed_value, field.notation.read))
        self.cells = [Cell(name, 1 << at, readers[name], bare) for at, name in enumerate(readers)]
        self.named = {cell.name: cell for cell in self.cells}
        self._time, self._action = self.named["time"], self.named["action"]
        self._order_id, self._side = self.named["order_id"], self.named["side"]
        self._layouts = {
            tag_of(kind): Layout(kind, self.named, partial(self._packed_terms, kind)) for kind in _KINDS
        }
        self._times, self._output = Times(), BytesWriter()
        # The bits of the cells that the present row fills.
        self.given: i64 = 0

    def _layout_of(self, action: object) -> Layout | bool:
        return self._layouts.get(spelling.word(action), False)

    def _packed_terms(self, kind: Any, cells: tuple[tuple[str, bool, bytes], ...]) -> bytes:
        values = {name: span.decode() if is_text else self._bare(span) for name, is_text, span in cells}
        own = {name: value for name, value in STAND_IN.items() if name in fields_of(kind)}
        return msgspec.msgpack.encode(read_struct(kind, own | values).terms)

    def find_cells(self, data: bytes, at: i64) -> i64:
        """Returns where the line's line feed is, or -1 if the line is one for the general reader."""
        raise NotImplementedError

    def pack(self, text: str) -> codec.Packed | None:
        """Whole lines as requests. None unless each line is one, and their times follow on."""
        if not text.endswith("\n"):
            return None
        size: i64 = 0
        first: i64 = 0
        clock: i64 = 0
        at: i64 = 0
        self._output.truncate(0)
        try:
            data = text.encode()
            while at < len(data):
                end = self.find_cells(data, at)
                time: i64 = 0
                if end >= 0:
                    time = self._pack_row(data)
                if not time:
                    end = data.find(b"\n", at)
                    time = self._pack_line(data[at:end].decode())
                if not time or (size and not 0 <= time - clock <= _LONGEST_GAP):
                    return None
                size, first, clock, at = size + 1, first or time, time, end + 1
        except ValueError:
            return None
        return codec.Packed(self._output.getvalue(), size, first, clock)

    def _pack_line(self, line: str) -> i64:
        request = self._read_line(line)
        if request is None:
            return 0
        self._output.write(codec.encode([request]))
        return request.time

    def _pack_row(self, data: bytes) -> i64:
        """The request's time. It is 0, and nothing is written, if the row is one for the general reader."""
        given, output, size = self.given, self._output, len(self._output)
        if not given & self._action.bit:
            return 0
        try:
            layout = self._action.meaning(data)
            if not isinstance(layout, Layout) or layout.required & ~given or not self._time.is_text:
                return 0
            time = self._times.of(data, self._time.start, self._time.end)
            if time < _FIRST_UINT64 or (layout.optional and not layout.optional & given):
                return 0
            output.write(layout.head)
            output.append(_UINT64)
            write_i64_be(output, time)
            for cell in layout.cells:
                if not given & cell.bit:
                    output.append(_NIL)
                elif cell is not self._order_id or not self._copy_id(data, cell):
                    piece: bytes = cell.meaning(data)
                    output.write(piece)
            if rare := given & ~(layout.required | layout.optional | self._action.bit):
                piece = layout.terms.of(self._spans(data, rare | (given & self._side.bit)))
                output.write(piece)
            else:
                output.append(_NIL)
        except ValueError:
            output.truncate(size)
            return 0
        return time

    def _spans(self, data: bytes, bits: i64) -> object:
        return tuple(
            [(each.name, each.is_text, data[each.start : each.end]) for each in self.cells if each.bit & bits]
        )

    def _copy_id(self, data: bytes, cell: Cell) -> bool:
        """Ids do not repeat, so there is nothing to remember. A plain one means what it says."""
        start, end = cell.start, cell.end
        if not 0 < end - start <= _LONGEST_ID:
            return False
        for at in range(start, end):
            if not (is_plain_in_code(data[at]) if cell.is_text else 48 + (at == start) <= data[at] <= 57):
                return False
        if end - start < 32:
            self._output.append(u8(_SHORT_TEXT + end - start))
        else:
            self._output.append(_TEXT)
            self._output.append(u8(end - start))
        for at in range(start, end):
            self._output.append(u8(data[at]))
        return True
