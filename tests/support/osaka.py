"""Short ways to list contracts and make trades, for tests of the Osaka venues."""

from itertools import count

SEP, OCT, DEC = "2013-09-12", "2013-10-10", "2013-12-12"
_IDS = count()


def derivatives(venue, date="2013-07-17", **terms):
    """A venue with one future, X: reference 14,500, limits 13,380 to 15,620."""
    return future(venue("ose-derivatives", date), "X", **terms)


def future(ose, symbol, reference_price=14_500, **terms):
    usual = {"kind": "future", "underlying": "N225", "expiry": SEP, "limit_base": 14_000}
    return ose.list(reference_price, symbol, **usual | terms)


def option(ose, symbol, kind, strike, reference_price, **terms):
    usual = {"underlying": "N225", "expiry": SEP}
    return ose.list(reference_price, symbol, kind=kind, strike=strike, **usual | terms)


def trade(ose, clock, quantity, price, symbol="X", buyer="A", seller="B"):
    """The buyer's order rests, and the seller's takes it."""
    name = f"t{next(_IDS)}"
    ose.buy(clock, buyer, f"{name}b", quantity, price, symbol=symbol)
    events = ose.sell(clock, seller, f"{name}s", quantity, price, symbol=symbol)
    assert "traded" in [event["event"] for event in events]
    return events


def accepted(ose, clock, action, **fields):
    assert ose.refusal(clock, action, **fields) is None


def limits(ose, symbol="X"):
    return ose.rows("prices", "lower_limit upper_limit", symbol=symbol)[-1]


def cash(ose, **filters):
    return ose.rows("settlement", "settlement_date member cash", **filters)


def positions(ose, **filters):
    return ose.rows("positions", "member symbol position", **filters)


def share(ose, price, clock="07:00", volatility=25):
    """Give the price of the underlying U."""
    accepted(ose, clock, "set_underlying", underlying="U", price=price, volatility=volatility)
    return ose


def terms(ose):
    """Each contract's latest terms, by symbol."""
    return {event["symbol"]: event for event in ose.journal.events() if event["event"] == "contract_defined"}


def strikes(ose, part="-C", multiplier=None):
    """The strikes of the options whose symbols have that part."""
    found = [each for symbol, each in terms(ose).items() if part in symbol]
    return sorted(each["strike"] for each in found if multiplier in (None, each["multiplier"]))
