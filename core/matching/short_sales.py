"""The fall in price that starts the price test for short sales, and how long the test then lasts."""

from ..folding.applying import record
from ..schema.events.conditions import ShortSaleTriggered, ShortSaleTriggerEnded
from ..state.market import Listing, Market


def is_tested(market: Market, listing: Listing) -> bool:
    """Always, or where the rulebook has a trigger only after one. The operator can also impose it."""
    rules = market.rules.orders
    always = rules.short_sale_rule and rules.short_sale_trigger_percent is None
    return always or bool(listing.info.short_sale_triggers) or "downtick_shorts" in listing.bans


def trigger(market: Market, listing: Listing) -> None:
    """Call this after a trade at or below `listing.short_sale_trigger`."""
    info = listing.info
    price = listing.short_sale_trigger
    record(market, ShortSaleTriggered(market.clock, listing.symbol, info.day, info.period, price))


def end_earlier_triggers(market: Market, listing: Listing) -> None:
    """A trigger lasts until the end of the period after its own: from a night, through the next day."""
    info = listing.info
    for day, period, _ in list(info.short_sale_triggers):
        if (day, period) != (info.day, info.period):
            record(market, ShortSaleTriggerEnded(market.clock, listing.symbol, day, period))


def end_busted_triggers(market: Market, listing: Listing) -> None:
    """A busted trade counts as never made, so a trigger needs one that still stands."""
    for day, period, price in list(listing.info.short_sale_triggers):
        prices = market.ledger.prices(listing.symbol, day, period)
        fell = prices.lowest_made is not None and prices.lowest_made <= price
        if fell and (prices.low is None or prices.low > price):
            record(market, ShortSaleTriggerEnded(market.clock, listing.symbol, day, period))
