"""Applying an event to the state. Nothing else changes the state."""
