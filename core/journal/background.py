"""Run a generator in a child process, to use a second core or to survive its crash."""

import fcntl
import os
import pickle
import signal
import struct
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Generic, NoReturn, Self, TypeVar

from ..errors import ItayoseError, Unavailable

T = TypeVar("T")
_LENGTH = struct.Struct("<Q")
_PIPE_BYTES = 1 << 20
_CRASHES = (signal.SIGBUS, signal.SIGSEGV, signal.SIGABRT, signal.SIGFPE)

GIVES_WAY = 5
"""How nice a child is when its parent has the longer job, so that the parent keeps a core to itself."""


class ChildDied(Exception):
    """The child crashed. One that was killed, as for lack of memory, raises `Unavailable` instead."""


class Background(Generic[T]):
    """The child starts at once, and runs ahead until the pipe is full and `ahead` more bytes are waiting.

    It shares nothing: whatever it reads, a journal included, it must open for itself.
    """

    def __init__(self, produce: Callable[[], Iterable[T]], ahead: int = 0, nice: int = 0) -> None:
        read_end, write_end = os.pipe()
        with suppress(OSError, AttributeError):
            fcntl.fcntl(write_end, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        try:
            self._child = os.fork()
        except OSError as error:
            os.close(read_end)
            os.close(write_end)
            raise Unavailable(f"cannot start a second process: {error.strerror}.") from None
        self._status: int | None = None
        if not self._child:
            os.close(read_end)
            with suppress(OSError):
                os.nice(nice)
            _serve(produce, _Sender(write_end, ahead))
        os.close(write_end)
        self._pipe = os.fdopen(read_end, "rb", _PIPE_BYTES // 4)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pipe.close()
        if self._status is None:
            os.kill(self._child, signal.SIGKILL)
            os.waitpid(self._child, 0)

    def _cause_of_death(self) -> Exception:
        if self._status is None:
            self._status = os.waitstatus_to_exitcode(os.waitpid(self._child, 0)[1])
        if -self._status in _CRASHES:
            return ChildDied()
        return Unavailable(
            "a second process was stopped before it had finished, perhaps for lack of memory. "
            "Free some and run the command again."
        )

    def __iter__(self) -> Iterator[T]:
        while True:
            header = self._pipe.read(_LENGTH.size)
            length = _LENGTH.unpack(header)[0] if len(header) == _LENGTH.size else -1
            if length < 0 or len(message := self._pipe.read(length)) != length:
                raise self._cause_of_death()
            kind, value = pickle.loads(message)
            if kind == "end":
                return
            if kind == "error":
                raise value
            yield value


class _Sender:
    def __init__(self, descriptor: int, ahead: int) -> None:
        self._descriptor, self._ahead = descriptor, ahead
        self._waiting: deque[memoryview] = deque()
        self._size = 0

    def send(self, kind: str, value: object) -> None:
        message = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
        self._waiting.append(memoryview(_LENGTH.pack(len(message)) + message))
        self._size += len(self._waiting[-1])
        most = self._ahead if kind == "value" else 0
        with suppress(BlockingIOError):
            while self._waiting:
                os.set_blocking(self._descriptor, self._size > most)
                written = os.write(self._descriptor, self._waiting[0])
                self._size -= written
                if rest := self._waiting.popleft()[written:]:
                    self._waiting.appendleft(rest)


def _serve(produce: Callable[[], Iterable[object]], sender: _Sender) -> NoReturn:
    for fatal in _CRASHES:
        signal.signal(fatal, signal.SIG_DFL)
    try:
        try:
            for value in produce():
                sender.send("value", value)
        except (ItayoseError, MemoryError) as error:
            sender.send("error", error)
        except Exception:
            sender.send("error", RuntimeError(traceback.format_exc()))
        sender.send("end", None)
    finally:
        os._exit(0)
