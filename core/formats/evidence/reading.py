"""Opening files of evidence, finding their format, and reading them as one stream in order of time."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from msgspec.structs import replace

from ...errors import BadInput
from ...values import spelling
from ...values.units import DAY as A_DAY
from ...values.units import FIRST_YEAR, LAST_YEAR
from ..sources import BYTES, Problem, Source, open_source
from .formats import FORMATS
from .model import OUTSIDE_THE_RULES, Account, Asked, Format, Item

Progress = Callable[[float], None]
Place = str | os.PathLike[str]
Files = Place | Sequence[Place]
_EARLIEST, _LATEST = (FIRST_YEAR - 1970) * 365 * A_DAY + 5 * A_DAY, (LAST_YEAR + 1 - 1970) * 365 * A_DAY


class Evidence:
    def __init__(self, sources: Sequence[Source], kind: Format, day: int | None) -> None:
        self.sources, self.kind, self._day = sources, kind, day

    def items(self, account: Account, progress: Progress | None = None) -> Iterator[Item]:
        """`progress` is told the share done. A request stamped before the one ahead of it takes that time."""
        account.progress, clock, reached, asked = progress, 0, 0, False
        size = sum(source.size for source in self.sources) or 1
        for count, item in enumerate(self.kind.read(self.sources, self._day, account)):
            if type(item) is Asked:
                if item.answer == "refused" and item.reason in OUTSIDE_THE_RULES:
                    account.faults[f"turned away before the book ({item.reason}), so left out"] += 1
                    continue
                time, asked = item.request.time, True
                if time < clock:
                    item = item._replace(request=replace(item.request, time=clock))
            else:
                time = item[0]  # type: ignore[assignment]
            if not _EARLIEST < time < _LATEST:
                raise BadInput(f"{self.names}: a message has a time outside {FIRST_YEAR} to {LAST_YEAR}")
            if time > clock:
                clock = time
            if type(item) is not Asked or item.answer != "unanswered":  # That is by the member's clock.
                reached = clock
            if progress and not count & 4095 and not self.kind.tells_progress:
                progress(sum(source.offset for source in self.sources) / size)
            yield item
        account.last_time = min(max(account.last_time, reached), _LATEST)
        if not asked:
            faults = "".join(f"; {places[0]}" for places in account.first_gaps.values())
            read = f"{account.messages:,} message{'s' * (account.messages != 1)}"
            raise BadInput(f"{self.names}: {read}, and no order among them{faults}")

    @property
    def names(self) -> str:
        return ", ".join(sorted(source.name for source in self.sources))


def as_paths(files: Files) -> list[str]:
    return [os.fspath(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]


def _format_of(source: Source, named: str | None) -> Format:
    if not source.binary().read(1):
        raise Problem(source.name, None, "it is empty")
    for kind in FORMATS:
        if named in (None, kind.name) and kind.recognises(source):
            return kind
    wanted = named or ", ".join(kind.name for kind in FORMATS)
    raise Problem(source.name, None, f"from offset 0 on, it is in no format that was looked for ({wanted})")


@contextmanager
def open_evidence(files: Files, named: str | None = None, date: object = None) -> Iterator[Evidence]:
    """The largest file comes first, and a copy of one counts once, however they were named."""
    if named not in (None, *(kind.name for kind in FORMATS)):
        raise BadInput(f"{named} is not among {', '.join(kind.name for kind in FORMATS)}")
    try:
        paths, day = as_paths(files), None if date is None else spelling.day(date)
    except ValueError as error:
        raise BadInput(f"date: {error}") from None
    if not paths:
        raise BadInput("name at least one file of evidence")
    with ExitStack() as stack:
        opened = [stack.enter_context(open_source(path, BYTES)) for path in sorted(paths)]
        distinct = {source.fingerprint: source for source in opened}.values()
        sources = sorted(distinct, key=lambda source: (-source.size, source.fingerprint))
        kinds = {_format_of(source, named): source.name for source in sources}
        if len(kinds) > 1:
            found = " and ".join(f"{name} is {kind.name.upper()}" for kind, name in kinds.items())
            raise BadInput(f"{found}. They name orders differently, so give one format at a time.")
        yield Evidence(sources, next(iter(kinds)), day)


def check_not_evidence(output: str | None, paths: Sequence[str]) -> None:
    if output not in (None, "-") and os.path.realpath(output) in map(os.path.realpath, paths):
        raise BadInput(f"{output} is one of the files to be read. Name another for the output.")
