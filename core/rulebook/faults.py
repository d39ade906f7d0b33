"""Why a rulebook does not hang together: each fault is a key and a cause.

A journal's own rulebook is checked too, so a new check must pass all that were accepted before.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from msgspec.structs import replace

from ..values.spelling import word
from ..values.units import DAY, MINUTE, PERCENT
from .derivatives import Derivatives
from .model import Rulebook, Session
from .offbook import Deposits, Fees, Indexes
from .sections import Table
from .timetable import offsets

MAX_MINUTES = 100_000
MAX_DAYS = 250
MAX_STRIKES = 200
_CONTRACT_KEYS = (
    "multiplier",
    "limit_percents",
    "limit_widths",
    "delivery_days",
    "strikes",
    "fee_per_contract",
    "day_only",
)


def faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    yield from _table_faults("ticks", rules.ticks, grid=True)
    if not rules.derivatives:
        yield from _table_faults("limits", rules.limits)
    yield from _name_faults("kinds", rules.kinds)
    if rules.default_kind not in rules.kinds:
        yield "default_kind", "is not one of the kinds"
    yield from _kind_faults(rules)
    yield from _mechanism_faults(rules)
    yield from _number_faults(rules)
    yield from _condition_faults(rules)
    yield from _fee_faults(rules, rules.fees) if rules.fees else ()
    yield from _off_book_faults(rules)
    yield from _deposit_faults(rules.deposits) if rules.deposits else ()
    yield from _index_faults(rules, rules.indexes) if rules.indexes else ()
    yield from _derivatives_faults(rules.derivatives) if rules.derivatives else ()
    yield from _schedule_faults(rules.sessions)


def _number_faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    if rules.withholding_percent > PERCENT:
        yield "withholding_percent", "is at most 100"
    waits = {
        "halts.disclosure_minutes": rules.halts.disclosure_minutes,
        "busts.application_minutes": rules.busts.application_minutes,
        "busts.resume_minutes": rules.busts.resume_minutes,
    }
    for key, minutes in waits.items():
        if minutes and minutes > MAX_MINUTES:
            yield key, f"is at most {MAX_MINUTES:,}"
    if not rules.orders.tifs:
        yield "orders.tifs", "needs at least one"
    if rules.orders.max_large_value and not 0 < (rules.orders.max_value or 0) <= rules.orders.max_large_value:
        yield "orders.max_large_value", "needs a max_value that is no higher"
    if rules.orders.small_lots and not rules.orders.small_lots.lot:
        yield "orders.small_lots.lot", "must be above zero"


def _condition_faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    orders = rules.orders
    by_time = {rules.allocation, *(kind.allocation or "time" for kind in rules.kinds.values())} == {"time"}
    for key in ("post_only", "min_quantity", "self_trade"):
        if getattr(orders, key) and (rules.derivatives or rules.special_quotes or not by_time):
            yield f"orders.{key}", "needs time allocation and no special_quotes, on a cash venue"
    if orders.min_quantity and "ioc" not in orders.tifs:
        yield "orders.min_quantity", "needs ioc among the tifs"
    if orders.short_sale_trigger_percent is not None:
        if not orders.short_sale_rule or rules.derivatives:
            yield "orders.short_sale_trigger_percent", "needs short_sale_rule, on a cash venue"
        if not 0 < orders.short_sale_trigger_percent < PERCENT:
            yield "orders.short_sale_trigger_percent", "must be above 0 and below 100"


def _name_faults(key: str, names: Iterable[str]) -> Iterator[tuple[str, str]]:
    for name in names:
        if word(name) != name:
            yield f"{key}.{name}", f"must be written {word(name)}, as a request's words are read"


def _fee_faults(rules: Rulebook, fees: Fees) -> Iterator[tuple[str, str]]:
    yield from _name_faults("fees.base", fees.base)
    if fees.default_category not in fees.base:
        yield "fees.default_category", "is not a key of fees.base"
    if not 1 <= fees.due_day <= 28:
        yield "fees.due_day", "must be from 1 to 28"
    yield from _bound_faults("fees.trading", fees.trading) if fees.trading else ()
    yield from _bound_faults("fees.access", fees.access) if fees.access else ()
    for name, each in fees.markets.items():
        if not set(each.kinds) <= set(rules.kinds):
            yield f"fees.markets.{name}.kinds", "must be among the kinds"
        yield from _bound_faults(f"fees.markets.{name}.trading", each.trading) if each.trading else ()
        yield from _bound_faults(f"fees.markets.{name}.access", each.access) if each.access else ()


def _deposit_faults(deposits: Deposits) -> Iterator[tuple[str, str]]:
    yield from _name_faults("deposits.securities", deposits.securities)
    if not 1 <= deposits.priced_days_before <= 30:
        yield "deposits.priced_days_before", "must be from 1 to 30"
    for name, each in deposits.securities.items():
        yield from _bound_faults(f"deposits.securities.{name}.rates", each.rates)
        if any(rate > PERCENT for _, rate in each.rates):
            yield f"deposits.securities.{name}.rates", "are at most 100"


def _index_faults(rules: Rulebook, indexes: Indexes) -> Iterator[tuple[str, str]]:
    yield from _name_faults("indexes.sizes", indexes.sizes)
    if not indexes.base_value:
        yield "indexes.base_value", "must be above zero"
    if not set(indexes.kinds) <= set(rules.kinds):
        yield "indexes.kinds", "must be among the kinds"


def _off_book_faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    if rules.jnet and not (rules.jnet.tick and rules.jnet.point_tick):
        yield "jnet.tick", "must be above zero"
    if rules.jnet and rules.jnet.basket_names[0] > rules.jnet.basket_names[1]:
        yield "jnet.basket_names", "gives the fewest, and then the most"
    if rules.offers and not rules.offers.sizes:
        yield "offers.sizes", "needs at least one"
    for number, sizes in enumerate(rules.offers.sizes if rules.offers else (), 1):
        yield from _bound_faults(f"offers.sizes[{number}].minimums", sizes.minimums)


def _derivatives_faults(rules: Derivatives) -> Iterator[tuple[str, str]]:
    most = dict.fromkeys(("trade_pause_minutes", "quote_pause_minutes", "quote_wait_minutes"), MAX_MINUTES)
    for key, limit in (most | {"base_days_back": MAX_DAYS, "base_days": MAX_DAYS}).items():
        if getattr(rules, key) > limit:
            yield f"derivatives.{key}", f"is at most {limit:,}"
    if not all(1 <= month <= 12 for month in rules.base_months):
        yield "derivatives.base_months", "are from 1 to 12"


def _schedule_faults(sessions: Sequence[Session]) -> Iterator[tuple[str, str]]:
    if not sessions or len({session.name for session in sessions}) < len(sessions):
        yield "sessions", "needs at least one session, each with its own name"
    if cause := periods_fault(sessions):
        yield "sessions", cause
    ended = None
    for number, session in enumerate(sessions, 1):
        if cause := session_fault(session):
            yield f"sessions[{number}]", cause
        if session.half_day_close is not None and not _shortens(session, session.half_day_close):
            yield f"sessions[{number}].half_day_close", "must fall between the open and the close"
        times = offsets(session, days_before=1)
        if ended is not None and times["accept"] < ended:
            yield f"sessions[{number}].accept", "comes before the end of the session above it"
        ended = times["close"]
    if ended is not None and ended > offsets(sessions[0], days_before=1)["accept"] + DAY:
        yield f"sessions[{len(sessions)}].close", "comes after the start of the next day's first session"


def _shortens(session: Session, close: int) -> bool:
    shorter = replace(session, close=close)
    return not session_fault(shorter) and offsets(shorter)["close"] <= offsets(session)["close"]


def periods_fault(sessions: Sequence[Session]) -> str | None:
    runs = [period for period, _ in groupby(session.period for session in sessions)]
    return "the sessions of one period must follow each other" if len(set(runs)) < len(runs) else None


def session_fault(session: Session) -> str | None:
    times = list(offsets(session).values())
    if times != sorted(times) or times[0] == times[-1]:
        return "its times must run accept, open, no-cancel or preclose, close"
    if session.open is None and (session.opening_auction or session.preclose is not None):
        return "an opening auction or a preclose needs an open"
    if session.open not in (None, session.accept) and not session.opening_auction:
        return "orders taken before the open need an opening_auction"
    collects_last = session.open is None or session.preclose is not None
    if collects_last and not session.closing_auction:
        return "orders collected before the close need a closing_auction"
    if session.no_cancel_minutes and not collects_last:
        return "a no-cancel period cannot overlap continuous trading"
    if session.no_cancel_minutes * MINUTE > offsets(session)["close"] - session.accept:
        return "the no-cancel period is longer than the session"
    if session.settlement_days > 30:
        return "settlement_days is at most 30"
    if not (session.settlement_days or session.eve) and offsets(session)["close"] > DAY:
        return "it runs past midnight, so it cannot settle on the day that it starts"
    return None


def _kind_faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    for name, kind in rules.kinds.items():
        if not kind.lot:
            yield f"kinds.{name}.lot", "must be above zero"
        if kind.ticks:
            yield from _table_faults(f"kinds.{name}.ticks", kind.ticks, grid=True)
        if kind.quote_steps:
            yield from _table_faults(f"kinds.{name}.quote_steps", kind.quote_steps)
        if kind.strikes:
            yield from _table_faults(f"kinds.{name}.strikes.steps", kind.strikes.steps)
        if kind.strikes and kind.strikes.each_side > MAX_STRIKES:
            yield f"kinds.{name}.strikes.each_side", f"is at most {MAX_STRIKES}"
        if (kind.delivery_days or 0) > 10:
            yield f"kinds.{name}.delivery_days", "is at most 10"
        for key in () if rules.derivatives else _CONTRACT_KEYS:
            if getattr(kind, key):
                yield f"kinds.{name}.{key}", "needs a derivatives venue"


def _mechanism_faults(rules: Rulebook) -> Iterator[tuple[str, str]]:
    allocations = {rules.allocation, *(kind.allocation or "time" for kind in rules.kinds.values())}
    if rules.special_quotes:
        yield from _table_faults("special_quotes.steps", rules.special_quotes.steps)
        if not 0 < rules.special_quotes.renew_minutes <= MAX_MINUTES:
            yield "special_quotes.renew_minutes", f"must be from 1 to {MAX_MINUTES:,}"
        if "fok" in rules.orders.tifs:
            yield "orders.tifs", "fok cannot be combined with special_quotes"
    if rules.derivatives and (rules.special_quotes or allocations != {"time"}):
        yield "derivatives", "needs time allocation and no special_quotes"
    if rules.orders.icebergs and (rules.derivatives or allocations != {"time"}):
        yield "orders.icebergs", "needs time allocation, on a cash venue"
    if "gtd" in rules.orders.tifs and not rules.derivatives:
        yield "orders.tifs", "gtd needs a derivatives venue"


def _bound_faults(key: str, table: Sequence[tuple[int, object]]) -> Iterator[tuple[str, str]]:
    if not table or table[0][0] != 0:
        yield key, "needs a first row whose bound is 0"
    for row, ((low, _), (bound, _)) in enumerate(pairwise(table), 2):
        if bound <= low:
            yield f"{key}[{row}]", "the bounds must rise"


def _table_faults(key: str, table: Table, grid: bool = False) -> Iterator[tuple[str, str]]:
    yield from _bound_faults(key, table)
    if any(value == 0 for _, value in table):
        yield key, "its values must be above zero"
    for row, ((_, before), (bound, after)) in enumerate(pairwise(table) if grid else (), 2):
        if bound % before or bound % after:
            yield f"{key}[{row}]", "a bound must be a multiple of the ticks on both sides of it"
