"""The types of what is journaled: each request, and each consequence of one."""
