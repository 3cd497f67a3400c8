"""Text that a program printed line by line."""
