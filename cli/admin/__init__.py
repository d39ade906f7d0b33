"""Carrying out an admin action, directly or through a running server."""
