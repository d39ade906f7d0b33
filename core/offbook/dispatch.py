"""The rule for each off-book request and timer."""

from collections.abc import Callable
from typing import Any

from ..schema.requests import offbook as ask
from ..schema.requests.busts import Reinstate
from ..state.market import Market
from . import corrections, deposits, indexes, jnet, offers

RULES: dict[type, Callable[[Market, Any], None]] = {
    Reinstate: corrections.reinstate,
    ask.Basket: jnet.basket,
    ask.Buyback: offers.file,
    ask.ComposeIndex: indexes.compose,
    ask.Correct: corrections.correct,
    ask.Cross: corrections.cross,
    ask.Deposit: deposits.deposit,
    ask.Distribute: offers.file,
    ask.Jnet: jnet.single,
    ask.JnetAverage: jnet.cross_at_average,
    ask.JnetOrder: jnet.enter,
    ask.ReturnDeposit: deposits.give_back,
    ask.Subscribe: offers.subscribe,
    ask.Withdraw: jnet.withdraw,
}
TIMERS: dict[str, Callable[[Market, str], None]] = {
    "jnet": jnet.expire,
    "offer": offers.allot,
}
