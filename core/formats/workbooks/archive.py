"""The zip archive that a workbook is, unpacked only within the limits."""

import copy
import io
import zipfile
from collections.abc import Callable, Iterator
from xml.parsers import expat

from .. import limits
from ..sources import Problem, Source

_MAX_XML_DEPTH = 256
_CHUNK = 1 << 20
Attributes = dict[str, str]


class Archive:
    def __init__(self, source: Source) -> None:
        self.name = source.name
        too_large = f"it unpacks past the limit of {limits.MAX_WORKBOOK_BYTES >> 20} MB; save it as CSV"
        if source.unpacked_size > limits.MAX_WORKBOOK_BYTES:
            raise self.problem(too_large)
        self.content = source.binary().read()
        if self.content.count(b"PK\x01\x02") > limits.MAX_PARTS:
            raise self.problem(f"it is past the limit of {limits.MAX_PARTS:,} parts")
        self._zip = zipfile.ZipFile(io.BytesIO(self.content))
        parts = self._zip.infolist()
        self._parts = {each.filename.lower().replace("\\", "/"): each for each in parts}
        if len(self._parts) < len(parts):
            raise ValueError("two of its parts have one name")
        self.allowance = max(limits.SMALL_WORKBOOK_BYTES, limits.MAX_EXPANSION * source.size)
        """The bytes that its parts may come to, and likewise the characters in its cells."""
        size = sum(each.file_size for each in parts)
        if size > limits.MAX_WORKBOOK_BYTES:
            raise self.problem(too_large)
        if size > self.allowance:
            raise self.problem(f"{limits.EXPANDS_TOO_FAR}; save it as CSV")
        self._unread = 2 * self.allowance

    def problem(self, cause: str, row: int | None = None) -> Problem:
        return Problem(self.name, row, cause)

    def has(self, part: str) -> bool:
        return part.lower() in self._parts

    def size_of(self, part: str) -> int:
        return self._parts[part.lower()].file_size

    def _chunks(self, part: str) -> Iterator[bytes]:
        """Reads past the size that the archive declares, since another reader would not stop there."""
        entry, left = copy.copy(self._parts[part.lower()]), self.size_of(part)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{part} is packed in an unusual way")
        entry.file_size += 2 * _CHUNK
        with self._zip.open(entry) as stream:
            while chunk := stream.read(_CHUNK):
                left, self._unread = left - len(chunk), self._unread - len(chunk)
                if left < 0 or self._unread < 0:
                    raise ValueError(f"{part} is larger than the archive says")
                yield chunk

    def walk(
        self,
        part: str,
        start: Callable[[str, Attributes], object],
        end: Callable[[str], object] = len,
        text: Callable[[str], object] | None = None,
    ) -> None:
        """Streams an XML part, if it is there. Elements are named without their prefix."""
        depth = 0

        def opened(name: str, attributes: Attributes) -> None:
            nonlocal depth
            depth += 1
            if depth > _MAX_XML_DEPTH:
                raise self.problem(f"its XML is nested too deeply; the limit is {_MAX_XML_DEPTH} levels")
            start(name.rpartition(":")[2], attributes)

        def closed(name: str) -> None:
            nonlocal depth
            depth -= 1
            end(name.rpartition(":")[2])

        def refuse_entities(*_: object) -> None:
            raise self.problem("its XML defines entities, which can expand without limit; save it again")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse_entities
        if self.has(part):
            fed = 0
            for chunk in self._chunks(part):
                parser.Parse(chunk)
                fed += len(chunk)
                if fed - parser.CurrentByteIndex > 4 * limits.MAX_LINE:
                    raise ValueError(f"a tag in {part} has no end")
            parser.Parse(b"", True)
