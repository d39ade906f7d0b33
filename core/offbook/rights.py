"""A trade that settles the same day carries a right for longer than one on the book does."""

from fractions import Fraction

from msgspec.structs import replace

from ..matching import reference
from ..state.market import Listing, Market
from ..state.records import Adjustment
from ..values.units import YEN, day_of


def still_carried(market: Market, listing: Listing) -> list[Adjustment]:
    """Osaka 施行規則 旧 Art. 19(1), 19-2(1): rights off the book's price, until their record date."""
    today, days = day_of(market.clock), market.rules.sessions[0].settlement_days
    return [
        each
        for each in listing.info.recent_rights
        if today <= (each.record_date or market.calendar.shift(each.date - 1, days))
    ]


def with_rights(market: Market, listing: Listing) -> Listing:
    """The symbol as a same-day trade sees it: its prices and limits with those rights put back."""
    # Latest first, and on one date the split before the dividend, which is for each old share.
    rights = sorted(still_carried(market, listing), key=lambda each: (-each.date, each.amount))
    if not rights:
        return listing

    def put_back(price: int) -> int:
        exact = Fraction(price)
        for each in rights:
            exact = exact * Fraction(each.ratio) + each.amount
        return max(listing.grid.nearest(exact.numerator, exact.denominator), listing.grid.ceiling(YEN))

    middle = put_back(listing.info.reference)
    width = reference.cash_width(market, listing, middle)
    lower, upper = reference.limits(market, listing, middle, width, width, YEN)
    prices = {"reference": middle, "lower": lower, "upper": upper, "last": put_back(listing.base)}
    return Listing(replace(listing.info, quote=None, **prices), market)
