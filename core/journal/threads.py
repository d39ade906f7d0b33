"""Hashing and decompressing let go of the interpreter's lock, so threads can share that work among cores."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
_MOST_THREADS = 4
"""Any more would only wait for the lock."""


def side_by_side(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """The results in order. No thread outlives the call, so the caller may fork afterwards."""
    if (count := min(len(items), os.cpu_count() or 1, _MOST_THREADS)) > 1:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(count) as pool:
            try:
                results = pool.map(work, items)
            except RuntimeError:  # The system has no thread to spare.
                pool.shutdown(cancel_futures=True)
            else:
                return list(results)
    return [work(item) for item in items]
