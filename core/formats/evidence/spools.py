"""Records set aside in a temporary file, so that evidence of any size can be grouped and sorted."""

import heapq
import pickle
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, Generic, Self, TypeVar

import msgspec

from ...errors import Unavailable

T = TypeVar("T")
_PAGE = 64


class Spool(Generic[T]):
    """Numbered piles of records. Reading one holds a page of it at a time."""

    def __init__(self, kind: type[T] | None = None) -> None:
        """Without a kind that msgspec can decode, they are pickled. No other process can open the file."""
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  # `__exit__` closes it.
        self._encode: Callable[[list[T]], bytes] = pickle.dumps
        self._decode: Callable[[bytes], list[T]] = pickle.loads
        if kind:
            self._encode = msgspec.msgpack.Encoder().encode
            self._decode = msgspec.msgpack.Decoder(list[kind]).decode  # type: ignore[valid-type]
        self._pages: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        self._size = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, pile: int, records: list[T]) -> None:
        try:
            self._file.seek(self._size)
            for start in range(0, len(records), _PAGE):
                size = self._file.write(self._encode(records[start : start + _PAGE]))
                self._pages[pile].append((self._size, size))
                self._size += size
            self._file.flush()
        except OSError as error:
            raise Unavailable(
                f"cannot write to {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR."
            ) from None

    @property
    def piles(self) -> list[int]:
        return sorted(self._pages)

    def _page(self, place: tuple[int, int]) -> list[T]:
        self._file.seek(place[0])
        return self._decode(self._file.read(place[1]))

    def read(self, pile: int) -> Iterator[T]:
        return chain.from_iterable(map(self._page, self._pages.get(pile, ())))

    def merged(self) -> Iterator[T]:
        """All the records in order, given that each pile is."""
        piles: list[Any] = [self.read(pile) for pile in self.piles]
        return heapq.merge(*piles)
