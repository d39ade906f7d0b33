"""The command line. Nothing here is a public Python name."""
