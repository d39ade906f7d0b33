"""Settlement dates, own turnover and clients are kept up as reading everything again would give them."""

import random

import pytest

from itayose.core.schema.events import Traded, TradeTerms
from itayose.core.state.ledger import Ledger
from itayose.core.state.records import Move

from support.osaka import accepted, derivatives, trade


def made(rng, trade_id):
    terms = rng.choice(
        [None, TradeTerms(buy_capacity="house"), TradeTerms(kind="jnet", buy_capacity="house")]
    )
    buyer, order, settles = rng.choice("AB"), rng.choice("12"), rng.randint(8, 11)
    price, symbol = rng.randint(1, 9), rng.choice("XY")
    return Traded(1, trade_id, symbol, price, 3, buyer, order, "C", "9", "buy", 5, "day", settles, terms)


@pytest.mark.parametrize("seed", range(4))
def test_dues_follow_trades_and_closures(seed):
    rng, moves = random.Random(seed), []
    ledger = Ledger(moves, {})
    for trade_id in range(1, 120):
        new = made(rng, trade_id)
        ledger.add(new, trade_id, 5, new.settlement_date)
        if rng.random() < 0.2:
            dates = {day: day + rng.choice((-1, 1)) for day in rng.sample(range(7, 13), 3)}
            moves.append(Move(trade_id - rng.choice((0, 0, 0, 5)), dates, {}))
        if rng.random() < 0.5:
            dues, trades = ledger.dues(), list(ledger.all())
            in_x = sorted((each, due.settles) for due in dues for each in due.by_symbol.get("X", ()))
            assert in_x == [(t.trade_id, t.settlement_date) for t in trades if t.symbol == "X"]
            for member in "AC":
                own = sorted(each for due in dues for each in due.by_member.get(member, ()))
                assert own == [t.trade_id for t in trades if member in (t.buy_member, t.sell_member)]


@pytest.mark.parametrize("seed", range(4))
def test_a_members_own_turnover_follows_trades_and_busts(seed):
    rng, busted, live = random.Random(seed), {}, []
    ledger = Ledger([], busted)
    for trade_id in range(1, 120):
        live.append(made(rng, trade_id))
        ledger.add(live[-1], trade_id, 5, live[-1].settlement_date)
        if rng.random() < 0.4:
            struck = live.pop(rng.randrange(len(live))).trade_id
            ledger.strike(struck)
            busted[struck] = ("", "")
        if rng.random() < 0.5:
            own = [t for t in live if (t.symbol, t.buy_member) == ("X", "A") and t.sets_price]
            named, house = [t for t in own if t.buy_order == "1"], [t for t in own if t.terms]
            for order_id, trades in (("1", named), (None, house)):
                wanted = sum(3 * t.price for t in trades), 3 * len(trades)
                assert ledger.day(5).symbol("X").own_turnover("A", "buy", order_id, "morning") == wanted


def test_a_member_may_name_a_clearer_once_its_last_client_has_left(venue):
    market = venue("japannext", "2013-07-17")
    for client in "BC":
        market.do("08:00", "admit", member=client, clearing_member="K")
    market.do("08:01", "admit", member="B", clearing_member="B")
    assert market.refusal("08:02", "admit", member="K", clearing_member="Z") == "restricted"
    market.do("08:03", "admit", member="C", clearing_member="Z")
    assert market.refusal("08:04", "admit", member="K", clearing_member="Z") is None


def test_a_trade_that_it_took_up_keeps_a_member_from_changing_its_clearer(venue):
    ose = derivatives(venue)
    trade(ose, "10:00", 1, 14_500)
    accepted(ose, "10:01", "give_up", trade_id=1, side="buy", to_member="T")
    accepted(ose, "10:02", "admit", member="T", clearing_member="K")
    accepted(ose, "10:03", "take_up", trade_id=1, side="buy", member="T")
    assert ose.refusal("10:04", "admit", member="T", clearing_member="L") == "too_early"
