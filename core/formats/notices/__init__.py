"""Members' notices, in whatever form they were saved."""
