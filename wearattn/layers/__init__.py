"""Keras layers that work in any model, train under `model.fit` and survive `model.save`.

Import this module before `keras.saving.load_model` opens a run's `model.keras`.
"""

# These are private; importing them registers them with Keras.
from wearattn.layers import (  # noqa: F401
    batch_norm,
    frame_decoder,
    frame_encoder,
    lift,
    moment_glimpses,
    narrow,
    phase_attention,
    pointwise,
    rounding,
    sensor_conv,
    share_among_sensors,
    standardize,
    wide_context,
)
from wearattn.layers.activity_frames import ActivityFrames
from wearattn.layers.evidence_attention import EvidenceAttention
from wearattn.layers.frame_statistics import FrameStatistics
from wearattn.layers.glimpse_net import GlimpseNet
from wearattn.layers.part_encoder import PartEncoder
from wearattn.layers.recurrent_glimpses import RecurrentGlimpses
from wearattn.layers.sensor_attention import SensorAttention
from wearattn.layers.separable_block import SeparableBlock
from wearattn.layers.show_attend_tell import ShowAttendTellDecoder
from wearattn.layers.temporal_attention import ContinuousTemporalAttention

__all__ = [
    "ActivityFrames",
    "ContinuousTemporalAttention",
    "EvidenceAttention",
    "FrameStatistics",
    "GlimpseNet",
    "PartEncoder",
    "RecurrentGlimpses",
    "SensorAttention",
    "SeparableBlock",
    "ShowAttendTellDecoder",
]
