"""From scores for each frame to timed segments, with or without a given order."""
