"""Deciding the requests in evidence again, and comparing the outcome with what the venue did."""
