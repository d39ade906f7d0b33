"""What each field of a request means, as the help of its option.

The words that a field takes are not written here: they come from its type, or from `preset_words`.
"""

SHARED = {
    "time": "When it happens, in Japan time: 2026-06-01T14:00, 14:00 on the clock's date, or `now`. "
    "Default: the journal's clock.",
    "operator": "Who is doing this.",
    "reason": "Why, in your own words. Members may be told it word for word: see --dry-run.",
    "note": "A reason for the record alone. It is never sent to members.",
    "member": "The member's code.",
    "order_id": "The member's own id for the order.",
    "symbol": "The symbol's code.",
    "side": "Whether it buys or sells.",
    "quantity": "How many shares or contracts, or a bond's face value.",
    "price": "The price in yen.",
    "account": "The customer's account.",
    "capacity": "Whose order it is: a customer's, which is the default, or the member's own.",
    "request_id": "The member's own id for this request, such as a FIX ClOrdID.",
    "trade_id": "The trade's id, as `itayose tape` shows it.",
    "case": "The case's number, which was printed when it was opened.",
    "underlying": "The index or share on which the contracts are written.",
    "expiry": "The last trading day.",
    "product": "The rulebook's product, which sets the tick, the limits and the multiplier.",
    "multiplier": "What the price is multiplied by to give yen. Default: the product's.",
    "first_day": "The first trading day of a contract that is listed ahead. Default: at once.",
    "limit_base": "The price of which a contract's daily limits are a percentage.",
    "withdraw": "Take back the earlier entry that has these same terms.",
    "record_date": "The record date (基準日). The ex-date is worked out from it.",
    "buy_member": "The member that buys.",
    "sell_member": "The member that sells.",
    "same_day": "Settle on the day of the trade.",
    "commission": "Yen added to the average price. It may be negative.",
    "seed": "Any whole number. Ties are drawn by lot from it, so that anyone can repeat the draw.",
    "cancel_rest": "Also take what is left of the erroneous order off the book.",
    "amount": "Cash, in whole yen.",
    "security": "The code of a security, in place of cash. It need not be listed here.",
}
_OF_OPEN_ORDER = {
    "symbol": "If given, it must be the order's symbol.",
    "side": "If given, it must be the order's side.",
}
_OF_EX_DATE = {"date": "The ex-date: the first day that trades without the right."}
_OF_MEASURE = {
    "date": "Its first day. Default: at once, or the next business day if the rulebook says so.",
    "until": "Its last day. Without one, `itayose lift` ends it.",
}
_OF_TRADES = {
    "trade_id": "Trades by id, with spaces between them. A range such as 8-20 includes both ends.",
    "member": "The member at fault.",
    "order_id": "Trades by the erroneous order. It goes with --member.",
    "date": "The trade date. With --order-id it picks that day's order, in place of the latest.",
    "symbol": "The trades' symbol. It is checked against them.",
    "since": "Trades by time, from this one on. It goes with --symbol and --until.",
    "until": "The time of the last of those trades.",
}
_OF_BUST = _OF_TRADES | {"ground": "The rulebook's ground for the bust. Default: erroneous_order."}
_OF_SESSION = {"date": "The trading day.", "session": "The session's name."}
_OF_GIVE_UP = {"side": "The side of the trade that is given up."}

