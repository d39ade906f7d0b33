"""An input file: its compression, encoding and identity, settled before any row is read."""

import codecs
import gzip
import io
import os
import sys
import tempfile
import warnings
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from functools import cached_property
from hashlib import sha256
from typing import IO

from ..errors import BadInput
from ..values.spans import count_lines
from . import limits
from .limits import LINE_TOO_LONG, MAX_LINE

BYTES = "latin_1"
"""The encoding with which to open a file that may not be text, or have no lines."""
_CHUNK = 1 << 18
_BATCH = 1 << 17
"""Bytes of rows at a time: few enough to stay in the processor's cache."""
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP = b"\x1f\x8b"
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a protected workbook",
    b"PAR1": "Parquet",
    b"%PDF": "a PDF",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"\xfd7zX": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"BZh9": "a bzip2 archive",
}
_SPACES = " \t\v\f\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000"
_FILLING = b',;|"\0\x1a' + _SPACES.encode() + bytes(range(0x80, 0x8B)) + b"@"
"""The bytes that an empty line or row may hold. The last are those of U+2000 to U+200A, and of a
Shift_JIS space."""
_EMPTY_RUN = 8
_NO_TEXT_IS_SO_LONG = 1 << 26


class Problem(BadInput):
    def __init__(self, name: str, row: int | None, cause: object) -> None:
        super().__init__(f"{name}, row {row}: {cause}" if row else f"{name}: {cause}")

    def __reduce__(self) -> tuple[type[BadInput], tuple[object, ...]]:
        return BadInput, self.args


def _empty_lines(chunk: bytes) -> int:
    """About how many there are in runs. A look at its start spares an ordinary chunk the count."""

    def runs(part: bytes) -> int:
        ends = part.translate(None, _FILLING).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return ends.count(b"\n" * _EMPTY_RUN)

    return runs(chunk) * _EMPTY_RUN if runs(chunk[:2048]) else 0


_TOO_EMPTY = f"it is past the limit of {limits.MAX_EMPTY_LINES:,} empty lines; take them out"


