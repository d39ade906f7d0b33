# `make reports` writes this from the files in reports/. Editors and type checkers read it.

import datetime
from collections.abc import Iterable

from ..core.api import Journal
from .investigations import explain, reconstruct, replay, shadow, verify, whatif
from .output.rows import Record, Rows
from .scenarios.dry_run import dry_run

__all__ = [
    "board",
    "deposits",
    "dry_run",
    "explain",
    "fees",
    "indexes",
    "log",
    "members",
    "notices",
    "orders",
    "positions",
    "prices",
    "public_notice",
    "reconstruct",
    "rejects",
    "replay",
    "settlement",
    "shadow",
    "status",
    "symbols",
    "tape",
    "verify",
    "whatif",
]

def board(
    journal: Journal, symbol: str, *, as_of: int | str | datetime.date | None = None, depth: int | None = None
) -> Rows:
    """Show a symbol's order book.

    A row for each price level: buys best first, then sells best first, with market orders leading their
    side. The table for people is a ladder, with the phase, the limits and the price that an auction would
    give.

    Arguments:
        symbol: The symbol.
        depth: Only this many of each side's best levels.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        side: `buy` or `sell`.
        price: The level's price. Empty for market orders.
        quantity: What is displayed there. An iceberg's hidden part is not counted.
        orders: How many orders wait there.
    """

def deposits(
    journal: Journal, *, as_of: int | str | datetime.date | None = None, member: str | None = None
) -> Rows:
    """Show members' deposits, and what each counts for.

    A row for what is left of each deposit.

    Arguments:
        member: Only this member.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        member: The member that made it.
        date: When it was made.
        kind: `cash`, or the kind of security.
        security: The security's name or symbol.
        quantity: What is left of it: shares, or a bond's face value.
        maturity: When a bond matures.
        priced_on: The day whose price values it.
        price: That price. A bond's is for 100 yen of face value.
        percent: The percentage of its market value that counts.
        value: What it counts for, in yen.
        member_total: The sum of `value` over all that member's rows. Do not add it up.
    """

def fees(
    journal: Journal,
    *,
    as_of: int | str | datetime.date | None = None,
    member: str | None = None,
    month: str | None = None,
) -> Rows:
    """Show each member's fees for each month.

    A row for each month and member.

    Arguments:
        member: Only this member.
        month: Only this month.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        month: The month, such as `2026-06`.
        member: The member that pays.
        base: The base fee.
        trading: The fee on its trades, apart from those that `jnet` covers.
        jnet: The fee on its J-NET trades in securities, buybacks included.
        access: The fee on the number of its orders.
        give_up: Fees for the contracts that it took up. Negative if busts refund more.
        cancellation: Fees for trades busted through its fault.
        total: The sum of those six. Positive is paid by the member.
        orders: Its accepted orders, amendments and cancels.
        value: Its purchases plus its sales, in yen, without busted trades.
        due_date: When the fees are due.
        base_due_date: When the base fee is due, which may be sooner.
    """

def indexes(
    journal: Journal,
    *,
    as_of: int | str | datetime.date | None = None,
    index: str | None = None,
    date: str | datetime.date | None = None,
) -> Rows:
    """Show each sector index at the end of each day.

    A row for each business day and sector index.

    Arguments:
        index: Only this index.
        date: Only this business day.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        date: The business day.
        index: The index's name.
        value: The index, in points, to two decimals.
        capitalisation: Its constituents' prices times their listed quantities.
        base: The capitalisation at which it would stand at its base value.
        constituents: How many symbols it has.
    """

def log(
    journal: Journal,
    *,
    as_of: int | str | datetime.date | None = None,
    since: int | str | datetime.date | None = None,
    types: str | Iterable[str] = (),
    symbol: str | None = None,
    member: str | None = None,
    order_id: str | None = None,
) -> Rows:
    """List the events.

    A row for each event, in order.

    Arguments:
        since: Start here, inclusive.
        types: Only this type of event.
        symbol: Only this symbol.
        member: Only this member.
        order_id: Only this order.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        position: The event's number in the journal, from 1.
        time: When it happened.
        event: Its type.
        details: Its other fields. In JSON Lines they stand beside the first three.
    """

def members(
    journal: Journal, *, as_of: int | str | datetime.date | None = None, member: str | None = None
) -> Rows:
    """List the members, and who clears for each.

    A row for each member that was admitted, or under open membership has had an order accepted.

    Arguments:
        member: Only this member.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        member: Its code.
        clearing_member: The member that settles its new trades. It may be the member itself.
        status: `active` or `suspended`.
        open_orders: How many orders it has on the books.
    """

