"""Short events: their marks, their scores, and finding them in recordings. No TensorFlow."""
