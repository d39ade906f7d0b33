"""A table of the functions that fold the rarer events."""

from collections.abc import Callable
from typing import Any, TypeVar

from ..state.market import Market

F = TypeVar("F", bound=Callable[[Market, Any], None])


class Folds(dict[type, Callable[[Market, Any], None]]):
    def of(self, *kinds: type) -> Callable[[F], F]:
        def register(function: F) -> F:
            self.update(dict.fromkeys(kinds, function))
            return function

        return register

    def change_nothing(self, *kinds: type) -> None:
        """These events are on the record for people and projections, or act by their consequences."""
        self.of(*kinds)(lambda _market, _event: None)
