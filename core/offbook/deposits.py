"""Members' deposits, and the securities that stand in for cash (Osaka 信託金代用有価証券に関する規則)."""

from ..errors import Refusal
from ..folding.ruling import rule
from ..rulebook.offbook import Collateral, Deposits
from ..schema.requests.offbook import Deposit, ReturnDeposit
from ..state.market import Market
from ..values.units import day_of, day_text, yen_text


def _rules(market: Market) -> Deposits:
    """A deposit can be made before the day's first session has brought a new rulebook in."""
    rules = market.rules_on(day_of(market.clock)).deposits
    if rules is None:
        raise Refusal("unsupported", "this rulebook has no [deposits]")
    return rules


def pricing_day(market: Market, rules: Deposits, day: int) -> int:
    """別表 1: two days before the deposit, or the business day before that."""
    return market.calendar.on_or_before(day - rules.priced_days_before)


@rule
def deposit(market: Market, request: Deposit) -> None:
    rules, today = _rules(market), day_of(market.clock)
    market.member(request.member)
    if request.security:
        collateral = rules.securities.get(request.kind)
        if collateral is None:
            raise Refusal("unsupported", f"{request.kind} is not among {', '.join(rules.securities)}")
        _check_maturity(request, collateral, today)
        _check_priced(market, request, collateral, pricing_day(market, rules, today))


def _check_maturity(request: Deposit, collateral: Collateral, today: int) -> None:
    """別表 2: a bond's rate goes by the time that it has left to run."""
    if collateral.bond != (request.maturity is not None):
        needs = "needs its maturity" if collateral.bond else "has no maturity"
        raise Refusal("bad_expiry", f"a security of the kind {request.kind} {needs}")
    if request.maturity is not None and request.maturity <= today:
        raise Refusal("bad_expiry", f"it matured on {day_text(request.maturity)}")


def _check_priced(market: Market, request: Deposit, collateral: Collateral, day: int) -> None:
    """別表 2: at the published average, which the operator gives, or else at the exchange's last price."""
    listing = market.listings.get(request.security)
    if listing and listing.info.kind not in collateral.kinds:
        raise Refusal("unsupported", f"{request.security} is a {listing.info.kind}, not a {request.kind}")
    if request.price is None and not (listing and day in listing.info.references):
        raise Refusal("no_price", f"{request.security} has no price here for {day_text(day)}; give one")


@rule
def give_back(market: Market, request: ReturnDeposit) -> None:
    market.member(request.member)
    held = market.venue.deposits.get(request.member, {}).get(request.security, 0)
    if request.size > held:
        what = f"{held} of {request.security}" if request.security else f"{yen_text(held)} yen"
        raise Refusal("bad_quantity", f"{request.member} has {what} on deposit")
