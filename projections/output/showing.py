"""A report from its definition to its reader, with what to try if it has no rows."""

import sys
from collections.abc import Mapping
from itertools import chain, islice
from typing import Any

from ...core.journal.history import History
from ..base.definition import Definition
from ..base.report import warn_of_strangers
from .tables import record_lines
from .writing import format_for, write, write_text


def show(
    definition: Definition,
    history: History,
    position: int,
    filters: Mapping[str, Any],
    chosen: str | None,
    path: str | None,
) -> str | None:
    """It returns the advice for an empty report, unless a script is reading."""
    kind = format_for(chosen, path)
    if definition.text and kind == "table":
        write_text(definition.text(history, position, **filters), path)
        return None
    report = definition.make(history, position, **filters)
    rows = iter(report.rows)
    first = list(islice(rows, 1))
    symbol, member = filters.get("symbol"), filters.get("member")
    if not first and (symbol or member):
        warn_of_strangers(history.exchange_at(position).market, symbol, member)
    report = report._replace(rows=chain(first, rows))
    write(report, kind, path, record_lines(report) if first and definition.by_field else None)
    watched = kind == "table" or path not in (None, "-") or sys.stderr.isatty()
    return _advice(definition, history, position, filters) if watched and not first else None


def _advice(definition: Definition, history: History, position: int, filters: Mapping[str, Any]) -> str:
    if history.log.position == 1:
        return "The journal has no requests yet. `itayose run FILE` books some."
    filtered = [f"  {each.options[0]:<12}{each.meaning}" for each in definition.narrowing(filters)]
    lines = ["Try with fewer filters:", *filtered] if filtered else []
    if position < history.log.position:
        lines.append(f"Try a later --as-of. That one is at event {position:,} of {history.log.position:,}.")
    if definition.if_empty or not lines:
        lines.append(definition.if_empty or "There are none so far. `itayose log` lists what has happened.")
    return "The report has no rows. " + "\n".join(lines)
