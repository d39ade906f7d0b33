"""The first event, a refusal, and the base of all that the exchange decides."""

from typing import TYPE_CHECKING, Any

from ...values.fields import Day, RulebookData, Text, Time
from ..requests.base import Action, ArrayStruct, MapStruct
from ..requests.orders import Amend, Cancel, Order

Request = Order | Amend | Cancel | Action
if TYPE_CHECKING:
    _Stored = Request
else:  # msgspec cannot decode arrays and maps of structs in one union; `codec` types the maps.
    _Stored = Order | Amend | Cancel | dict[str, Any]


class Founded(MapStruct, frozen=True, tag="founded"):
    """Event 1: the rules and the national holidays that the journal runs on."""

    rulebook: RulebookData
    holidays: tuple[Day, ...]
    open_membership: bool = False

    @property
    def time(self) -> int:
        return 0


class Refused(ArrayStruct, frozen=True, tag="refused"):
    reason: Text
    request: _Stored

    @property
    def time(self) -> int:
        return self.request.time


class Outcome(MapStruct, frozen=True):
    time: Time
