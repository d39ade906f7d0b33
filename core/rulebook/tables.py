"""Tick grids, whose bands include their upper bounds (以下), and tables that exclude them (未満)."""

from functools import lru_cache


class Grid:
    """The prices at which a symbol can trade."""

    def __init__(self, table: tuple[tuple[int, int], ...]) -> None:
        self.bounds: list[int] = [bound for bound, _ in table[1:]]
        self.ticks: list[int] = [tick for _, tick in table]

    def tick_at(self, price: int) -> int:
        band = 0
        for bound in self.bounds:
            if price <= bound:
                break
            band += 1
        return self.ticks[band]

    def holds(self, price: int) -> bool:
        return price % self.tick_at(price) == 0

    def floor(self, price: int) -> int:
        return price - price % self.tick_at(price)

    def ceiling(self, price: int) -> int:
        return price + -price % self.tick_at(price)

    def nearest(self, numerator: int, denominator: int = 1) -> int:
        """The tick nearest a fraction, halves up."""
        low = self.floor(numerator // denominator)
        high = self.above(low)
        return high if 2 * numerator >= (low + high) * denominator else low

    def above(self, price: int) -> int:
        return self.ceiling(price + 1)

    def below(self, price: int) -> int:
        return self.floor(price - 1)


@lru_cache(maxsize=256)
def grid_of(table: tuple[tuple[int, int], ...]) -> Grid:
    """Symbols share a grid, which then stays in the processor's cache."""
    return Grid(table)


def look_up(table: tuple[tuple[int, int], ...], key: int) -> int:
    """The value in the last row whose bound is not above the key."""
    found = table[0][1]
    for bound, value in table:
        if bound > key:
            break
        found = value
    return found
