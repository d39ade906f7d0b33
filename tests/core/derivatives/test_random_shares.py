"""A stock option through random splits, closures and late share prices, against a naive model.

The call is deep in the money with no interest and next to no volatility, so in theory it is worth
the share less the strike.
"""

import random
from datetime import date, timedelta
from fractions import Fraction

import pytest

from support.osaka import accepted, option, share, trade
from support.venue import why

WEEKDAYS = [str(date(2013, 7, 22) + timedelta(7 * week + day)) for week in range(4) for day in range(5)]


class Model:
    def __init__(self):
        self.close, self.strike, self.reference = Fraction(640), 100, 500
        self.traded, self.priced, self.ratio = None, False, None

    def give(self, close):
        self.close, self.priced = close, True

    def begin_day(self):
        """At 08:00. The last close settles yesterday, unless there was a trade or today is an ex-date."""
        self.is_ex = bool(self.ratio)
        if self.is_ex:
            self.close, self.strike = self.close / self.ratio, self.strike / self.ratio
        if self.is_ex or (self.priced and not self.traded):
            self.reference = self.close - self.strike
        elif self.traded:
            self.reference = self.traded
        self.traded, self.priced, self.ratio = None, False, None

    def at_open(self):
        if self.is_ex:
            self.reference = self.close - self.strike
        return [self.reference, self.reference - self.close / 4, self.reference + self.close / 4]


@pytest.mark.parametrize("seed", range(8))
def test_each_days_reference_and_limits_are_the_models(venue, seed):
    draw, model = random.Random(seed), Model()
    ose = share(venue("ose-derivatives", WEEKDAYS[0]), 640, "06:00", volatility=1)
    option(ose, "X", "call", 100, 500, underlying="U", product="stock_option", expiry="2013-12-12")

    def maybe_price(clock):
        if chosen := draw.random() < 0.3:
            model.give(draw.randrange(600, 720, 8) * Fraction(model.strike, 100))
            share(ose, int(model.close), clock, volatility=1)
        return chosen

    days, checked = list(WEEKDAYS), 0
    while len(days) > 2:
        ose.on(days.pop(0))
        given_today = checked and maybe_price("07:00")
        model.begin_day()
        model.priced = not checked or given_today
        maybe_price("08:30")
        ose.until("09:00")
        row = ose.rows("prices", "reference_price lower_limit upper_limit")[-1]
        assert list(map(Fraction, row.split())) == model.at_open()
        checked += 1
        if draw.random() < 0.4:
            model.traded = int(model.reference) + draw.randint(-9, 9)
            trade(ose, "10:00", 1, model.traded)
        if draw.random() < 0.3:
            model.ratio = Fraction(2) if model.strike == 100 else Fraction(1, 2)
            split = {"underlying": "U", "kind": "split", "ratio": str(model.ratio)}
            accepted(ose, "11:00", "adjust_options", date=days[0], **split)
        maybe_price("15:05")
        if draw.random() < 0.15:
            accepted(ose, "15:20", "declare_day", date=days.pop(0), kind="closed")
        maybe_price("15:30")
        assert why(ose.buy("16:45", "A", "night", 1, int(model.reference))) == "market_closed"
        maybe_price("17:00")
    ose.check_replay()
