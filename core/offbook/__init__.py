"""Trades made away from the order book. They settle like any other, and set no prices."""
