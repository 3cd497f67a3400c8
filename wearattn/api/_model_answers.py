"""What a given model finds in the recordings that are being labelled."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from wearattn._caller import command
from wearattn._errors import InputError
from wearattn._notices import collecting, report
from wearattn._progress import advance
from wearattn.api._for_model import check_named
from wearattn.api._model_file import ModelPlace, model_file, place_of
from wearattn.data.grid import check_fits
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.data.resample import BRIDGED_S
from wearattn.labelling.assistant import Answer
from wearattn.labelling.spans import Span
from wearattn.run.folder import Run
from wearattn.runtime.exported import ExportedModel
from wearattn.tasks import task_of
from wearattn.tasks.task import Decoding

# A long recording is answered in parts of this many rows, which bounds the memory.
_PART_ROWS = 1 << 19


def model_answers(model: ModelPlace, dataset: Dataset) -> dict[str, Answer]:
    """The segments of `predict` in each recording, or the firings of a model of events."""
    _check_exported(place_of(model))
    with model_file(model) as file:
        exported = ExportedModel(file.path)
    description = exported.description
    check_named(description.channels, dataset)
    check_fits(dataset, description.channels, description.rate_hz)
    report(description.warnings)
    are_events = bool(description.events)
    asked = Decoding(events=are_events, segments=not are_events)
    spans: dict[str, list[Span]] = {recording.name: [] for recording in dataset.recordings}
    done, total = 0, sum(len(recording.time_s) for recording in dataset.recordings)
    for recording in dataset.recordings:
        for part in _parts(recording):
            advance("Running the model", done := done + len(part.time_s), total)
            if not any(len(time_s) for time_s, _ in part.complete_rows(description.channels)):
                continue
            with collecting():  # What concerns the whole data set has been said above.
                found = task_of(description).decode(exported, Dataset((part,), ""), asked)
            for start_s, end_s, label in zip(found.start_s, found.end_s, found.label, strict=True):
                if label in description.labels and label != description.background:
                    start_s, end_s = max(start_s, part.span_s[0]), min(end_s, part.span_s[1])
                    _add(
                        spans[part.name],
                        Span(float(start_s), float(end_s), label, True),
                        are_events,
                    )
    disputed = _disputed(place_of(model))
    return {name: Answer(found, are_events, disputed[name]) for name, found in spans.items()}


def _disputed(path: Path | None) -> defaultdict[str, list[tuple[Span, str]]]:
    """By recording, the stretches that a run's advice asks to check. A lone file has none."""
    found = defaultdict[str, list[tuple[Span, str]]](list)
    if path and (path / "metrics.json").is_file():
        for advice in Run(path).metrics.advice or ():
            for one in advice.get("stretches", ()):
                span = Span(one["start_s"], one["end_s"], one["label"])
                found[one["recording"]].append((span, one["likely"]))
    return found


def _check_exported(path: Path | None) -> None:
    """A temporary export, as `predict` makes, would load TensorFlow into the server."""
    if path and path.is_dir() and not any(path.rglob("model.tflite")):
        raise InputError(
            f"Expected a .tflite or an exported run; {path} holds no model.tflite. If it is a run, "
            f"make one with {command('export')}."
        )


def _parts(recording: Recording) -> Iterator[Recording]:
    for first in range(0, len(recording.time_s), _PART_ROWS):
        rows = slice(first, first + _PART_ROWS)
        time_s, values = recording.time_s[rows], recording.values[rows]
        yield replace(recording, time_s=time_s, values=values, labels=Intervals(), orders=())


def _add(spans: list[Span], span: Span, are_events: bool) -> None:
    """Joins a bout that goes on from the part before, and keeps firings from overlapping."""
    touches = spans and span.start_s - spans[-1].end_s < BRIDGED_S / 2
    if touches and not are_events and span.label == spans[-1].label:
        span = replace(span, start_s=spans.pop().start_s)
    if spans:
        span = replace(span, start_s=max(span.start_s, spans[-1].end_s))
    if span.end_s > span.start_s:
        spans.append(span)
