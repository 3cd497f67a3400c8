"""The figures of `explain` and `prune`. Each takes their result and returns a Matplotlib figure."""

from wearattn.report.attention import (
    decoded_attention,
    evidence,
    sensor_attention,
    time_attention,
)
from wearattn.report.glimpses import glimpse_heat_map, glimpse_paths
from wearattn.report.reliance import (
    accuracy_by_sensors,
    removal_curves,
    sensor_importance,
    sensors_by_class,
)
from wearattn.report.scores import (
    confusion_matrix,
    scores_by_class,
    scores_by_wearer,
    timeline,
    training_curves,
)

__all__ = [
    "accuracy_by_sensors",
    "confusion_matrix",
    "decoded_attention",
    "evidence",
    "glimpse_heat_map",
    "glimpse_paths",
    "removal_curves",
    "scores_by_class",
    "scores_by_wearer",
    "sensor_attention",
    "sensor_importance",
    "sensors_by_class",
    "time_attention",
    "timeline",
    "training_curves",
]
