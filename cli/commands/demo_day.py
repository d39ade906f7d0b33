"""The demonstration's story. Every figure in it is read back from the journal that it writes."""

import csv
import shlex
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from ...core.api import Journal
from ...core.errors import BadInput
from ...core.journal.history import History
from ...core.journal.locations import is_url
from ...projections.base.report import Report
from ...projections.explanations.inquiry import Inquiry
from ...projections.explanations.orders import explain_order
from ...projections.explanations.searching import OrderName
from ...projections.output.tables import FOR_PEOPLE, table_lines
from ...projections.reports import prices, settlement, tape
from ...projections.scenarios.suppositions import Supposition
from ...projections.scenarios.whatif import whatif
from ..admin.performing import Ask, perform
from ..display.prose import whatif_summary
from ..display.terminal import counted, say
from .audit import replayed
from .page import write_page

VENUE, SYMBOL, ERRONEOUS = "ose-cash", "9A01", OrderName("KIRI", "9001")
MEANT = {"quantity": "600", "price": "2456"}
Requests = list[dict[str, str]]


def _acts() -> tuple[Requests, Requests, Requests, dict[str, str], Requests]:
    """The scenario, cut at the erroneous order, at the halt and on either side of the bust."""
    lines = files(__package__).joinpath("demo.csv").read_text(encoding="utf-8").splitlines()
    rows = [{name: value for name, value in row.items() if value} for row in csv.DictReader(lines)]
    error = [(row.get("member"), row.get("order_id")) for row in rows].index(ERRONEOUS)
    halt, bust = ([row["action"] for row in rows].index(action) for action in ("halt", "bust"))
    return rows[:error], rows[error:halt], rows[halt:bust], rows[bust], rows[bust + 1 :]


def _step(heading: str, command: str, lines: Iterable[str]) -> None:
    say(f"\n{heading}{command and f'  [itayose {command}]'}")
    for line in lines:
        say(f"   {line}")


def _trade(folder: str, requests: Requests) -> str:
    """Submit requests, and say where the day stands."""
    with Journal.open(folder, write=True) as journal:
        journal.submit(*requests)
    with History.open(folder) as history:
        head = history.log.position
        [day] = prices.prices(history, head).mappings(FOR_PEOPLE)
        trades = len(list(tape.tape(history, head).rows))
    return (
        f"By {requests[-1]['time'][11:16]}: {counted(trades, 'trade')} for {day['volume']} shares; "
        f"open {day['open']}, high {day['high']}, low {day['low']}, last {day['close']}."
    )


def _look_into(folder: str) -> None:
    with History.open(folder, keep=False) as history:
        [life] = explain_order(Inquiry(history, history.log.position), ERRONEOUS)
        supposition = Supposition.about(history)
        supposition.correct(ERRONEOUS, MEANT)
        findings = whatif(supposition)
    events = table_lines(life.table.only(["time", "event", "detail"])) if life.table else ()
    _step("3. What happened?", f"explain order {ERRONEOUS}", [life.title, *list(events)[2:]])
    moved = [
        f"{row['figure']} {row['after']} in place of {row['before']}"
        for row in findings.prices.mappings(FOR_PEOPLE)
        if row["figure"] == "low"
    ]
    command = f"whatif --correct {ERRONEOUS} {','.join(f'{name}={value}' for name, value in MEANT.items())}"
    _step("4. What if it was as meant?", command, [f"{whatif_summary(findings)} The day's {moved[0]}."])


def _obligations(folder: str) -> settlement.Obligations:
    with History.open(folder) as history:
        return settlement.obligations(history, history.log.position)


def _bust(folder: str, request: dict[str, str]) -> None:
    before = _obligations(folder)
    answer = perform(folder, Ask(dict(request), dry_run=False, allow_gap=False, as_json=False))
    if answer.refusal:
        raise RuntimeError(f"the demonstration's bust was refused as {answer.refusal}")
    changes: Report = settlement.changes(before, _obligations(folder))
    shown = changes.only(["member", "quantity_before", "quantity_after", "cash_before", "cash_after"])
    command = f"bust --member {ERRONEOUS.member} --order-id {ERRONEOUS.order_id} --reason TEXT"
    _step("5. Bust, and obligations are corrected", command, table_lines(shown))


def tell(folder: str, drill: bool) -> None:
    page = Path(folder, "report.html")
    if is_url(folder):
        raise BadInput("the demonstration needs a folder, for its report. Name one, or leave it out.")
    if page.exists() and not Path(folder, "data.mdb").exists():
        raise BadInput(f"{page} already exists. Name a new folder.")
    morning, error, halt, bust, rest = _acts()
    Journal.create(folder, VENUE).close()
    say(f"A made-up day in the share {SYMBOL}, under the {VENUE} rulebook.")
    _step("1. A normal day", "", [_trade(folder, morning)])
    slip = (
        f"{ERRONEOUS.member} means to sell {MEANT['quantity']} shares, and sells "
        f"{int(error[0]['quantity']):,}."
    )
    _step(f"2. {slip}", "", [_trade(folder, error)])
    if drill:
        say(f"\nThe desk is yours. Start with: itayose explain order {ERRONEOUS} -j {shlex.quote(folder)}")
        return
    _trade(folder, halt)
    _look_into(folder)
    _bust(folder, bust)
    _step("6. Trading resumes", "", [_trade(folder, rest)])
    _step("7. The audit", "replay", replayed(folder).splitlines())
    with History.open(folder) as history:
        write_page(history, str(page), symbol=SYMBOL)
    say(f"\nTo try the commands yourself, add -j {shlex.quote(folder)}. The report is:\n{page.resolve()}")
