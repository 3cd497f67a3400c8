"""`wearattn.predict`."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from wearattn._errors import InputError
from wearattn._files import PathLike, atomic, check_writable
from wearattn._progress import log
from wearattn._settings import check_number
from wearattn.api._model_file import Model, model_file
from wearattn.data.recording import Dataset
from wearattn.locating.segments import locate_dataset
from wearattn.reading.label_table import write_intervals
from wearattn.reading.loading import Data, load
from wearattn.runtime.classifier import Classifier
from wearattn.runtime.prediction import Predictions, predict_dataset

P = TypeVar("P", bound=Predictions)


def predict(
    model: Model = None,
    data: Data = None,
    *,
    out: PathLike | None = None,
    segments: bool = False,
    unknown_below: float | None = None,
    labels: PathLike | None = None,
    force: bool = False,
    input_rate_hz: float | None = None,
    map: str | Mapping[str, str] | None = None,
    units: str | Mapping[str, str] | None = None,
    pattern: str | None = None,
) -> Predictions:
    """Classifies every window of `data`, resampled and with its channels matched by name.

    Args:
        model: A `.tflite`, a run folder, or what `train` or `export` returned.
        out: A CSV file for `recording,start_s,end_s,label,confidence`.
        segments: One row for each activity, smoothed over time, as `ran` always gives.
        unknown_below: Answer `unknown` under this confidence, if not the file's own threshold.
        labels: True intervals to score against.
    """
    if out is not None:
        check_writable(Path(out), force)
    with model_file(model) as (path, _):
        classifier = Classifier(path)
    if unknown_below is not None:
        if "locating" in classifier.description:
            raise InputError("--unknown-below: expected a model of windows; this one gives orders.")
        threshold = check_number("--unknown-below", unknown_below, 0, 1)
        classifier.description["unknown_below"] = threshold
    dataset = load(
        data, labels=labels, input_rate_hz=input_rate_hz, map=map, units=units, pattern=pattern
    )
    if segments or "locating" in classifier.description:
        return deliver(locate_dataset(classifier, dataset, use_orders=False), dataset, out)
    return deliver(predict_dataset(classifier, dataset), dataset, out)


def deliver(found: P, dataset: Dataset, out: PathLike | None) -> P:
    """Reports the warnings, and writes the table if one was asked for."""
    for warning in found.warnings:
        log.warning("%s", warning)
    if out is not None:
        with atomic(Path(out)) as partial, partial.open("w", encoding="utf-8", newline="") as file:
            write_intervals(file, found)
    return dataclasses.replace(found, warnings=[*dataset.warnings, *found.warnings])
