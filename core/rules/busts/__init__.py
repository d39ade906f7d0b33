"""Cancelling trades, and the cases that lead to it."""
