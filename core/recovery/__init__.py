"""Weighing evidence, and building a new journal from it (ODX Art. 10(2))."""
