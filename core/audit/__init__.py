"""Proving a journal whole, copying it, and restoring what was lost (ODX Art. 10(2))."""
