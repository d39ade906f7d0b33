"""What is booked away from the order book: trades that set no prices, deposits and indexes."""
