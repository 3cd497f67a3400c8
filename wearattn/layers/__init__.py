"""Keras layers that work in any model, train under `model.fit` and survive `model.save`.

Import this module before `keras.saving.load_model` opens a run's `model.keras`.
"""

# These are private; importing them registers them with Keras.
from wearattn.layers import batch_norm, pointwise, sensor_conv, standardize  # noqa: F401
from wearattn.layers.sensor_attention import SensorAttention
from wearattn.layers.temporal_attention import ContinuousTemporalAttention

__all__ = ["ContinuousTemporalAttention", "SensorAttention"]
