"""Sharing out an offer that is oversubscribed. Everything here is counted in lots."""

from collections.abc import Sequence
from hashlib import sha256

from ..schema.requests.offbook import Subscribe
from ..values.units import round_half_up


def _draw(seed: int, *names: str) -> bytes:
    """A draw by lot (抽選) that anyone can repeat from the recorded seed."""
    return sha256("\0".join([str(seed), *names]).encode()).digest()


def distribution(bids: Sequence[Subscribe], offered: int, lot: int, seed: int) -> list[int]:
    """Osaka 施行規則 旧 Art. 34: customers before houses, and within each, member by member."""
    given, left = [0] * len(bids), offered
    for capacity in (None, "house"):
        wanted: dict[str, int] = {}
        for bid in bids:
            if bid.capacity == capacity:
                wanted[bid.member] = min(offered, wanted.get(bid.member, 0) + bid.quantity // lot)
        shares = _among_members(wanted, left, seed)
        left -= sum(shares.values())
        for at, bid in enumerate(bids):
            if bid.capacity == capacity:
                given[at] = min(bid.quantity // lot, shares[bid.member])
                shares[bid.member] -= given[at]
    return given


def _among_members(wanted: dict[str, int], lots: int, seed: int) -> dict[str, int]:
    """One lot each, largest first; the rest pro rata; what is left to the largest remainders."""
    if sum(wanted.values()) <= lots:
        return wanted
    ranked = sorted(wanted, key=lambda member: (-wanted[member], _draw(seed, "first", member)))
    if lots <= len(ranked):
        return {member: int(at < lots) for at, member in enumerate(ranked)}
    spare, asked = lots - len(ranked), sum(wanted.values()) - len(ranked)
    parts = {member: divmod((wanted[member] - 1) * spare, asked) for member in ranked}
    shares = {member: 1 + whole for member, (whole, _) in parts.items()}
    ranked.sort(key=lambda member: (-parts[member][1], _draw(seed, "remainder", member)))
    for member in ranked[: lots - sum(shares.values())]:
        shares[member] += 1
    return shares


def buyback(offers: Sequence[Subscribe], wanted: int, lot: int, seed: int) -> list[int]:
    """J-NET 施行規則 旧 Art. 5-4(4): pro rata, halves up, then corrected by who was rounded most."""
    sizes = [min(offer.quantity // lot, wanted) for offer in offers]
    total = sum(sizes)
    if total <= wanted:
        return sizes
    given = [round_half_up(size * wanted, total) for size in sizes]
    short = wanted - sum(given)
    step = 1 if short > 0 else -1

    def rounded_most(at: int) -> tuple[int, bytes]:
        lost = sizes[at] * wanted - given[at] * total
        return -step * lost, _draw(seed, offers[at].member, offers[at].order_id)

    for at in sorted(range(len(offers)), key=rounded_most)[: abs(short)]:
        given[at] += step
    return given
