"""Money, quantities and times, and how each is spelled."""
