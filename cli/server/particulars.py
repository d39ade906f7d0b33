"""Tags that say again what an order's symbol is, or when it may trade. The market must bear each out.

They are not part of the request, so they can only refuse it. Each check raises `ValueError`.
"""

from collections.abc import Callable

from ...core.formats.fix import values
from ...core.formats.fix.wire import Tags, date, several, single
from ...core.schema.requests.orders import Order
from ...core.state.market import Listing, Market
from ...core.state.schedule import steps_after
from ...core.values.spelling import quoted
from ...core.values.units import YEN

_HAS_NONE = frozenset(("48", "167", "200", "201", "202", "205", "231", "336")).isdisjoint
_DERIVATIVES = {"future": "FUT", "call": "OPT", "put": "OPT"}
_PUT_OR_CALL = {"put": "0", "call": "1"}


def check(market: Market, order: Order, tags: Tags) -> None:
    if _HAS_NONE(tags) or order.symbol not in market.listings:
        return
    _check_instrument(market.listings[order.symbol], tags)
    if "336" in tags and market.venue.phase != "closed":
        _check_sessions(market, order, several(tags, "336"))


def _check_instrument(listing: Listing, tags: Tags) -> None:
    """The symbol alone picks the book, so an option named by its underlying would trade the share."""
    contract, kind = listing.info.contract, listing.info.terms.kind
    expiry = date(contract.expiry) if contract else ""
    is_true: dict[str, tuple[str, Callable[[str], bool]]] = {
        "48": ("SecurityID", lambda value: tags.get("22") != "8" or value == listing.symbol),
        "167": ("SecurityType", lambda value: _is_of_type(listing, value)),
        "200": ("MaturityMonthYear", lambda value: value == expiry[:6]),
        "205": ("MaturityDay", lambda value: value.zfill(2) == expiry[6:]),
        "201": ("PutOrCall", lambda value: value == _PUT_OR_CALL.get(kind)),
        "202": ("StrikePrice", lambda value: values.price(value) == ((contract and contract.strike) or 0)),
        "231": (
            "ContractMultiplier",
            lambda value: values.price(value) == (contract.multiplier if contract else 1) * YEN,
        ),
    }
    for tag, (name, holds) in is_true.items():
        if tag in tags and not values.read(tags, tag, holds):
            raise ValueError(
                f"tag {tag}: {quoted(single(tags, tag))} is not the {name} of {listing.symbol};"
                " each contract has a Symbol of its own"
            )


def _is_of_type(listing: Listing, security_type: str) -> bool:
    if listing.info.contract is None:
        return security_type not in ("FUT", "OPT", "FOR")
    own = _DERIVATIVES.get(listing.info.terms.kind)
    return security_type == own if own else security_type in ("FUT", "MLEG")


def _check_sessions(market: Market, order: Order, named: list[str]) -> None:
    """The order is taken only if it could trade in no session but those named."""
    tif = (order.terms and order.terms.tif) or "day"
    if tif == "gtd":
        raise ValueError("tag 336: an order that is good till a date cannot be kept to some sessions")
    lives_in = _rest_of_day(market) if tif == "day" else [market.venue.session]
    if not {*lives_in} <= {*named}:
        raise ValueError(f"tag 336: the order would be open in {' and '.join(lives_in)}; name each, or none")


def _rest_of_day(market: Market) -> list[str]:
    """The sessions from the present one to the close at which a day order expires."""
    names = [market.venue.session]
    for step in steps_after(market, market.clock):
        names += [step.session.name] * (step.session.name not in names)
        if step.phase == "closed" and (step.ends_period or step.session.day_orders_expire):
            break
    return names
