"""Proving a journal whole, and copying it."""
