"""The public functions that look into a journal. Each loads what it needs only when it is called."""

import datetime
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Literal, TypeVar, cast

from ..core.api import Journal, Place
from ..core.errors import BadInput
from ..core.values import spelling
from .base.arguments import each_of, history_of, path_of, paths_of, warn_of_midnight
from .base.report import Report
from .output.rows import Rows

Places = Place | Iterable[Place]
T = TypeVar("T")


def _rows(report: Report) -> Rows:
    held = Report(report.columns, list(report.rows))
    return Rows(lambda: held, lambda: None)


def _optional_path(name: str, given: object) -> str | None:
    return None if given is None else path_of(name, given)


def _read(name: str, read: Callable[[Any], T], value: object) -> T:
    try:
        return read(value)
    except ValueError as error:
        raise BadInput(f"{name}: {error}") from None


def _day(value: object) -> int | None:
    return None if value is None else _read("date", spelling.day, value)


def _texts(name: str, given: object) -> list[str]:
    return [_read(name, spelling.text, each) for each in each_of(given)]


def _corrections(given: object) -> Mapping[str, Mapping[str, object]]:
    if isinstance(given, Mapping) and all(isinstance(each, Mapping) and each for each in given.values()):
        return given
    raise BadInput('correct: give each order its new terms, as in {"KIRI:9001": {"quantity": 600}}.')


def explain(
    journal: Journal,
    what: Literal["order", "trade", "auction", "quote", "reference", "event"],
    subject: str | int,
    *,
    date: object = None,
    session: str | None = None,
    occasion: str | None = None,
    pending: bool = False,
    as_of: object = None,
    depth: int = 10,
) -> list[dict[str, Any]]:
    """Say why something went as it did.

    `subject` is "MEMBER:ORDER_ID", a trade's id, a symbol or a position.
    Each section has a `title`, its `text` as a list of sentences, and a `table` or None.
    """
    from .explanations.explaining import answer
    from .explanations.inquiry import Inquiry

    history = history_of(journal)
    warn_of_midnight("as_of", as_of)
    if (depth := _read("depth", spelling.count, depth)) < 1:
        raise BadInput("depth: it must be at least 1.")
    options = {"date": _day(date), "session": session, "occasion": occasion, "pending": pending or None}
    inquiry = Inquiry(history, history.position_of(as_of), depth)
    sections = answer(
        inquiry, what, subject, {name: each for name, each in options.items() if each is not None}
    )
    return [{"title": s.title, "text": s.text, "table": s.table and _rows(s.table)} for s in sections]


def whatif(
    journal: Journal,
    *,
    drop: str | Iterable[str] = (),
    correct: Mapping[str, Mapping[str, object]] | None = None,
    halt: str | Iterable[str] = (),
    resume: str | Iterable[str] = (),
    rulebook: Place | None = None,
    date: object = None,
    as_of: object = None,
    into: Place | None = None,
) -> dict[str, Rows]:
    """Decide history again with a change, and give the trades, prices, obligations and requests that differ.

    An order is "MEMBER:ORDER_ID". A halt is "SYMBOL@TIME", or a time alone for the whole market.
    """
    from .explanations.searching import read_order_name
    from .scenarios import whatif as deciding
    from .scenarios.suppositions import Supposition, read_symbol_and_time

    history, place = history_of(journal), _optional_path("into", into)
    warn_of_midnight("as_of", as_of)
    corrections = {} if correct is None else _corrections(correct)
    read_moment = partial(read_symbol_and_time, clock=history.log.clock)
    supposition = Supposition.about(history, as_of)
    supposition.change(
        [_read("drop", read_order_name, each) for each in each_of(drop)],
        [(_read("correct", read_order_name, name), fields) for name, fields in corrections.items()],
        [_read("halt", read_moment, each) for each in each_of(halt)],
        [_read("resume", read_moment, each) for each in each_of(resume)],
        _optional_path("rulebook", rulebook),
        _day(date),
    )
    if not supposition.said:
        raise BadInput("say what to change: drop, correct, halt, resume or rulebook.")
    if place is not None:
        deciding.check_new_place(place, journal._location)
    findings = deciding.whatif(supposition, place)
    return {name: _rows(report) for name, report in findings._asdict().items()}


def _location(journal: Journal | Place) -> str | None:
    """None for a journal in memory."""
    if isinstance(journal, Journal):
        journal._current()
        return journal._location
    return path_of("journal", journal)


