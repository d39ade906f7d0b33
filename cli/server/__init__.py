"""The FIX 4.2 acceptor behind `itayose serve`."""
