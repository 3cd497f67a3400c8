"""Where recordings have no samples, and which labels that costs time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearattn.data.recording import Dataset, Recording
from wearattn.data.resample import max_gap_s
from wearattn.data.scratch import blocks


@dataclass(frozen=True)
class Gap:
    """`seconds` is the time that each label loses; the empty label is unlabelled time."""

    recording: str
    start_s: float
    end_s: float
    seconds: dict[str, float]


def gaps_of(dataset: Dataset) -> list[Gap]:
    # Separate bursts lie apart on a made-up clock, and the reader counts no gap between them.
    if not dataset.repairs.get("gaps"):
        return []
    return [
        Gap(recording.name, start_s, end_s, _by_label(recording, start_s, end_s))
        for recording in dataset.recordings
        for start_s, end_s in _spans(recording)
    ]


def seconds_by_label(gaps: list[Gap]) -> dict[str, float]:
    totals: dict[str, float] = {}
    for gap in gaps:
        for name, seconds in gap.seconds.items():
            totals[name] = totals.get(name, 0.0) + seconds
    return {name: round(totals[name], 3) for name in sorted(totals, key=lambda n: -totals[n])}


def _spans(recording: Recording) -> Iterator[tuple[float, float]]:
    for rows in blocks(len(recording.time_s)):
        time_s = recording.time_s[max(rows.start - 1, 0) : rows.stop]
        for row in np.flatnonzero(np.diff(time_s) > max_gap_s(recording.rate_hz)):
            yield float(time_s[row] + 1 / recording.rate_hz), float(time_s[row + 1])


def _by_label(recording: Recording, start_s: float, end_s: float) -> dict[str, float]:
    labels, step_s = recording.labels, 1 / recording.rate_hz
    first = np.searchsorted(labels.end_s, start_s - step_s / 2)
    stop = np.searchsorted(labels.start_s, end_s + step_s / 2)
    names = [labels.names[code] for code in labels.index[first:stop]]
    starts, ends = labels.start_s[first:stop], labels.end_s[first:stop]
    shared = np.minimum(ends, end_s) - np.maximum(starts, start_s)
    # A column of labels breaks off with its rows. The same label on both sides went on between.
    if len(names) == 2 and names[0] == names[1] and shared.max() < 3 * step_s:
        return {names[0]: round(end_s - start_s, 3)}
    seconds = {"": end_s - start_s}
    for name, length in zip(names, shared.clip(0).tolist(), strict=True):
        seconds[name], seconds[""] = seconds.get(name, 0.0) + length, seconds[""] - length
    return {name: round(value, 3) for name, value in seconds.items() if value > step_s / 2}
