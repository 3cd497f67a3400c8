"""Recordings in SI units, as every reader returns them."""

import bisect
import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearattn._display import Card, Shown, Table
from wearattn._errors import listing
from wearattn._notices import Notice
from wearattn._text import hours_text
from wearattn.data.axes import Axes
from wearattn.data.channels import natural_key
from wearattn.data.intervals import Intervals
from wearattn.data.scratch import Rows, blocks

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Order:
    """Activities that happened one after another, somewhere between two times.

    Attributes:
        counts: The logged repetitions of each activity, or `None`. Empty if there are none at all.
        by_model: Whether a model gave it, and no person.
    """

    labels: tuple[str, ...]
    start_s: float
    end_s: float
    counts: tuple[int | None, ...] = ()
    by_model: bool = False


@dataclass(frozen=True)
class Decision:
    """How a sensor, or the `time`, was read in the files that agree on it.

    Attributes:
        unit: In the files, before it became SI; empty for what stays as recorded.
        rate_hz: The sensor's own readings a second, before it was put on a recording's clock.
        files: How many. `examples` names the first few.
    """

    sensor: str
    unit: str
    why: str
    rate_hz: float
    files: int
    examples: list[str]


@dataclass(frozen=True, eq=False)
class Recording(Shown):
    """One wearer's samples on one clock.

    Samples keep their own timestamps, so that they pass the resampler once, at the model's rate,
    exactly as they will on a device.

    Attributes:
        name: As in the column `recording` of labels and predictions.
        channels: The names of the columns of `values`.
        time_s: `(rows,)` float64, strictly rising.
        values: `(rows, channels)` float32; NaN where a sensor has nothing to say.
        rate_hz: Rows a second between gaps.
        subject: Empty when unknown.
        labels: The labelled intervals.
        orders: Labels without times, in place of `labels`.
        files: The paths of the files that hold this recording and no other.
        clock_zone: The time zone of `time_s`, which is `UTC` for Unix time. It is empty for local
            times of no known zone, and for a clock that tells no date.
        wearer_zone: The time zone that the wearer lived in; empty when unknown.
        axes: For a sensor whose axes are known not to be Android's, how they lie in those.
    """

    name: str
    channels: tuple[str, ...]
    time_s: Rows
    values: Rows
    rate_hz: float
    subject: str = ""
    labels: Intervals = field(default_factory=Intervals)
    orders: tuple[Order, ...] = ()
    files: tuple[str, ...] = ()
    clock_zone: str = ""
    wearer_zone: str = ""
    axes: Mapping[str, Axes] = field(default_factory=dict)

    @property
    def span_s(self) -> tuple[float, float]:
        """From the first sample to one period after the last."""
        return time_at(self, 0), time_at(self, len(self.time_s) - 1) + 1 / self.rate_hz

    @property
    def by_model(self) -> np.ndarray:
        """For each labelled interval, and then each order, whether a model gave it."""
        of_orders = np.array([order.by_model for order in self.orders], bool)
        return np.concatenate([self.labels.by_model, of_orders])

    def complete_rows(
        self, channels: Sequence[str], first: int = 0, stop: int | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Times and values of `channels`, block by block, without rows that lack one of them."""
        columns = [self.channels.index(name) for name in channels]
        for rows in blocks(len(self.values) if stop is None else stop, len(self.channels), first):
            time_s, values = self.time_s[rows], self.values[rows]
            if tuple(channels) != self.channels:
                values = values[:, columns]
            missing = np.isnan(values)
            if missing.any():
                kept = ~missing.any(axis=1)
                time_s, values = time_s[kept], values[kept]
            yield time_s, values

    def _card(self) -> Card:
        return Card(f"{self.name} with {len(self.time_s):,} rows of {len(self.channels)} channels")


@dataclass(frozen=True, eq=False)
class Dataset(Shown):
    """Recordings, where they came from, and what was done to read them.

    Attributes:
        recordings: The recordings, in SI units.
        format: The format of the files.
        source: The credit of a public data set. It is empty for other data.
        licence: The licence of a public data set.
        warnings: What you must look at or act on.
        notes: What else was decided, repaired or left out while reading.
        defaults: Training options that suit this data, such as a paper's split.
        first_sample: The first value of each channel in SI units, before any repair.
        rows: How many rows the files have, before any repair.
        repairs: How often each fault was found.
        inputs: The files that it was read from, which no command may replace.
        decisions: For each sensor and for the time, its unit in the files, and why that was taken.
        skipped: The files that were left out, and why.
        other_columns: The columns of numbers that are no channels, since nobody asked for them.
        headers: The channel that each column became, by its header.
        same_person: Groups of subjects who may be one person. A fit finds them, and keeps each
            group on one side of every split.
    """

    recordings: tuple[Recording, ...]
    format: str
    source: str = ""
    licence: str = ""
    warnings: tuple[Notice, ...] = ()
    defaults: Mapping[str, Any] = field(default_factory=dict)
    first_sample: Mapping[str, float] = field(default_factory=dict)
    rows: int = 0
    repairs: Mapping[str, int] = field(default_factory=dict)
    inputs: tuple[Path, ...] = ()
    decisions: tuple[Decision, ...] = ()
    skipped: Mapping[str, str] = field(default_factory=dict)
    same_person: tuple[tuple[str, ...], ...] = ()
    notes: tuple[Notice, ...] = ()
    other_columns: tuple[str, ...] = ()
    headers: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        """Differs if any sample, name or label does. It omits logged counts, as every fit does."""
        digest = hashlib.sha256()
        for r in self.recordings:
            orders = [(order.labels, order.start_s, order.end_s) for order in r.orders]
            digest.update(
                json.dumps([r.name, r.subject, r.channels, r.labels.names, orders]).encode()
            )
            for array in (r.labels.start_s, r.labels.end_s, r.labels.index):
                digest.update(array.astype(float).tobytes())
            if r.by_model.any():
                digest.update(r.by_model.tobytes())
            for rows in blocks(*r.values.shape):
                digest.update(r.time_s[rows].tobytes() + r.values[rows].tobytes())
        return digest.hexdigest()

    @property
    def model_labelled(self) -> bool:
        """Whether it has labels and a model gave them all. A score on it is then only agreement."""
        return are_model_labelled(self.recordings)

    @property
    def subjects(self) -> list[str]:
        """The subjects' names, in natural order."""
        return sorted({r.subject for r in self.recordings if r.subject}, key=natural_key)

    @property
    def labels(self) -> list[str]:
        """The labels that occur, in natural order."""
        timed = {name for r in self.recordings for name in r.labels.names}
        ordered = {name for r in self.recordings for order in r.orders for name in order.labels}
        return sorted(timed | ordered, key=natural_key)

    @property
    def channels(self) -> list[str]:
        """Every channel that some recording has."""
        return list(dict.fromkeys(name for r in self.recordings for name in r.channels))

    @property
    def rate_hz(self) -> float:
        """The rate at which the median second was recorded."""
        rates = np.array([r.rate_hz for r in self.recordings])
        seconds = np.array([len(r.time_s) for r in self.recordings]) / rates
        return float(np.quantile(rates, 0.5, weights=seconds, method="inverted_cdf"))

    def to_frame(self) -> "pd.DataFrame":
        """Makes one table of all recordings, all of it in memory.

        Returns:
            The columns `time_s`, `subject`, `recording` and `label`, and one for each channel.
            Beside a person's labels, a model's are in `model_label`, so as not to pass for truth.
        """
        import pandas as pd

        names, parts = np.array([*self.labels, ""], object), []
        code_of = {name: code for code, name in enumerate(self.labels)}
        is_mixed = any(r.labels.by_model.any() for r in self.recordings) and not self.model_labelled
        for r in self.recordings:
            time_s = r.time_s[:]
            label = names[r.labels.codes_at(time_s, code_of)]
            columns = {"time_s": time_s, "subject": r.subject, "recording": r.name, "label": label}
            if is_mixed:
                by_model = r.labels.by_model_at(time_s)
                columns["label"] = np.where(by_model, "", label)
                columns["model_label"] = np.where(by_model, label, "")
            parts.append(pd.DataFrame(columns | dict(zip(r.channels, r.values[:].T, strict=True))))
        return pd.concat(parts, ignore_index=True)

    def _card(self) -> Card:
        facts: dict[str, object] = {
            "Channels": listing(self.channels),
            "Subjects": listing(self.subjects),
            "Labels": listing(self.labels),
        }
        rows = (
            (r.name, r.subject, f"{len(r.time_s) / r.rate_hz:,.1f}", f"{r.rate_hz:.4g}")
            for r in self.recordings
        )
        table = Table(("recording", "subject", "seconds", "Hz"), rows, len(self.recordings))
        seconds = sum(len(r.time_s) / r.rate_hz for r in self.recordings)
        title = f"{len(self.recordings):,} recording(s), {hours_text(seconds / 3600)} in all"
        return Card(title, facts, table)


def time_at(recording: Recording, row: int) -> float:
    return float(recording.time_s[row : row + 1][0])


def row_at(recording: Recording, time_s: float) -> int:
    """Finds the first row at or after a time. The clock may be on disk, so it is not read whole."""
    rows = range(len(recording.time_s))
    return bisect.bisect_left(rows, time_s, key=lambda row: time_at(recording, row))


def rows_by_subject(recordings: Sequence[Recording]) -> Counter[str]:
    totals = Counter[str]()
    for recording in recordings:
        totals[recording.subject] += len(recording.values)
    return totals


def with_only(dataset: Dataset, recordings: Sequence[Recording]) -> Dataset:
    lost = sum(len(r.values) for r in dataset.recordings) - sum(len(r.values) for r in recordings)
    return replace(dataset, recordings=tuple(recordings), rows=max(dataset.rows - lost, 0))


def are_model_labelled(recordings: Sequence[Recording]) -> bool:
    """Whether they have labels, and a model gave them all."""
    by_model = np.concatenate([np.empty(0, bool), *(each.by_model for each in recordings)])
    return bool(len(by_model) and by_model.all())
