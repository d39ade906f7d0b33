"""Continuous trading, auctions, allocation, special quotes and reference prices."""