def verify(
    journal: Journal | Place, *, checkpoints: Places = (), public_key: Place | None = None
) -> dict[str, Any]:
    """Check every frame and the whole digest chain, or raise `Damaged`."""
    from ..core.audit import verification
    from ..core.audit.checkpoints import read_checkpoints
    from .base.report import warn_of_losses

    key, paths = _optional_path("public_key", public_key), paths_of("checkpoints", checkpoints)
    if key and not paths:
        raise BadInput("public_key checks a checkpoint's signature, so give checkpoints too.")
    given = [each for path in paths for each in read_checkpoints(path, key)]
    if (location := _location(journal)) is None and isinstance(journal, Journal):
        *_, found = verification.check_log(journal._current().log, given)
    else:
        found = verification.verify(location or "", given, lambda _: None)
    found = cast(verification.Verified, found)
    warn_of_losses((loss.first, loss.last) for loss in found.losses)
    return {"events": found.events, "trades": found.trades, "digest": found.digest.hex()}


def replay(journal: Journal | Place, *, jobs: int | None = None) -> dict[str, Any]:
    """Decide every recorded request again, and raise `Damaged` at the first event that differs."""
    from ..core.audit import replay as replaying

    if jobs is not None and not 1 <= (jobs := _read("jobs", spelling.count, jobs)) <= 256:
        raise BadInput("jobs: it must be from 1 to 256.")
    if (location := _location(journal)) is None and isinstance(journal, Journal):
        replaying.by_deciding(journal._current(), lambda _: None)
        return {"events": journal.position, "digest": journal.digest}
    events, digest, _ = replaying.replay(location or "", jobs)
    return {"events": events, "digest": digest.hex()}


def reconstruct(
    journals: Places,
    into: Place,
    *,
    requests: Places = (),
    notices: Places = (),
    checkpoints: Places = (),
    public_key: Place | None = None,
    venue: Place | None = None,
    open_membership: bool = False,
    encoding: str | None = None,
    time_zones: str | Iterable[str] = (),
    ignore_columns: str | Iterable[str] = (),
) -> dict[str, Any]:
    """Build a new journal from what is left of one, its copies and the evidence.

    Look at `all_clear` first: it is what exit code 0 is to the command. Without it, a warning is given too.
    """
    from ..core.recovery import reconstruction
    from ..core.recovery.evidence import Sources
    from .comparisons.reconstruction import tables

    key, rulebook = _optional_path("public_key", public_key), _optional_path("venue", venue)
    files = (
        paths_of("journals", journals),
        paths_of("requests", requests),
        paths_of("notices", notices),
        paths_of("checkpoints", checkpoints),
    )
    zones, ignored = _texts("time_zones", time_zones), _texts("ignore_columns", ignore_columns)
    sources = Sources(*files, key, rulebook, open_membership, encoding, zones, ignored)
    outcome = reconstruction.reconstruct(sources, path_of("into", into))
    if not outcome.all_clear:
        why = outcome.unconfirmed or "see its doubts, leftovers and assumptions"
        warnings.warn(f"this reconstruction is not all clear: {why}", stacklevel=2)
    head = {"all_clear": outcome.all_clear, "events": outcome.position, "digest": outcome.digest.hex()}
    return head | {name: _rows(report) for name, report in tables(outcome).items()}


def shadow(
    files: Places,
    venue: Place,
    into: Place,
    *,
    date: str | datetime.date | None = None,
    requests: Places = (),
    ignore_columns: str | Iterable[str] = (),
) -> dict[str, Any]:
    """Run a venue's FIX, OUCH or ITCH records through a new journal, and compare the outcomes.

    `all_clear` is what exit code 0 is to the command. No `differences` is not enough for it.
    """
    from .comparisons.shadowing import shadow as shadowing
    from .comparisons.shadowing.differences import as_report

    done = shadowing.shadow(
        paths_of("files", files),
        path_of("venue", venue),
        path_of("into", into),
        date=date,
        requests=paths_of("requests", requests),
        ignored=_texts("ignore_columns", ignore_columns),
    )
    return {
        "all_clear": done.agrees,
        "differences": _rows(as_report(done.differences)),
        "whole_book": done.whole_book,
        "gaps": dict(done.account.gaps),
        "terms": dict(done.account.terms),
        "assumed": list(done.account.assumptions),
    }