class Source:
    def __init__(
        self, name: str, file: IO[bytes], encoding: str | None, ignored: Collection[str] = ()
    ) -> None:
        self.name = name
        self.ignored = ignored
        """The columns that the user asked to pass over."""
        self.size = os.fstat(file.fileno()).st_size
        self._file = file
        self._gzipped = file.read(2) == _GZIP
        self.start = self.binary().read(4096)
        """The first bytes, by which a format knows its files."""
        if self.start.startswith(_GZIP):
            raise Problem(name, None, "it is gzipped twice, and the limit is once; unpack it first")
        self.is_workbook = self.start.startswith(b"PK\x03\x04")
        self._named_encoding = encoding
        self.unpacked_size = 0
        self.fingerprint, self._plain, self._long_line_at = self._survey()

    def binary(self) -> IO[bytes]:
        self._file.seek(0)
        return gzip.open(self._file) if self._gzipped else self._file  # type: ignore[return-value]

    def decoded_as(self, encoding: str | None) -> "Source":
        """The same file, once its first bytes have shown that it is text."""
        self._file.seek(0)
        return Source(self.name, self._file, encoding, self.ignored)

    @property
    def offset(self) -> int:
        return self._file.tell()

    def _survey(self) -> tuple[bytes, bool, int | None]:
        """A hash, so that it is never booked twice; whether it is ASCII; and where a line is far too long."""
        total, plain, unbroken, long_line_at = sha256(), True, 0, None
        is_text = not self.is_workbook and self._named_encoding != BYTES
        for chunk in self._within_limits():
            total.update(chunk)
            plain = plain and chunk.isascii()
            unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
            if unbroken > 4 * MAX_LINE and long_line_at is None:
                long_line_at = self.unpacked_size - unbroken
            if is_text and unbroken > _NO_TEXT_IS_SO_LONG:
                raise Problem(self.name, self._row_of(self.unpacked_size - unbroken), LINE_TOO_LONG)
        return total.digest()[:16], plain, long_line_at

    def _within_limits(self) -> Iterator[bytes]:
        """Every file passes through here before any reader sees it."""
        stream, empty, first_empty, stretch, packed = self.binary(), 0, 0, 0, 0
        while chunk := stream.read(_CHUNK):
            first_empty = first_empty if empty else self.unpacked_size
            self.unpacked_size += len(chunk)
            if (empty := empty + _empty_lines(chunk)) > limits.MAX_EMPTY_LINES:
                raise Problem(self.name, self._row_of(first_empty), _TOO_EMPTY)
            if self.unpacked_size - stretch >= limits.GZIP_STRETCH:
                if self.unpacked_size - stretch > limits.MAX_EXPANSION * (self.offset - packed):
                    cause = f"{limits.EXPANDS_TOO_FAR}; if it is real, unpack it first"
                    raise Problem(self.name, self._row_of(stretch), cause)
                stretch, packed = self.unpacked_size, self.offset
            yield chunk

    @cached_property
    def encoding(self) -> str:
        """Only a reader of text asks, so what is wrong with the file as text is said here."""
        if kind := _NOT_READ.get(self.start[:4]):
            raise Problem(self.name, None, f"this is {kind}; save it as CSV or xlsx")
        if self._long_line_at is not None:
            raise Problem(self.name, self._row_of(self._long_line_at), LINE_TOO_LONG)
        known = self._named_encoding or marked_encoding(self.start)
        return known or ("utf-8" if self._plain else self._guess_encoding())

    def _row_of(self, offset: int) -> int:
        stream, row = self.binary(), 1
        while offset > 0 and (chunk := stream.read(min(offset, _CHUNK))):
            row, offset = row + chunk.count(b"\n"), offset - len(chunk)
        return row

    def _guess_encoding(self) -> str:
        """UTF-8, else Shift_JIS. A file that is UTF-8 in places is damaged, and not Shift_JIS."""
        good, bad, first_bad = 0, 0, None
        for row, line in enumerate(self.binary(), 1):
            if not line.isascii():
                try:
                    line.decode()
                    good += 1
                except UnicodeDecodeError:
                    bad, first_bad = bad + 1, first_bad or row
        if not bad:
            return "utf-8"
        if good >= bad:
            raise Problem(
                self.name,
                first_bad,
                "it is not UTF-8, as the other rows are; save it again, or use --encoding",
            )
        warnings.warn(f"{self.name} is not UTF-8, so it is read as Shift_JIS (cp932)", stacklevel=1)
        return "cp932"

    def chunks(self) -> Iterator[tuple[range, str]]:
        """Runs of whole lines, each with its lines' numbers. Line ends all become LF."""
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(self.encoding)(), True)
        stream, row, rest = self.binary(), 1, ""
        while True:
            data = stream.read(max(_BATCH, len(rest)))
            try:
                text = rest + decoder.decode(data, final=not data)
            except UnicodeError as error:
                at = row + data[: getattr(error, "start", 0)].count(b"\n")
                raise Problem(
                    self.name, at, f"it is not valid {self.encoding}; name its --encoding"
                ) from None
            if len(text) > MAX_LINE and "\n" not in text[:MAX_LINE]:
                raise Problem(self.name, row, LINE_TOO_LONG)
            end = text.rfind("\n") + 1 if data else len(text)
            rows = range(row, row + count_lines(text) + (not data and not text.endswith("\n")))
            if end:
                yield rows, text[:end].removeprefix("\ufeff") if row == 1 else text[:end]
            row, rest = rows.stop, text[end:]
            if not data:
                return


def marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BOMS:
        if start.startswith(mark):
            return encoding
    if 8 * start.count(0) > len(start) and not start.startswith(b"PK"):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


@contextmanager
def open_source(path: str, encoding: str | None = None, ignored: Collection[str] = ()) -> Iterator[Source]:
    """`-` is standard input. A stream is copied aside first, since it is read more than once."""
    name = "standard input" if path == "-" else path
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            if path != "-" and os.path.isfile(path):
                yield Source(name, file, encoding, ignored)
                return
            with tempfile.TemporaryFile() as copy:
                _copy(name, file, copy)
                yield Source(name, copy, encoding, ignored)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise Problem(name, None, f"its gzip data is damaged or cut short ({error})") from None
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise Problem(name, None, f"it cannot be read: {error.strerror}") from None


def _copy(name: str, stream: IO[bytes], copy: IO[bytes]) -> None:
    empty = 0
    while chunk := stream.read(4 * MAX_LINE):
        if (empty := empty + _empty_lines(chunk)) > limits.MAX_EMPTY_LINES:
            raise Problem(name, None, _TOO_EMPTY)
        if len(chunk) == 4 * MAX_LINE and b"\n" not in chunk and b"\r" not in chunk:
            raise Problem(name, None, LINE_TOO_LONG)
        copy.write(chunk)
    copy.flush()
    copy.seek(0)
