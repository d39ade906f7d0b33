"""Requests and events: all that a journal can hold."""
