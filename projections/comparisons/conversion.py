"""Writing the requests in evidence as a request file."""

import datetime
import os
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

from msgspec.structs import asdict

from ...core.errors import BadInput
from ...core.formats.captures.notes import CUT, SEQUENCE_GAP, UNREADABLE
from ...core.formats.evidence.fix_messages import LOST
from ...core.formats.evidence.listings import infer_listings
from ...core.formats.evidence.model import Account, Asked
from ...core.formats.evidence.reading import (
    Files,
    Place,
    Progress,
    as_paths,
    check_not_evidence,
    open_evidence,
)
from ...core.formats.evidence.spools import Spool
from ...core.formats.evidence.survey import Survey
from ...core.rulebook.loading import rulebook_data, typed
from ...core.schema.events import Request
from ...core.schema.requests.operations import Advance
from ...core.schema.requests.orders import Cancel, Order
from ...core.schema.vocabulary import write_request
from ...core.values.notation import write_struct
from ...core.values.spans import Memo
from ...core.values.units import time_text, yen_text
from ..base.report import Report, columns
from ..output.csv_rows import write_csv
from ..output.destinations import output
from ..output.json_lines import write_json_lines
from ..output.writing import format_for

_Fields = dict[str, Any]
_USUAL = ("time", "action", "member", "order_id", "symbol", "side", "quantity", "price")
_WRITTEN = ("member", "order_id", "symbol", "account", "request_id", "operator", "reason", "note")
_PAGE = 4096


class Converted(NamedTuple):
    kind: str
    actions: Counter[str]
    account: Account

    @property
    def is_whole(self) -> bool:
        """False if messages were lost or unreadable, so that requests may be missing."""
        return self.account.gaps.keys().isdisjoint((CUT, SEQUENCE_GAP, UNREADABLE, *LOST))


class _Speller:
    """Gives what `write_request` gives, more quickly for the two commonest requests."""

    def __init__(self) -> None:
        self._prices = Memo(lambda price: price if isinstance(price, str) else yen_text(price))
        self._terms = Memo(write_struct)

    def fields(self, request: Request) -> _Fields:
        if type(request) is not Order and type(request) is not Cancel:
            return write_request(request)
        fields: _Fields = {
            "time": time_text(request.time),
            "action": "cancel",
            "member": request.member,
            "order_id": request.order_id,
        }
        if type(request) is Order:
            fields["action"], fields["symbol"], fields["side"] = "order", request.symbol, request.side
            fields["quantity"], fields["price"] = request.quantity, self._prices.of(request.price)
            if request.terms:
                fields |= self._terms.of(request.terms)
        elif request.terms:
            fields |= {name: value for name, value in asdict(request.terms).items() if value}
        return fields


def convert(
    files: Files,
    output_path: Place | None,
    *,
    named: str | None = None,
    date: str | datetime.date | None = None,
    venue: Place | None = None,
    progress: Progress | None = None,
) -> Converted:
    """Write the requests in evidence as CSV or JSON Lines. A venue lets the listings fit its tables."""
    paths, path = as_paths(files), None if output_path is None else os.fspath(output_path)
    chosen = "csv" if path in (None, "-") else format_for(None, path)
    if chosen not in ("csv", "jsonl"):
        raise BadInput(f"{path} cannot be a request file. End its name in .csv or .jsonl.")
    check_not_evidence(path, paths)
    try:
        rules = typed(rulebook_data(os.fspath(venue))) if venue else None
    except ValueError as error:
        raise BadInput(str(error)) from None
    account, survey, speller = Account(), Survey(), _Speller()
    names, actions = dict.fromkeys(_USUAL), Counter[str]()
    with open_evidence(paths, named, date) as evidence, Spool(_Fields) as spool:

        def keep(pile: int, rows: list[_Fields]) -> None:
            names.update(dict.fromkeys(chain.from_iterable(rows)))
            actions.update([row["action"] for row in rows])
            spool.add(pile, rows)

        page, clock = [], 0
        for item in evidence.items(account, progress):
            survey.see(item)
            if type(item) is Asked:
                page.append(speller.fields(item.request))
                clock = item.request.time
                if len(page) == _PAGE:
                    keep(1, page)
                    page = []
        if account.last_time > clock:
            page.append(write_request(Advance(time=account.last_time)))
        keep(1, page)
        keep(0, [write_request(each.request) for each in infer_listings(survey, account, rules)])
        if survey.unanswered:
            account.assume(f"Requests with no reply stand where they were sent: {survey.unanswered:,}.")
        rows = chain(spool.read(0), spool.read(1))
        with output(path) as out:
            if chosen == "jsonl":
                write_json_lines(rows, out)
            else:
                write_csv(_as_table(list(names), rows), out, for_excel=False)
    return Converted(evidence.kind.name, actions, account)


def _as_table(names: list[str], rows: Iterator[_Fields]) -> Report:
    """Every value is spelled already. Only what a member wrote has still to be kept as text."""

    def cells(row: _Fields) -> list[Any]:
        if "post_only" in row:
            row["post_only"] = "true"
        if "flags" in row:
            row["flags"] = " ".join(row["flags"])
        return list(map(row.get, names))

    spelled = " ".join(f"{name}:{'text' if name in _WRITTEN else 'id'}" for name in names)
    return Report(columns(spelled), map(cells, rows))
