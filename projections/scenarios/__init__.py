"""What would happen, or would have: dry runs and what-ifs."""
