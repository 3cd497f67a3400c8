"""Conversion to `.tflite`, quantization and verification."""
