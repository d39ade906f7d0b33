"""Each request's checks and consequences. Nothing here reads a file, a clock or a random source."""
