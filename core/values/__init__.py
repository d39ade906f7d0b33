"""Units, times, and reading a value from text."""