def notices(
    journal: Journal,
    member: str,
    *,
    as_of: int | str | datetime.date | None = None,
    date: str | datetime.date | None = None,
) -> Rows:
    """List what one member has been told.

    A row for each thing that the member was told, in order.

    Arguments:
        member: The member.
        date: Only what was told on this calendar date.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        time: When it was told.
        member: Who was told.
        notice: What it is: `trade`, `bust`, `halt` and so on.
        trade_id: The trade that it is about.
        symbol: The symbol, if it is about one.
        side: The member's own side: `buy` or `sell`.
        price: The trade's price.
        quantity: The trade's quantity.
        order_id: The member's own order.
        trade_date: The trading day that the trade belongs to.
        settlement_date: The day on which it settles.
        kind: How it was made, as on the tape.
        cash: What the buyer pays the seller, with any interest. It is not signed by side: see `side`.
        repeat: Whether it was sent again, after `renotify`.
        text: What was said. An operator's reason is passed on word for word, even if it names another
            member.
        ground: The ground of a bust.
    """

def orders(
    journal: Journal,
    *,
    as_of: int | str | datetime.date | None = None,
    symbol: str | None = None,
    member: str | None = None,
    date: str | datetime.date | None = None,
    status: str | None = None,
) -> Rows:
    """List the accepted orders, and what became of each.

    A row for each accepted order, in order of entry.

    Arguments:
        symbol: Only this symbol.
        member: Only this member.
        date: Only orders entered on this calendar date.
        status: Only orders that now have this status.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        member: The member that sent it.
        order_id: The member's id for it.
        symbol: The symbol.
        side: `buy`, `sell`, `short` or `short_exempt`. Empty for a subscription.
        price: Its limit as last amended. Empty if it has none.
        quantity: Its total as last amended, fills included.
        filled: How much has traded. A bust does not lower it.
        status: `open`, `filled`, `cancelled` or `expired`. An `ioc` or `fok` that does not fill is
            `cancelled`.
        time: When it was entered.
        type: `limit`, `market`, `best`, `stop`, `iceberg`, `subscription`, or a J-NET order's basis.
        tif: How long it lasts: `day`, `session`, `ioc`, `fok` or `gtd`.
        capacity: `agency` for a customer, or `house` for the member's own account.
        account: The account that the member gave.
        flags: Its flags, with spaces between them.
    """

def positions(
    journal: Journal,
    *,
    as_of: int | str | datetime.date | None = None,
    symbol: str | None = None,
    member: str | None = None,
    large: bool = False,
) -> Rows:
    """Show open futures and options. Negative is short.

    A row for each member and contract with an open position.

    Arguments:
        symbol: Only this symbol.
        member: Only this member.
        large: Only those large enough to be reported.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        member: The member that holds it.
        symbol: The contract.
        position: Contracts held, net. Positive is long, and negative is short.
        settlement_price: The latest settlement price, or before the first one, the reference price.
        expiry: The contract's last trading day.
        large: Whether it is large enough to be reported.
    """

def prices(
    journal: Journal,
    *,
    as_of: int | str | datetime.date | None = None,
    symbol: str | None = None,
    date: str | datetime.date | None = None,
) -> Rows:
    """Show each day's reference, limits and prices.

    A row for each date, symbol and period. Busted and off-book trades are not in its figures.

    Arguments:
        symbol: Only this symbol.
        date: Only this trading day.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        date: The trading day. A night belongs to its own evening's date, but in derivatives to the next
            day.
        symbol: The symbol.
        session: The period: `day`, or `night` where the night has prices of its own.
        reference_price: The price from which the limits were set (基準値段).
        lower_limit: The lowest price allowed, as it last stood.
        upper_limit: The highest price allowed, as it last stood.
        open: The first price.
        high: The highest price.
        low: The lowest price.
        close: The last price so far.
        volume: The quantity traded.
        value: What it traded for, in yen.
        next_reference_price: The next reference, before any dividend or split. Empty until the close. A
            bust no longer changes it once the next period has opened.
        special_quote: The special quote that is showing (特別気配).
    """

def public_notice(journal: Journal, *, as_of: int | str | datetime.date | None = None) -> Rows:
    """Print the notice of each announced erroneous order.

    A row for each erroneous order that was announced.

    Arguments:
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        announced: When the venue announced it.
        symbol: The order's symbol.
        member: The member that sent it.
        order_id: The member's id for it.
        entered: When it was entered.
        side: Its side.
        price: Its limit as last amended. Empty for a market order.
        quantity: Its quantity as last amended.
        ended: When it was filled or taken off. Empty if it was still open.
        first_price: The price of its first trade.
        last_price: The price of its last trade.
        executed: How much had traded when it was announced.
    """

