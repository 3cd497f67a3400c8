"""A data set resampled to a model's rate and channels, ready to be cut into windows."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wearattn._caller import Placeholder, arg
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data import limits
from wearattn.data.channels import natural_key
from wearattn.data.intervals import TOLERANCE_S, UNLABELLED, Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.data.resample import resample
from wearattn.data.scratch import Scratch, Spool
from wearattn.data.truth import unconfirmed_of

# Below this share of the model's rate, the frequencies that it listens to are not in the data.
# It is a half, less a hundredth for a clock that runs a little slow.
SLOWEST = 0.495
SLOW = 0.8
_IN_MEMORY_VALUES = 24 << 20
_MOST_NAMED = 20
# Beyond a span's ends its first or last row repeats, or its rows are mirrored.
Edge = Literal["edge", "reflect"]


@dataclass(frozen=True, eq=False)
class Grid:
    """All recordings end to end on a uniform clock.

    Attributes:
        codes: `(rows,)` index into `labels`, or `UNLABELLED`.
        stretches: `(n, 2)` start and stop row of each part that has no gap.
        owners: `(n,)` each stretch's index into `recordings`.
        origins_s: `(n,)` the time of each stretch's first row.
        same_person: The data set's groups of subjects who may be one person.
    """

    recordings: tuple[Recording, ...]
    channels: tuple[str, ...]
    rate_hz: float
    labels: tuple[str, ...]
    values: np.ndarray | Spool
    codes: np.ndarray
    stretches: np.ndarray
    owners: np.ndarray
    origins_s: np.ndarray
    same_person: tuple[tuple[str, ...], ...] = ()

    @cached_property
    def unconfirmed(self) -> list[Intervals]:
        """For each recording, the time that no score counts, since a model labelled it."""
        return unconfirmed_of(self.recordings)

    @cached_property
    def truth(self) -> np.ndarray:
        """`codes`, with the rows that no score counts as `UNLABELLED`."""
        if not any(self.unconfirmed):
            return self.codes
        return np.where(self.rows_under(self.unconfirmed), np.int16(UNLABELLED), self.codes)

    def rows_under(self, spans: Sequence[Intervals]) -> np.ndarray:
        """Whether each row lies in one of its recording's `spans`."""
        under = np.zeros(len(self.codes), bool)
        stretches = self.stretches, self.owners, self.origins_s
        for (first, stop), owner, origin_s in zip(*stretches, strict=True):
            spans_s = np.c_[spans[owner].start_s, spans[owner].end_s] - origin_s - TOLERANCE_S
            rows = np.clip(first + np.ceil(spans_s * self.rate_hz), first, stop).astype(np.int64)
            for start, end in rows[rows[:, 1] > rows[:, 0]].tolist():
                under[start:end] = True
        return under

    def are_only_taught(self, spans: np.ndarray) -> np.ndarray:
        """Whether each span has a model's labels and no truth, so that it can only be learnt."""
        if self.truth is self.codes:
            return np.zeros(len(spans), bool)
        return np.array(
            [self.truth[a:b].max() == UNLABELLED != self.codes[a:b].max() for a, b in spans], bool
        )

    def owners_of(self, spans: np.ndarray) -> np.ndarray:
        """Each span's index into `recordings`."""
        return self.owners[self.stretch_of(spans[:, 0])]

    def subjects_of(self, spans: np.ndarray) -> np.ndarray:
        return np.array([r.subject for r in self.recordings], object)[self.owners_of(spans)]

    def take(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Windows `(len(starts), length, channels)`; past the end, the last row repeats."""
        if isinstance(self.values, np.ndarray):
            return self.values.take(starts[:, None] + np.arange(length), axis=0, mode="clip")
        windows = np.empty((len(starts), length, len(self.channels)), np.float32)
        for window, start in zip(windows, starts.tolist(), strict=True):
            rows = self.values[start : start + length]
            window[: len(rows)], window[len(rows) :] = rows, rows[-1]
        return windows

    def take_within(
        self, spans: ArrayLike, starts: np.ndarray, length: int, edge: Edge
    ) -> np.ndarray:
        """Windows that may stick out of their span. `spans` has one for all, or one for each."""
        first, stop = np.reshape(spans, (-1, 2)).T[..., None]
        offsets, last = starts[:, None] + np.arange(length) - first, stop - first - 1
        if edge == "reflect":
            offsets = last - np.abs(offsets % np.maximum(2 * last, 1) - last)
        rows = first + np.clip(offsets, 0, last)
        lowest = rows.min(axis=1)
        taken = self.take(lowest, length)
        return taken[np.arange(len(rows))[:, None], rows - lowest[:, None]]

    def stretch_of(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.stretches[:, 0], rows, side="right") - 1

    def time_of(self, rows: np.ndarray) -> np.ndarray:
        """The time of rows on their recording's own clock."""
        stretch = self.stretch_of(rows)
        return self.origins_s[stretch] + (rows - self.stretches[stretch, 0]) / self.rate_hz


def how_to_leave_out(odd: Sequence[Recording]) -> str:
    """Advice for recordings that lack a sensor."""
    files = list(dict.fromkeys(file for recording in odd for file in recording.files))
    if not files:
        return (
            f"Leave those recordings out, or choose channels that all have with {arg('channels')}."
        )
    globs = [glob.escape(file) for file in files[:_MOST_NAMED]]
    exclude = arg("exclude", globs if len(globs) > 1 else globs[0])
    more = f", and so on for {len(files) - _MOST_NAMED} more" if files[_MOST_NAMED:] else ""
    return f"If a sensor's file is missing, add it; or go on without them: {exclude}{more}"


def check_fits(dataset: Dataset, channels: Sequence[str], rate_hz: float) -> None:
    """Refuses recordings that lack a channel or are far too slow, and warns of slow ones."""
    for recording in dataset.recordings:
        missing = [name for name in channels if name not in recording.channels]
        if missing and any(set(channels) <= set(r.channels) for r in dataset.recordings):
            odd = [r for r in dataset.recordings if not set(channels) <= set(r.channels)]
            raise InputError(
                f"{listing((r.name for r in odd), 3)}: expected the model's channels, which the "
                f"other recordings have; {listing(missing)} missing. {how_to_leave_out(odd)}"
            )
        if missing:
            raise InputError(
                f"{recording.name}: expected the model's channels; {listing(missing)} missing. "
                f"It has {listing(recording.channels)}. Name the right columns with {arg('map')}, "
                f"or train a model on the channels you have with {arg('channels')}."
            )
        if recording.rate_hz < SLOWEST * rate_hz:
            raise InputError(
                f"{recording.name}: expected about {rate_hz:g} Hz, the model's rate; received "
                f"{recording.rate_hz:.3g} Hz. Record faster, or train with "
                f"{arg('rate_hz', max(round(recording.rate_hz), 1))}."
            )
    if slow := [r for r in dataset.recordings if r.rate_hz < SLOW * rate_hz]:
        warn(
            "slow-recording",
            f"{listing((r.name for r in slow), 3)}: recorded as slowly as "
            f"{min(r.rate_hz for r in slow):.3g} Hz, below the model's {rate_hz:g} Hz; "
            "accuracy may suffer.",
        )


def build_grid(
    dataset: Dataset,
    channels: Sequence[str],
    rate_hz: float,
    background: str | None = None,
    first_labels: Sequence[str] = (),
) -> Grid:
    """Resamples every recording. `background` names the class of unlabelled time.

    `first_labels` get the first codes, so that those are a trained model's own.
    """
    names = sorted({*dataset.labels, *([background] if background else [])}, key=natural_key)
    labels = list(dict.fromkeys([*first_labels, *names]))
    if len(labels) > limits.CLASSES:
        raise InputError(
            f"Expected at most {limits.CLASSES} different labels; received {len(labels)}: "
            f"{listing(labels, 4)}. Name the column of activities with "
            f"{arg('map', {'label': Placeholder('COLUMN')})}."
        )
    code_of = {name: code for code, name in enumerate(labels)}
    expected = sum(len(r.time_s) * rate_hz / r.rate_hz for r in dataset.recordings)
    if expected > limits.RESAMPLED_ROWS:
        raise InputError(
            f"Expected at most {limits.RESAMPLED_ROWS:,} rows after resampling; {rate_hz:g} Hz "
            f"would give {expected:,.0f}. Use a lower {arg('rate_hz')} or fewer recordings."
        )
    values = Spool(Scratch(), np.float32, len(channels))
    codes, starts, owners, origins_s = [np.empty(0, np.int16)], [], [], []
    for owner, recording in enumerate(dataset.recordings):
        for block in resample(recording.complete_rows(channels), rate_hz):
            if block.first == 0:
                starts.append(len(values))
                owners.append(owner)
                origins_s.append(block.origin_s)
            block_codes = recording.labels.codes_at(block.time_s(rate_hz), code_of)
            if background:
                block_codes[block_codes == UNLABELLED] = code_of[background]
            codes.append(block_codes)
            values.append(block.values)
    edges = np.array([*starts, len(values)], np.int64)
    return Grid(
        recordings=dataset.recordings,
        channels=tuple(channels),
        rate_hz=rate_hz,
        labels=tuple(labels),
        values=values[:] if len(values) * len(channels) <= _IN_MEMORY_VALUES else values,
        codes=np.concatenate(codes),
        stretches=np.column_stack([edges[:-1], edges[1:]]),
        owners=np.array(owners, np.int64),
        origins_s=np.array(origins_s),
        same_person=dataset.same_person,
    )
