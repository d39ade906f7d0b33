"""Who gets what at one price: by time, or among simultaneous orders by member or by size."""

from ..state.book import MARKET, Level, OpenOrder, Together
from ..state.claims import Claim, Claims
from ..state.market import Listing

Shares = list[tuple[OpenOrder, int]]
Turns = dict[str, tuple[int, int]]
"""A level's `turns`: what each claimant has had since its orders became simultaneous."""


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
        """The further lots that it gets if dealing goes on to the end of this round."""
        return max(0, min(self.wanted, rounds - self.served))


def allocate(listing: Listing, level: Level, quantity: int) -> Shares:
    """Simultaneous orders first (AIM Art. 11(2)-(3)), then later ones in time order."""
    shares: Shares = []
    order = level.first
    if order is not None and listing.allocation != "time" and order.is_simultaneous():
        shares = _share_level(listing, level, quantity)
        for _, share in shares:
            quantity -= share
        while quantity and order is not None and order.is_simultaneous():
            order = order.behind
    while quantity and order is not None:
        shares.append((order, min(order.remaining, quantity)))
        quantity -= shares[-1][1]
        order = order.behind
    return shares


def _share_level(listing: Listing, level: Level, quantity: int) -> Shares:
    """`share_out` among a level's simultaneous orders, looking only at those whose turn can come."""
    by_member = listing.allocation != "size"
    lot = listing.lot if by_member else 1
    together = level.together
    if together is None or together.claims.lot != lot:
        together = Together(Claims(lot, by_member, MARKET if level.price == MARKET else 0))
        level.together = together
        for order in simultaneous(listing, level):
            together.note(order, order.remaining)
    claims = together.claims.next_up(quantity // lot, level.turns or {})
    if not by_member:
        return _in_order([together.orders[claim.sequences[claim.front]] for claim in claims], quantity)
    seats: list[Seat] = []
    for claim in claims:
        seats.append(Seat(claim.name, claim.served, claim.entered))
        seats[-1].wanted = claim.wanted
    _deal_round(_in_rank(seats), quantity // lot)
    shares: Shares = []
    for claim, seat in zip(claims, seats, strict=True):
        shares += _in_order(_front_of(together, claim, seat.given * lot), seat.given * lot)
    return shares


def _front_of(together: Together, claim: Claim, quantity: int) -> list[OpenOrder]:
    """As many of a claimant's orders as that quantity reaches."""
    orders: list[OpenOrder] = []
    at = claim.front
    while quantity > 0:
        order = together.orders.get(claim.sequences[at])
        if order is not None:
            orders.append(order)
            quantity -= order.remaining
        at += 1
    return orders


def simultaneous(listing: Listing, level: Level) -> list[OpenOrder]:
    orders: list[OpenOrder] = []
    order = None if listing.allocation == "time" else level.first
    while order is not None and order.is_simultaneous():
        orders.append(order)
        order = order.behind
    return orders


def share_out(listing: Listing, orders: list[OpenOrder], quantity: int, turns: Turns) -> Shares:
    """Osaka 施行規則 旧 Art. 6: shares go by member; bond orders rank singly, largest first."""
    if listing.allocation == "time":
        return _in_order(orders, quantity)
    if listing.allocation == "size":
        return _in_order(_largest_first(orders, turns), quantity)
    shares: Shares = []
    seats = deal(orders, quantity, listing.lot, turns)
    for seat in sorted(seats, key=lambda seat: seat.served):  # Whoever's turn it is trades first.
        shares += _in_order(seat.orders, seat.given * listing.lot)
    return shares


def _largest_first(orders: list[OpenOrder], turns: Turns) -> list[OpenOrder]:
    """An order ranks by what it had left when it became simultaneous, so its own fills cost it nothing."""

    def place(order: OpenOrder) -> tuple[int, int]:
        served, _ = turns.get(order.book.claimant(order), (0, 0))
        return -(order.remaining + served), order.entered

    return sorted(orders, key=place)


def _in_order(orders: list[OpenOrder], quantity: int) -> Shares:
    shares: Shares = []
    for order in orders:
        if not quantity:
            break
        shares.append((order, min(order.remaining, quantity)))
        quantity -= shares[-1][1]
    return shares


def deal(orders: list[OpenOrder], quantity: int, lot: int, turns: Turns) -> list[Seat]:
    """Give members one lot each in turn, the largest total first, carrying on from `turns`."""
    seats = _seats(orders, lot, turns)
    _deal_round(seats, quantity // lot)
    return seats


def _deal_round(seats: list[Seat], lots: int) -> None:
    lots = min(lots, sum(seat.wanted for seat in seats))
    if len(seats) == 1:
        seats[0].given = lots
        return
    rounds = _whole_rounds(seats, lots)
    spare = lots - sum(seat.up_to(rounds) for seat in seats)
    for seat in seats:
        seat.given = seat.up_to(rounds)
        if spare and seat.up_to(rounds + 1) > seat.given:
            seat.given += 1
            spare -= 1


def _whole_rounds(seats: list[Seat], lots: int) -> int:
    """The last round that so many lots complete. Bisection makes a billion cost no more than ten."""
    rounds, too_many = 0, 1 + max([seat.served + seat.wanted for seat in seats], default=0)
    while too_many - rounds > 1:
        middle = (rounds + too_many) // 2
        if sum(seat.up_to(middle) for seat in seats) <= lots:
            rounds = middle
        else:
            too_many = middle
    return rounds


def _seats(orders: list[OpenOrder], lot: int, turns: Turns) -> list[Seat]:
    seats: dict[str, Seat] = {}
    for order in orders:
        member = order.member.code
        if member not in seats:
            served, entered = turns.get(member, (0, order.entered))
            seats[member] = Seat(member, served // lot, min(entered, order.entered))
        seats[member].wanted += order.remaining // lot
        seats[member].orders.append(order)
    return _in_rank(list(seats.values()))


def _in_rank(seats: list[Seat]) -> list[Seat]:
    """Members rank by their total at this price, fills included, then by who entered first."""
    return sorted(seats, key=lambda seat: (-(seat.served + seat.wanted), seat.entered))
