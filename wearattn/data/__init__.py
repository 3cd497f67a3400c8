"""Recordings, and the way from them to windows: resampling, splits and the store."""
