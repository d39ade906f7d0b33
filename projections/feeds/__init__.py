"""FIX reports and market data, derived from events."""
