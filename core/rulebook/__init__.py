"""A venue as data: the typed rulebook, its tables, its calendar and the presets."""
