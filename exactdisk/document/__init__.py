"""The result as data: its JSON encoding, and exact views of it."""
