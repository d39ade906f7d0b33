"""Writing explanations, what-ifs and leads: sentences wrapped for a terminal, with their tables."""

import shutil
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

from ...core.values.notation import TEXT
from ...core.values.text import printable
from ...projections.base.report import Report
from ...projections.explanations.inquiry import Section
from ...projections.output.tables import FOR_PEOPLE, section_lines, table_lines
from ...projections.scenarios.whatif import Findings
from .terminal import counted

_WIDEST = 110
_TRADE_COLUMNS = (
    "change trade_id time symbol price quantity buy_member buy_order sell_member sell_order status"
)


def explanation_lines(sections: Iterable[Section]) -> Iterator[str]:
    width = max(60, min(_WIDEST, shutil.get_terminal_size((_WIDEST, 0)).columns))
    for number, section in enumerate(sections):
        yield from [""] * bool(number)
        yield section.title
        for paragraph in map(printable, section.text):
            yield from textwrap.wrap(
                paragraph, width, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
            )
        if section.table:
            yield from [""] * bool(section.text)
            yield from ("  " + line for line in table_lines(section.table))


def explanation_objects(sections: Iterable[Section]) -> Iterator[dict[str, Any]]:
    for title, text, table in sections:
        yield {"title": title, "text": text, "rows": list(table.mappings(TEXT)) if table else []}


def whatif_summary(findings: Findings) -> str:
    changes = [row[0] for row in findings.trades.rows]
    return f"{counted(changes.count('removed'), 'trade')} removed and {changes.count('added'):,} added."


def _brief(trades: Report) -> Report:
    """The settlement date is shown only where it may be all that tells two rows apart."""
    dates = {row["settlement_date"] for row in trades.mappings({})}
    return trades.only(_TRADE_COLUMNS.split() + ["settlement_date"] * (len(dates) > 1))


def whatif_lines(findings: Findings, most: int) -> Iterator[str]:
    """The long tables are cut, and say how to see the rest."""
    yield whatif_summary(findings)
    tables = {
        "trades": ("Trades that only one history has", findings.trades),
        "prices": ("Prices", findings.prices),
        "obligations": ("Obligations (positive is received)", findings.obligations),
        "requests": ("Requests that fare otherwise", findings.requests),
    }
    for name, (title, report) in tables.items():
        if count := len(list(report.rows)):
            yield from section_lines([(title, _brief(report) if name == "trades" else report)], most)
            yield from [f"  To see them all, add --show {name}."] * (count > most)


def lead_lines(leads: Report) -> Iterator[str]:
    """Evidence is a sentence, which would make a table too wide to read."""
    sections = [
        Section(
            "  ".join(filter(None, (lead[name] for name in ("time", "lead", "symbol", "member")))),
            [
                f"{name}: {lead[name]}"
                for name in ("evidence", "trade_ids", "threshold", "position")
                if lead[name]
            ],
        )
        for lead in leads.mappings(FOR_PEOPLE)
    ]
    yield from explanation_lines([*sections, Section(f"{counted(len(sections), 'lead')}.", [])])
