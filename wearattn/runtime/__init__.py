"""Running an exported `.tflite`. No TensorFlow."""

from wearattn.runtime.classifier import Classifier

__all__ = ["Classifier"]
