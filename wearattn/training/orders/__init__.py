"""Training from labels that give only the order of activities."""
