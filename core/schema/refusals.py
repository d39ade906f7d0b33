"""Every code with which the rules refuse a request: what it means, and what to try.

The journal records only the code, so these words may change in any release.
"""

from typing import NamedTuple


class Reason(NamedTuple):
    meaning: str
    advice: str


_OWN_REVIEW = "The venue can open a case itself with `itayose open-review`."
_OF_ORDERS = {
    "unknown_member": Reason(
        "The member has not been admitted.",
        "Admit it first, with `itayose admit MEMBER` or an `admit` row. `itayose members` lists the members.",
    ),
    "unknown_symbol": Reason(
        "The symbol, the underlying or the expiry is not listed.",
        "List it first, with `itayose list SYMBOL PRICE` or a `list` row. `itayose symbols` shows the rest.",
    ),
    "unknown_order": Reason(
        "The member has no such order, or the order is no longer open.",
        "`itayose orders --member MEMBER` shows each order and what became of it.",
    ),
    "duplicate_order_id": Reason(
        "The member has used that order id on this trading day, or for an order that is still open.",
        "Give a new order an id of its own. To change the earlier one, use `amend`.",
    ),
    "market_closed": Reason(
        "It is outside the hours for that request, or the symbol does not trade that day.",
        "Check the date and the time, which is Japan's. `itayose venue show NAME` gives the hours.",
    ),
    "halted": Reason(
        "The symbol, one of its legs or the whole market is halted.",
        "`itayose symbols` shows what is halted, and `itayose resume` ends a halt.",
    ),
    "no_cancel_period": Reason(
        "Orders cannot be cancelled or amended in the last minutes before an auction.",
        "Try again once the auction is over.",
    ),
    "unsupported": Reason(
        "The venue, the symbol or this part of the session does not offer what was asked for.",
        "Leave out what is not offered. `itayose venue show NAME` prints what a venue offers.",
    ),
    "bad_tick": Reason(
        "The price is not a multiple of the tick.",
        "Round the price to the tick, which can depend on the price.",
    ),
    "bad_lot": Reason(
        "The quantity is not a whole number of lots.",
        "Give a multiple of the lot, which `itayose symbols` shows.",
    ),
    "bad_quantity": Reason(
        "A quantity or a ratio is missing, zero, or outside what this request allows.",
        "Check it against what is held or has been filled. An amendment gives the new total, fills included.",
    ),
    "bad_display": Reason(
        "An iceberg cannot show that quantity, or the order to amend is not an iceberg.",
        "Show whole lots, and no more than the order's quantity.",
    ),
    "price_limit": Reason(
        "The price is outside the day's limits, or outside the band for that kind of trade.",
        "Check the price. `itayose prices` shows the day's limits.",
    ),
    "size_limit": Reason(
        "The quantity, or the number of an index's constituents, is above a cap.",
        "Check that it was meant, and ask for less.",
    ),
    "value_limit": Reason(
        "The order is worth more than the venue's cap, or one lot of it is worth too little.",
        "Check the price and the quantity. Some venues have a higher cap for an order with the flag `large`.",
    ),
    "short_sale_price": Reason(
        "The short sale is priced too low for the price test.",
        "Give a higher limit price. A sale that is exempt has the side `short_exempt`.",
    ),
    "self_match": Reason(
        "The order, for the member's own account, could trade with another such order of the same member.",
        "Cancel the other order first, or give a price that does not reach it.",
    ),
    "not_professional": Reason(
        "The buy order has the flag `non_professional`, and only professional investors may buy here.",
        "Check the customer's standing. Such a customer may still sell.",
    ),
    "restricted": Reason(
        "The member is suspended, a ban is in force, or a condition for this request is not met.",
        "Meet the condition that is named. `itayose admit` ends a suspension, and `itayose lift` a ban.",
    ),
    "would_trade": Reason(
        "The order is post-only, and would trade at once.",
        "Give a price that does not reach the other side, or leave out `post_only`.",
    ),
}
_OF_BUSTS = {
    "unknown_trade": Reason(
        "There is no such trade, or none in that order or range of time.",
        "Find the trade's id with `itayose tape`.",
    ),
    "already_busted": Reason(
        "The trade has been busted before.",
        "Leave it out. `itayose tape --all` shows which trades are busted.",
    ),
    "already_settled": Reason(
        "The trade or the expiry has settled, so it can no longer be changed.",
        "Name only what has yet to settle. `itayose tape` shows each trade's settlement date.",
    ),
    "mismatch": Reason(
        "A member, symbol or date in the request does not fit the trades, the order or the case.",
        "Check it against `itayose tape`: either it or the trade id is wrong.",
    ),
    "not_announced": Reason(
        "The rulebook busts an erroneous order's trades only after a halt or an announcement.",
        "Run `itayose halt SYMBOL` or `itayose announce` first.",
    ),
    "below_threshold": Reason(
        "The erroneous order executed too little for its member to apply for a bust.",
        f"See whether `--hardship` applies. {_OWN_REVIEW}",
    ),
    "unknown_case": Reason(
        "No open case has that number.",
        "`itayose log --type case_opened --type decide_bust` lists the cases and their decisions.",
    ),
    "not_eligible": Reason(
        "Only a customer's side of a trade that was busted for a member's error can be reinstated.",
        "Check the side, and that the bust named the member at fault.",
    ),
}
_OF_OPERATIONS = {
    "duplicate_symbol": Reason(
        "The symbol or the series is listed already.",
        "`itayose symbols` shows its terms. To give it another reference price, use `itayose set-reference`.",
    ),
    "too_early": Reason(
        "The time for this request has not come.",
        "Check its dates, or make it again when the time has come.",
    ),
    "too_late": Reason(
        "The deadline has passed, or what the request would change has begun.",
        "Check its dates against the journal's clock, which `itayose status` shows.",
    ),
    "not_halted": Reason(
        "There is no such halt or circuit breaker to end.",
        "`itayose symbols` shows what is halted. A symbol's halt and the market's are ended separately.",
    ),
    "no_such_measure": Reason(
        "There is no such ban, limit, ex-date, delisting, adjustment, move or provider to take back.",
        "Repeat the terms that were first given. `itayose log --symbol SYMBOL` shows them.",
    ),
    "session_open": Reason(
        "This venue takes a reference price only between sessions.",
        "Give it after the close, or before the next session.",
    ),
    "unknown_session": Reason(
        "No session of that name is held on that day.",
        "Check the name and the date. `itayose venue show NAME` lists the sessions.",
    ),
    "bad_schedule": Reason(
        "The day's sessions would overlap, be out of order, or stay as they are.",
        "Compare the times with the other sessions', in `itayose venue show NAME`.",
    ),
    "no_price": Reason(
        "A price is needed, and there is none to work it out from.",
        "Give the price yourself. For a new future or option, `itayose set-underlying` gives what is needed.",
    ),
    "bad_expiry": Reason(
        "An expiry, a maturity or an order's last day has passed, is missing, or does not fit.",
        "Check the date against the journal's clock, which `itayose status` shows.",
    ),
    "bad_basket": Reason(
        "The basket has too few or too many symbols, names one twice, or is worth too little.",
        "Change its items, or book them one by one with `itayose jnet`.",
    ),
    "bad_contract": Reason(
        "A future, option or strategy lacks a term, or has one that does not fit it.",
        "`itayose list --help` says which terms each kind takes.",
    ),
    "bad_legs": Reason(
        "The legs do not make that kind of strategy, or one of them cannot be a leg.",
        "Name contracts that still trade, with the same underlying and multiplier.",
    ),
    "not_given_up": Reason(
        "That side of the trade is not waiting for this member to take it up.",
        "Check the trade id, the side and the member. `itayose give-up` comes first.",
    ),
}

GROUPS = {"Orders": _OF_ORDERS, "Busts": _OF_BUSTS, "Running the venue": _OF_OPERATIONS}
"""By where each is most often met."""
REFUSALS = _OF_ORDERS | _OF_BUSTS | _OF_OPERATIONS


def advice_for(code: str, pleaded_hardship: bool = False) -> str:
    """What to try. A later release's journal may hold a code that has none."""
    if code == "below_threshold" and pleaded_hardship:
        return _OWN_REVIEW
    return REFUSALS[code].advice if code in REFUSALS else ""
