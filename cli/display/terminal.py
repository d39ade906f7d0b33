"""Talking to a person. Users' text stays text: no control character reaches the terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from ...core.journal.locations import shown
from ...core.values.text import printable

_QUIET_SECONDS = 0.5


def _lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def say(text: str = "") -> None:
    print(_lines(text))


def without_passwords(text: str) -> str:
    """A URL may have been given where a file or a symbol was wanted, and be quoted as one."""
    for argument in sys.argv:
        text = text.replace(argument, shown(argument))
    return text


def complain(text: str) -> None:
    sys.stdout.flush()
    print(_lines(without_passwords(text)), file=sys.stderr)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@contextmanager
def progress_bar(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yields a function to be told how much is done. It shows only on a terminal, for long work."""
    with ExitStack() as stack:
        next_at, draw = time.monotonic() + _QUIET_SECONDS, None

        def update(done: float) -> None:
            nonlocal next_at, draw
            if time.monotonic() >= next_at and sys.stderr.isatty():
                draw = draw or _start_bar(stack, label, total)
                draw(done)
                next_at = time.monotonic() + 0.1

        yield update


def _start_bar(stack: ExitStack, label: str, total: float | None) -> Callable[[float], None]:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)
    task = stack.enter_context(bar).add_task(label, total=total)
    return lambda done: bar.update(task, completed=done, refresh=True)


@contextmanager
def counting_bar(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """The same, for work that reports how much more it has done."""
    with progress_bar(label, total) as update:
        done = 0

        def advance(amount: int) -> None:
            nonlocal done
            done += amount
            update(done)

        yield advance