BY_ACTION = {
    "order": {
        "order_id": "An id of the member's choosing, not yet used on this trading day or by an open order.",
        "price": "The limit price in yen, or `market`, or `best`.",
        "tif": "Time in force: how long it lasts. Default: day.",
        "display": "Make it an iceberg that shows this much at a time.",
        "flags": "Marks on the order, with spaces between them.",
        "expire_date": "The last day of an order with --tif gtd.",
        "trigger_price": "Make it a stop order, which waits unseen for this price.",
        "trigger_on": "The price that a stop order watches. Default: last.",
        "trigger_when": "When a stop order fires. Default: at or above for a buy, at or below for a sell.",
        "post_only": "Refuse it if it would trade at once.",
        "min_quantity": "With --tif ioc: trade only if at least this much can.",
        "self_trade": "What to do if it would trade with the member's own order.",
    },
    "amend": _OF_OPEN_ORDER
    | {
        "price": "The new price in yen, or `market`.",
        "quantity": "The new total, including what has been filled.",
        "display": "How much an iceberg is to show at a time.",
    },
    "cancel": _OF_OPEN_ORDER,
    "cancel_all": {
        "symbol": "Only orders in this symbol.",
        "side": "Only orders on this side. sell includes short sales.",
        "disconnected": "Record that the member's connection was lost. The FIX server sets this itself.",
    },
    "admit": {
        "clearing_member": "The admitted member that settles its trades, if it does not do so itself.",
        "category": "The class of member, which sets its monthly base fee.",
        "jnet_flat_fee": "Charge a flat monthly fee for its J-NET trades, in place of the rate.",
    },
    "list": {
        "reference_price": "The price in yen around which the first day's limits are set (基準値段). "
        "Only a future, option or strategy can do without it.",
        "lot": "The trading unit (売買単位). Default: the rulebook's for the kind.",
        "listed_quantity": "How many shares are listed. Caps on an order's size, the thresholds for a bust, "
        "and indexes are worked out from it.",
        "kind": "What is listed.",
        "tick": "One price step for all prices, in place of the rulebook's table.",
        "price_limit": "How far the price may move each way in a day, in place of the rulebook's table.",
        "new_listing": "It is new to the market, so the rules for a first price apply.",
        "when_issued_until": "It trades before it is issued (発行日取引), up to this day.",
        "coupon_rate": "A bond's interest, in percent a year.",
        "coupon_dates": "The days on which a bond pays interest, such as '03-20 09-20'.",
        "issue_date": "The day from which a new bond's interest runs.",
        "conversion_price": "A convertible bond's conversion price.",
        "issue_price": "A convertible bond's issue price, per 100 of face value. Default: 100.",
        "underlying": "The index or share on which a future or option is written.",
        "expiry": "A future's or option's last trading day.",
        "strike": "An option's strike price.",
        "limit_widths": "A contract's daily limit and then each wider one, such as '1000 1500 2000'.",
        "lead": "Make it the future that the circuit breaker watches.",
        "legs": "A strategy's contracts, such as 'SEP DEC'.",
    },
    "delist": {
        "date": "The first day without trading.",
        "withdraw": "Take back the delisting. It needs no date.",
    },
    "set_conversion": {"price": "The new conversion price in yen."},
    "set_reference": {"price": "The price in yen around which the next limits are set."},
    "ex_rights": _OF_EX_DATE | {"amount": "The dividend or other right, in yen a share."},
    "split": _OF_EX_DATE
    | {
        "ratio": "New shares for each old one: 2 for a split, 1/5 for a consolidation.",
        "effective_date": "The day on which it takes effect. The record date is the day before.",
    },
    "halt": {
        "symbol": "The symbol. Without one, the whole market is halted.",
        "ground": "The rulebook's ground for the halt.",
    },
    "resume": {"symbol": "The symbol. Without one, the halt of the whole market ends."},
    "alert": {"reason": "The alert's text, which is published word for word."},
    "restrict": _OF_MEASURE | {"measure": "What to ban."},
    "set_limits": _OF_MEASURE
    | {
        "down": "How far below the reference price it may trade, in yen.",
        "up": "How far above the reference price it may trade, in yen.",
    },
    "lift": {"measure": "The ban to end, or `limits` to undo `set-limits`."},
    "name_provider": {"revoke": "The member is a provider no longer."},
    "renotify": {"from_trade": "The id of the first trade to tell it of. Default: all of them."},
    "declare_day": {"date": "The day.", "kind": "What the day becomes."},
    "set_session": _OF_SESSION
    | {
        "session": "The session to move, or with --like a new name.",
        "like": "Add a session, with the rules of this one.",
        "accept": "When it starts to take orders, such as 08:00.",
        "open": "When trading starts.",
        "preclose": "When continuous trading ends, ahead of the closing auction.",
        "close": "When it ends.",
    },
    "drop_session": _OF_SESSION,
    "change_rulebook": {
        "date": "The first trading day under the new rulebook.",
        "rulebook": "A TOML file, or a preset.",
    },
    "bust": _OF_BUST,
    "open_review": _OF_BUST,
    "apply_bust": _OF_TRADES
    | {
        "member": "The member that applies.",
        "order_id": "Trades by the applicant's own erroneous order.",
        "hardship": "Settling would be especially hard, so the lower threshold applies.",
    },
    "decide_bust": {
        "decision": "Whether the trades are cancelled.",
        "at_fault": "The member whose order was erroneous, if the case does not show it.",
        "erroneous_order": "That member's id for the order.",
    },
    "announce": {"member": "The member whose order was erroneous."},
    "reinstate": {
        "trade_id": "The id of the busted trade, as `itayose tape --all` shows it.",
        "side": "The customer's side of it.",
        "dependent": "What the customer did that relies on the trade.",
        "quantity": "How much to book again. Default: the whole trade.",
    },
    "correct": {
        "side": "The customer's side. The member takes the other, for its own account.",
        "trade_date": "The day on which the trade should have been made. Default: today.",
        "session": "The session in which it should have been made.",
        "jnet": "It should have been made on J-NET.",
        "same_day": "It should have settled on its own day.",
    },
    "jnet": {
        "price": "The agreed price in yen. Give this or --vwap.",
        "vwap": "Trade at the order book's volume-weighted average price over this part of the day.",
    },
    "jnet_average": {
        "side": "The customer's side, on which the member traded for it.",
        "span": "The part of the day whose trades are averaged.",
        "orders": "The orders to average. Default: all those on that side for the member's own account.",
    },
    "basket": {"items": "Each as SYMBOL:QUANTITY:PRICE, with spaces between them."},
    "jnet_order": {
        "basis": "The price at which it trades.",
        "span": "With the basis vwap: the part of the day that is averaged. Default: as the hour decides.",
    },
    "distribute": {
        "member": "The member that sells.",
        "average_volume": "The symbol's average volume, which sets the least that may be offered.",
        "section": "The symbol's market section, which picks the table of least sizes.",
        "customer_limit": "The most that one customer may bid for.",
        "disclosed": "The day on which material news was last disclosed.",
        "holding_confirmed": "It has been confirmed how the shares were acquired in the past year. "
        "The filing is refused without this.",
    },
    "buyback": {"member": "The member that buys for the company."},
    "deposit": {
        "quantity": "How many shares, or a bond's face value.",
        "kind": "The class of security, which sets how much of its value counts.",
        "maturity": "The day on which a bond is repaid.",
        "price": "Its market price. A symbol that is listed here can do without it.",
    },
    "return_deposit": {"quantity": "How many shares, or a bond's face value."},
    "compose_index": {
        "index": "The index's name.",
        "symbols": "All of its constituents, with spaces between them.",
        "base": "Its base capitalisation in yen. Default: the one that leaves its value where it stands.",
    },
    "set_underlying": {
        "price": "Its closing price.",
        "rate": "The interest rate, in percent a year.",
        "dividend_yield": "Its dividends, in percent a year.",
        "volatility": "Its volatility, in percent a year.",
    },
    "adjust_options": {
        "underlying": "The share.",
        "date": "The ex-date. For a spin-off, the business day after the share's first price.",
        "kind": "The corporate action.",
        "ratio": "Such as 2 or 1/5. Its meaning for each kind is given above.",
        "payment": "What a rights issue asks for each old share, in yen.",
    },
    "delist_options": {
        "underlying": "The share.",
        "ground": "Why its options are delisted.",
        "date": "The day on which the share is delisted, or for `criteria` that of the review.",
        "last_day": "With share_delisted: the options' last trading day, in place of the rule's own.",
        "effective_date": "With merger: the day on which it takes effect.",
    },
    "set_settlement": {"price": "The price to which positions are marked."},
    "final_settlement": {"price": "The special quotation (SQ), or for stock options the share's close."},
    "exercise": {"quantity": "How many options."},
    "give_up": _OF_GIVE_UP | {"to_member": "The member that is to clear it."},
    "take_up": _OF_GIVE_UP | {"member": "The member that it was offered to.", "decline": "Turn it down."},
    "move_position": {
        "member": "The member that holds the position.",
        "side": "buy for a long position, sell for a short one.",
        "quantity": "How many contracts.",
        "to_member": "The member that takes it over.",
    },
}
_NEEDING_A_REASON = (
    "alert",
    "bust",
    "apply_bust",
    "open_review",
    "review_bust",
    "decide_bust",
    "lift_breaker",
)


def meaning_of(action: str, field: str, required: bool) -> str:
    required = action in _NEEDING_A_REASON if field == "reason" else required and field != "time"
    return "Required. " * required + (BY_ACTION.get(action, {}).get(field) or SHARED.get(field, ""))
