"""When a recording has samples, and when its device was not worn.

The rule is that of UK Biobank's accelerometry (Doherty et al. 2017), with the 15 mg and the 90
minutes that actipy has since taken: every axis is still in each 10 s, for that long.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn.data import zones
from wearattn.data.channels import GRAVITY, kind_of, vectors_of
from wearattn.data.intervals import runs_of
from wearattn.data.recording import Recording
from wearattn.data.resample import max_gap_s

_EPOCH_S, _STILL_M_S2, _NOT_WORN_S = 10, 0.015 * GRAVITY, 90 * 60


@dataclass(frozen=True, eq=False)
class Presence:
    """Spans are `(n, 2)` start and end times, on the recording's own clock.

    Attributes:
        stretches, offsets_s: Where it has samples, and what turns each one's times into Unix time.
        still: For each accelerometer, where it does not move.
    """

    stretches: np.ndarray
    offsets_s: np.ndarray
    still: list[np.ndarray]

    def in_unix(self, spans: np.ndarray) -> np.ndarray:
        stretch = np.searchsorted(self.stretches[:, 0], spans[:, 0], side="right") - 1
        return spans + self.offsets_s[np.maximum(stretch, 0), None]


def presence_of(
    recording: Recording, channels: Sequence[str], rate_hz: float, zone: str
) -> Presence | None:
    """As a model of these channels and this rate finds it. `zone` is for a clock that has none."""
    sensors = vectors_of(channels)
    columns = [c for name in sensors if kind_of(name) in ("acc", "linacc") for c in sensors[name]]
    to_utc, origin_s = zones.ToUtc(recording.clock_zone or zone), recording.span_s[0]
    starts, befores, offsets, sums, last_s = [], [], [], [], -np.inf
    for time_s, values in recording.complete_rows(channels):
        if not len(time_s):
            continue
        before_s = np.append(last_s, time_s[:-1])
        firsts, last_s = np.flatnonzero(time_s - before_s > max_gap_s(rate_hz)), time_s[-1]
        starts.append(time_s[firsts])
        befores.append(before_s[firsts])
        offsets.append((to_utc(time_s) - time_s)[firsts].round())
        sums.append(_sums(((time_s - origin_s) / _EPOCH_S).astype(int), values[:, columns]))
    if not starts:
        return None
    ends_s = np.append(np.concatenate(befores)[1:], last_s) + 1 / recording.rate_hz
    still = [
        np.minimum(origin_s + _EPOCH_S * epochs, ends_s[-1])
        for epochs in _still_epochs(np.concatenate(sums))
    ]
    return Presence(np.c_[np.concatenate(starts), ends_s], np.concatenate(offsets), still)


def _sums(epochs: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A row for each epoch: its number, its count, and its sums of values and of squares."""
    firsts, stops = runs_of(epochs)
    values = values.astype(float)
    totals = (np.add.reduceat(each, firsts) for each in (values, values**2))
    return np.column_stack([epochs[firsts], stops - firsts, *totals])


def _still_epochs(sums: np.ndarray) -> list[np.ndarray]:
    """For each accelerometer, the first and the stop of each epoch in which it is still."""
    firsts, _ = runs_of(sums[:, 0])  # Two blocks may share an epoch.
    epochs, totals = sums[firsts, :1], np.add.reduceat(sums[:, 1:], firsts)
    counts, (values, squares) = totals[:, :1], np.hsplit(totals[:, 1:], 2)
    is_still = squares - values**2 / counts < _STILL_M_S2**2 * (counts - 1)
    axes = range(0, is_still.shape[1], 3)
    return [epochs[is_still[:, x : x + 3].all(axis=1)] + [0, 1] for x in axes]


def not_worn(presences: Sequence[Presence]) -> list[np.ndarray]:
    """For each accelerometer, spans in Unix time. One may run through several files."""
    found = []
    for of_sensor in zip(
        *([p.in_unix(spans) for spans in p.still] for p in presences), strict=True
    ):
        spans = joined(np.concatenate(of_sensor), _EPOCH_S / 2)
        found.append(spans[spans[:, 1] - spans[:, 0] >= _NOT_WORN_S])
    return found


def joined(spans: np.ndarray, within_s: float) -> np.ndarray:
    """In order, and as one where they overlap or nearly touch."""
    if not len(spans):
        return spans
    starts, ends = spans[np.argsort(spans[:, 0])].T
    ends = np.maximum.accumulate(ends)
    firsts, stops = runs_of(np.cumsum(np.append(False, starts[1:] > ends[:-1] + within_s)))
    return np.c_[starts[firsts], ends[stops - 1]]
