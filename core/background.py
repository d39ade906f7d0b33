"""Run a generator in a child process, to use a second core or to survive its crash."""

import fcntl
import os
import pickle
import signal
import struct
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Generic, NoReturn, Self, TypeVar

from .errors import ItayoseError

T = TypeVar("T")
_LENGTH = struct.Struct("<Q")
_PIPE_BYTES = 1 << 20


class ChildDied(Exception):
    pass


class Background(Generic[T]):
    """The child starts at once, and runs ahead until the pipe between the two is full.

    It shares nothing: whatever it reads, a journal included, it must open for itself.
    """

    def __init__(self, produce: Callable[[], Iterable[T]]) -> None:
        read_end, write_end = os.pipe()
        with suppress(OSError, AttributeError):
            fcntl.fcntl(write_end, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._child = os.fork()
        if not self._child:
            os.close(read_end)
            _serve(produce, write_end)
        os.close(write_end)
        self._pipe = os.fdopen(read_end, "rb", _PIPE_BYTES // 4)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pipe.close()
        os.kill(self._child, signal.SIGKILL)
        os.waitpid(self._child, 0)

    def __iter__(self) -> Iterator[T]:
        while True:
            header = self._pipe.read(_LENGTH.size)
            length = _LENGTH.unpack(header)[0] if len(header) == _LENGTH.size else -1
            if length < 0 or len(message := self._pipe.read(length)) != length:
                raise ChildDied
            kind, value = pickle.loads(message)
            if kind == "end":
                return
            if kind == "error":
                raise value
            yield value


def _serve(produce: Callable[[], Iterable[object]], descriptor: int) -> NoReturn:
    for fatal in (signal.SIGBUS, signal.SIGSEGV, signal.SIGABRT, signal.SIGFPE):
        signal.signal(fatal, signal.SIG_DFL)
    try:
        with os.fdopen(descriptor, "wb", _PIPE_BYTES // 4) as pipe:

            def send(kind: str, value: object) -> None:
                message = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
                pipe.write(_LENGTH.pack(len(message)) + message)

            try:
                for value in produce():
                    send("value", value)
            except ItayoseError as error:
                send("error", error)
            except Exception:
                send("error", RuntimeError(traceback.format_exc()))
            send("end", None)
    finally:
        os._exit(0)
