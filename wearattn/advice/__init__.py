"""What to do next, read from the answers that a run gave for held-out data."""
