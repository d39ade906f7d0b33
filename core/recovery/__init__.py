"""Making a journal again out of whatever records survive (ODX Art. 10(2))."""
