"""How each event changes the market. No other code may change it."""
