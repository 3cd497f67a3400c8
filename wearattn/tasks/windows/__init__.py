"""One label for each window."""
