"""Files that hold tables, but are not text."""