def rejects(
    journal: Journal,
    *,
    as_of: int | str | datetime.date | None = None,
    symbol: str | None = None,
    member: str | None = None,
    date: str | datetime.date | None = None,
) -> Rows:
    """List the refused requests.

    A row for each refused request, in order.

    Arguments:
        symbol: Only requests that name this symbol.
        member: Only this member.
        date: Only requests made on this calendar date.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        time: When it was made.
        action: What it asked for: `order`, `cancel`, `bust` and so on.
        member: The member that it named.
        order_id: The order that it named.
        reason: The refusal's code, such as `bad_tick`.
        symbol: The symbol that it named. A cancel or an amendment names none.
        position: The number of the refusal's event in the journal.
    """

def settlement(
    journal: Journal,
    *,
    as_of: int | str | datetime.date | None = None,
    symbol: str | None = None,
    member: str | None = None,
    date: str | datetime.date | None = None,
    totals: bool = False,
) -> Rows:
    """Show net obligations. Positive is received.

    A row for each clearing member's net in one symbol on one settlement date, unless nothing is due.

    Arguments:
        symbol: Only this symbol.
        member: Only this clearing member.
        date: Only what settles on this date. It is not the trade date.
        totals: Add up all symbols, to give the one sum that each clearing member pays or receives on a
            date.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        settlement_date: The day on which it is due.
        member: The clearing member. Its figures include those of the members that it clears for.
        symbol: The symbol. Not with `totals`.
        quantity: Securities, net. Positive is received, and negative is delivered. Not with `totals`.
        cash: Yen, net. Positive is received, and negative is paid. The monthly `fees` are apart.
    """

def status(journal: Journal, *, as_of: int | str | datetime.date | None = None) -> Record:
    """Show the venue, the head, the clock and the engine.

    A row for the journal.

    Arguments:
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        venue: The name of the rulebook in force.
        events: How many events there are, which is the position of the last.
        head: The digest of all those events, in hexadecimal.
        clock: The time of the last event.
        trading_day: The latest trading day to have begun.
        session: The session that the venue is in.
        phase: `collecting`, `continuous`, `no_cancel`, `closed` or `halted`.
        symbols: How many symbols have been listed, including any that have ended.
        members: How many members there are.
        trades: How many trades have been made, including busted ones.
        format: The version of the journal's format.
        engine: `compiled` or `python`: how this installation runs.
    """

def symbols(
    journal: Journal, *, as_of: int | str | datetime.date | None = None, symbol: str | None = None
) -> Rows:
    """List the symbols, with their terms and where each stands.

    A row for each symbol that has been listed, including those that have ended.

    Arguments:
        symbol: Only this symbol.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        symbol: Its code.
        kind: Its kind, as the rulebook names it.
        phase: The venue's phase, or for this symbol `halted`, `paused`, `closed` or `ended`.
        lot: The trading unit (売買単位).
        reference_price: The reference price of its latest session.
        lower_limit: The lowest price allowed in that session.
        upper_limit: The highest price allowed in that session.
        last: Its last price in that session.
        listed_quantity: How much of it is listed.
        delisted: The first day on which it no longer trades, once that is decided.
        underlying: A contract's underlying.
        expiry: A contract's last trading day.
        strike: An option's strike.
        multiplier: What a contract's price is multiplied by to give yen.
    """

def tape(
    journal: Journal,
    *,
    as_of: int | str | datetime.date | None = None,
    symbol: str | None = None,
    member: str | None = None,
    date: str | datetime.date | None = None,
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    order_id: str | None = None,
    include_busted: bool = False,
    public: bool = False,
) -> Rows:
    """List the trades.

    A row for each trade, in order.

    Arguments:
        symbol: Only this symbol.
        member: Only trades with this member on either side.
        date: Only trades with this trade date, which at night may not be the calendar date.
        since: From this time, inclusive. A time of day is on `date`, else on the clock's date.
        until: Up to this time, inclusive. Unlike `as_of`, it knows of later busts.
        order_id: Only this order's trades. Members may use the same id, so give `member` too.
        include_busted: Include busted trades.
        public: Leave out members and orders.
        as_of: As things stood at this position or time, inclusive. A date means its end.

    Columns:
        trade_id: 1, 2, 3 and so on through the journal.
        time: When it was made.
        symbol: The symbol.
        price: Its price. A bond's is for 100 yen of face value.
        quantity: Shares, contracts, or a bond's face value in yen.
        buy_member: The buyer. Not with `public`.
        buy_order: The buyer's order, if it had one. Not with `public`.
        sell_member: The seller. Not with `public`.
        sell_order: The seller's order, if it had one. Not with `public`.
        trade_date: The trading day that it belongs to. At night this may not be the date of `time`.
        settlement_date: The day on which it settles, after any closure has moved it.
        status: `live` or `busted`.
        kind: How it was made: `continuous`, `auction`, or another kind such as `jnet`.
        evidence: What `reconstruct` restored it from, if it did. Not with `public`.
    """
