"""What `reconstruct` records of a stretch that it could not prove."""

from ...values.fields import Count
from ..requests.base import Action, Handling
from .trades import Traded


class RecordsLost(Action, frozen=True, tag="records_lost"):
    """Positions of an earlier journal that could not be proven. Only `reconstruct` asks this."""

    handling = Handling(if_lost="by_outcome", told="nobody", about="venue")

    first: Count
    last: Count | None = None
    last_trade_id: Count = 0
    unresolved: tuple[tuple[Count, Count], ...] = ()


class Recover(Action, frozen=True, tag="recover"):
    """Book a trade from a lost stretch on its evidence. Only `reconstruct` asks this."""

    handling = Handling(if_lost="by_outcome", told="nobody", changes_state=False)

    trade: Traded
    after_close: bool = False
    """Its period has closed, as when a closing auction's trades are booked, so the next reference moves."""
