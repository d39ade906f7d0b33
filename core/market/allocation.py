"""Who gets what at one price: by time, or among simultaneous orders by member or by size."""

from .book import MARKET, Level, OpenOrder
from .state import Listing

Shares = list[tuple[OpenOrder, int]]


class Seat:
    """One member's simultaneous orders at a price, counted in lots."""

    def __init__(self, member: str, served: int, entered: int) -> None:
        self.member = member
        self.served = served
        self.entered = entered
        self.wanted = 0
        self.given = 0
        self.orders: list[OpenOrder] = []

    def up_to(self, rounds: int) -> int:
        return max(0, min(self.wanted, rounds - self.served))


def allocate(listing: Listing, level: Level, quantity: int) -> Shares:
    """Simultaneous orders first (AIM Art. 11(2)-(3)), then later ones in time order."""
    together = simultaneous(listing, level)
    shares = share_out(listing, together, quantity, level.turns or {})
    quantity -= sum(share for _, share in shares)
    order = together[-1].behind if together else level.first
    while quantity and order is not None:
        shares.append((order, min(order.remaining, quantity)))
        quantity -= shares[-1][1]
        order = order.behind
    return shares


def simultaneous(listing: Listing, level: Level) -> list[OpenOrder]:
    orders: list[OpenOrder] = []
    order = None if listing.allocation == "time" else level.first
    while order is not None and (order.sequence <= listing.book.cohort or level.price == MARKET):
        orders.append(order)
        order = order.behind
    return orders


def share_out(
    listing: Listing, orders: list[OpenOrder], quantity: int, turns: dict[str, tuple[int, int]]
) -> Shares:
    """Osaka 施行規則 旧 Art. 6: shares go by member; bond orders rank singly, largest first."""
    if listing.allocation != "member":
        by_size = listing.allocation == "size"
        return _in_order(sorted(orders, key=_largest_first) if by_size else orders, quantity)
    shares: Shares = []
    for seat in deal(orders, quantity, listing.lot, turns):
        shares += _in_order(seat.orders, seat.given * listing.lot)
    return shares


def _largest_first(order: OpenOrder) -> tuple[int, int]:
    return -order.quantity, order.entered


def _in_order(orders: list[OpenOrder], quantity: int) -> Shares:
    shares: Shares = []
    for order in orders:
        if not quantity:
            break
        shares.append((order, min(order.remaining, quantity)))
        quantity -= shares[-1][1]
    return shares


def deal(orders: list[OpenOrder], quantity: int, lot: int, turns: dict[str, tuple[int, int]]) -> list[Seat]:
    """Give members one lot each in turn, the largest total first, carrying on from `turns`.

    Whole rounds are found by bisection, so a billion lots cost no more than ten.
    """
    seats = _seats(orders, lot, turns)
    lots = min(quantity // lot, sum(seat.wanted for seat in seats))
    rounds, too_many = 0, 1 + max([seat.served + seat.wanted for seat in seats], default=0)
    while too_many - rounds > 1:
        middle = (rounds + too_many) // 2
        if sum(seat.up_to(middle) for seat in seats) <= lots:
            rounds = middle
        else:
            too_many = middle
    left = lots - sum(seat.up_to(rounds) for seat in seats)
    for seat in seats:
        seat.given = seat.up_to(rounds + 1 if left else rounds)
        left -= seat.given - seat.up_to(rounds)
    return seats


def _seats(orders: list[OpenOrder], lot: int, turns: dict[str, tuple[int, int]]) -> list[Seat]:
    seats: dict[str, Seat] = {}
    for order in orders:
        member = order.member.code
        if member not in seats:
            served, entered = turns.get(member, (0, order.entered))
            seats[member] = Seat(member, served // lot, min(entered, order.entered))
        seats[member].wanted += order.remaining // lot
        seats[member].orders.append(order)
    return sorted(seats.values(), key=lambda seat: (-seat.served - seat.wanted, seat.entered))
