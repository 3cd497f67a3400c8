"""Checks of a study and of new data: copies, odd wearers, and data unlike the training data."""
