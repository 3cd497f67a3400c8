"""Keras layers that work in any model, train under `model.fit` and survive `model.save`.

Import this module before `keras.saving.load_model` opens a run's `model.keras`.
"""

import importlib
import pkgutil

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

# Importing the private layers registers them with Keras too.
for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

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
