"""Timing a `.tflite`, here or on a phone. No TensorFlow."""
