"""What a trained model relies on, and which sensors it can do without."""
