"""What a model does: label windows, fire events or name an order. No TensorFlow."""
