"""The journal: digest-chained frames of events, where they are stored, and what is derived from them."""
