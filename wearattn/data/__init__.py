"""Recordings: reading, resampling, windows, splits and the store. No TensorFlow."""
