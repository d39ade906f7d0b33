"""What a venue left behind (logs, captures and feeds), read into requests and what came of them."""
