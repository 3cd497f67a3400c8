"""Data sets that go by name."""
