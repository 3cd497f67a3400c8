"""Predictions and samples as JSON, for a push's reply and for the pages."""

import dataclasses
from typing import Any

import numpy as np

from wearattn.data.channels import unit_of, vectors_of
from wearattn.explanation.evidence import leads_of
from wearattn.runtime.description import Description
from wearattn.runtime.stream import Prediction
from wearattn.serving.samples import Samples

_SHOWN_S, _SHOWN_ROWS, _SHOWN_SENSORS = 10.0, 2000, 4


def answer_of(prediction: Prediction) -> dict[str, Any]:
    return {
        "start_s": prediction.start_s,
        "end_s": prediction.end_s,
        "label": prediction.label,
        "confidence": prediction.confidence,
        "probabilities": prediction.probabilities.tolist(),
    }


def events_of(predictions: list[Prediction]) -> list[dict[str, Any]]:
    return [dataclasses.asdict(prediction.event) for prediction in predictions if prediction.event]


def signal_of(
    rows: Samples, predictions: list[Prediction], description: Description | None
) -> dict[str, Any]:
    """What a page draws. Of a long batch, that is the end, and every event."""
    rows = rows[np.isfinite(rows.values).any(axis=1)][-_SHOWN_ROWS:]
    sensors = []
    for name, columns in list(vectors_of(rows.channels).items())[:_SHOWN_SENSORS]:
        whole = rows[np.isfinite(rows.values[:, columns]).all(axis=1)]
        table = np.column_stack([whole.time_s, whole.values[:, columns]]).round(4)
        sensors.append({"name": name, "unit": unit_of(f"{name}_x"), "rows": table.tolist()})
    shown = [each for each in predictions if each.end_s > predictions[-1].end_s - _SHOWN_S]
    return {
        "sensors": sensors,
        "answers": [answer_of(p) | _evidence(p, description) for p in shown if description],
        "events": events_of(predictions),
    }


def _evidence(prediction: Prediction, description: Description) -> dict[str, Any]:
    """Each step's start and end, and what it gave the answer beyond its rivals."""
    steps = description.time_attention
    labels = description.labels
    if (
        prediction.evidence is None
        or not steps
        or len(labels) < 2
        or prediction.label not in labels
    ):
        return {"evidence": []}
    best = labels.index(prediction.label)
    leads = leads_of(prediction.evidence[None])[0, :, :, best].sum(axis=1)
    starts = np.arange(len(leads)) * steps.stride + (steps.field - steps.stride) / 2
    spans_s = np.column_stack([starts, starts + steps.stride]) / description.rate_hz
    bars = np.column_stack([prediction.start_s + spans_s, leads]).round(4).tolist()
    return {"evidence": bars, "code": best}
