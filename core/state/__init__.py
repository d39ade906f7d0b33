"""Books, listings, members, the schedule and the ledger. Nothing here decides anything."""
