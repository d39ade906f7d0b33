"""A table of the functions that fold the rarer events."""

from collections.abc import Callable
from typing import Any, TypeVar

from ..schema.events import Outcome
from ..schema.handling import actions_where
from ..schema.requests.base import Action
from ..schema.vocabulary import EVENTS
from ..state.market import Market

F = TypeVar("F", bound=Callable[[Market, Any], None])


class FoldTable(dict[type, Callable[[Market, Any], None]]):
    def of(self, *kinds: type) -> Callable[[F], F]:
        def register(function: F) -> F:
            self.update(dict.fromkeys(kinds, function))
            return function

        return register

    def change_nothing(self, *kinds: type) -> None:
        """These events are on the record for people and projections, or act by their consequences."""
        self.of(*kinds)(lambda _market, _event: None)


def joined(*tables: FoldTable) -> FoldTable:
    """One table, in which every action and outcome must stand exactly once."""
    whole = FoldTable()
    whole.change_nothing(*actions_where(lambda handling: not handling.changes_state))
    for table in tables:
        if twice := sorted(kind.__name__ for kind in whole.keys() & table.keys()):
            raise TypeError(f"{twice[0]} has two folds, or has one and is said to change no state")
        whole.update(table)
    for kind in EVENTS.values():
        if issubclass(kind, Action | Outcome) and kind not in whole:
            raise TypeError(f"{kind.__name__} has no fold, and is not said to change no state")
    return whole
