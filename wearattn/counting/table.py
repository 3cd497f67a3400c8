"""A count for each row of a table of intervals, beside the logged count if there is one."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from wearattn._caller import command
from wearattn._display import Card
from wearattn._errors import listing
from wearattn._notices import Result, warn
from wearattn._progress import advance
from wearattn.counting.motion import motion_sensors
from wearattn.counting.rhythm import Doubt, Rhythm, count_interval
from wearattn.data.recording import Dataset, Recording, row_at
from wearattn.tasks.orders.decoding import Segments
from wearattn.tasks.predictions import interval_table

# The least duration of a segment to count in.
LEAST_SET_S = 4.0
_DROPOUT_S = 5.0
_PROGRESS_EVERY_S = 1.0
# The counter and the wearer may each be one off, and more in a long set.
_SLACK, _SLACK_SHARE = 2, 0.2


@dataclass(frozen=True, eq=False)
class Counts(Result):
    """Arrays with one entry for each interval. Times are on each recording's own clock.

    Attributes:
        recording: The name of each entry's recording.
        start_s: When each entry begins, in seconds.
        end_s: When each entry ends, in seconds.
        label: The interval's label. It is empty for a whole recording that has no labels.
        count: The repetitions, as whole numbers. It is NaN where there are no samples.
        doubt: Why the count may be wrong. It is empty if nothing speaks against it.
        repetitions_s: For each entry, an array with the time of the middle of each repetition.
    """

    columns: ClassVar[tuple[str, ...]] = ("count", "doubt")

    recording: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    label: np.ndarray
    count: np.ndarray
    doubt: np.ndarray
    repetitions_s: list[np.ndarray]

    def __len__(self) -> int:
        return len(self.label)

    def _card(self) -> Card:
        title = f"{len(self):,} interval(s), {sum(map(bool, self.doubt))} in doubt"
        return Card(title, table=interval_table(self))


@dataclass(frozen=True, eq=False)
class CountsByMaker(Counts):
    """Counts of intervals of which a model labelled some. Read as labels, those stay a model's.

    Attributes:
        labelled_by: `person` or `model`.
    """

    columns: ClassVar[tuple[str, ...]] = (*Counts.columns, "labelled_by")

    labelled_by: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class CountedSegments(Segments):
    """Segments with the repetitions in each.

    Attributes:
        count: The repetitions, as whole numbers. It is NaN for the background and for `unknown`.
        doubt: Why the count may be wrong. It is empty if nothing speaks against it.
        repetitions_s: For each entry, an array with the time of the middle of each repetition.
    """

    columns: ClassVar[tuple[str, ...]] = (*Segments.columns, *Counts.columns)

    count: np.ndarray
    doubt: np.ndarray
    repetitions_s: list[np.ndarray]


@dataclass(frozen=True)
class _Row:
    recording: Recording
    start_s: float
    end_s: float
    label: str
    wanted: bool = True
    by_model: bool = False


def check_countable(dataset: Dataset) -> None:
    for recording in dataset.recordings:
        motion_sensors(recording)


def count_dataset(dataset: Dataset) -> Counts:
    """Each labelled interval, or the whole of a recording that has none."""
    check_countable(dataset)
    rows = [row for r in dataset.recordings for row in _labelled(r) or [_Row(r, *r.span_s, "")]]
    counts = _count(rows)
    if untimed := [recording.name for recording in dataset.recordings if recording.orders]:
        warn(
            "counted-whole",
            f"{listing(untimed, 3)}: counted as a whole, since an order of activities does not say "
            f"when each happened. {command('locate')} finds their times.",
        )
    if any(row.by_model for row in rows):
        makers = np.array(["model" if row.by_model else "person" for row in rows], object)
        return CountsByMaker(**vars(counts), labelled_by=makers)
    return counts


def _labelled(recording: Recording) -> list[_Row]:
    """A column of labels breaks off at each gap, but a set goes on through a brief one."""
    labels, rows = recording.labels, list[_Row]()
    spans = zip(labels.start_s.tolist(), labels.end_s.tolist(), labels.labels(), strict=True)
    for (start_s, end_s, label), by_model in zip(spans, labels.by_model.tolist(), strict=True):
        is_alike = rows and (rows[-1].label, rows[-1].by_model) == (label, by_model)
        if is_alike and _is_dropout(recording, rows[-1].end_s, start_s):
            start_s = rows.pop().start_s
        rows.append(_Row(recording, start_s, end_s, label, by_model=by_model))
    return rows


def _is_dropout(recording: Recording, from_s: float, to_s: float) -> bool:
    half_s = 0.5 / recording.rate_hz
    if not 3 * half_s < to_s - from_s <= _DROPOUT_S:
        return False
    return row_at(recording, from_s + half_s) == row_at(recording, to_s - half_s)


def count_segments(dataset: Dataset, segments: Segments, background: str | None) -> CountedSegments:
    activities = set(segments.labels) - {background}
    return _count_chosen(dataset, segments, [label in activities for label in segments.label])


def _count_chosen(dataset: Dataset, segments: Segments, chosen: Iterable[bool]) -> CountedSegments:
    by_name = {recording.name: recording for recording in dataset.recordings}
    recordings = [by_name[name] for name in segments.recording]
    spans_s = segments.start_s.tolist(), segments.end_s.tolist()
    counts = _count(list(map(_Row, recordings, *spans_s, segments.label, chosen)))
    return CountedSegments(
        **vars(segments), count=counts.count, doubt=counts.doubt, repetitions_s=counts.repetitions_s
    )


def _count(rows: Sequence[_Row]) -> Counts:
    minutes = int(sum(row.end_s - row.start_s for row in rows if row.wanted)) // 60 + 1
    done_s, began = 0.0, time.monotonic()
    told_at = began

    def progress(seconds: float) -> None:
        nonlocal told_at
        if time.monotonic() - told_at >= _PROGRESS_EVERY_S:
            told_at = time.monotonic()
            advance("Counting minutes", int(done_s + seconds) // 60, minutes)

    rhythms, counts = [Rhythm()] * len(rows), np.full(len(rows), np.nan)
    for number, row in enumerate(rows):
        if row.wanted:
            rhythms[number] = count_interval(row.recording, row.start_s, row.end_s, progress)
            if Doubt.NO_SAMPLES not in rhythms[number].doubts:
                counts[number] = len(rhythms[number].times_s)
            done_s += row.end_s - row.start_s
    if told_at > began:
        advance("Counting minutes", minutes, minutes)
    doubts = ["; ".join(why for why in Doubt if why in each.doubts) for each in rhythms]
    if doubtful := [(row, why) for row, why in zip(rows, doubts, strict=True) if why]:
        row, why = doubtful[0]
        warn(
            "doubtful-counts",
            f"{len(doubtful)} of {sum(row.wanted for row in rows)} counts may be wrong, and the "
            f'column "doubt" says why. The first is {row.recording.name} from {row.start_s:.1f} s: '
            f"{why}.",
        )
    return Counts(
        recording=np.array([row.recording.name for row in rows], object),
        start_s=np.array([row.start_s for row in rows], float),
        end_s=np.array([row.end_s for row in rows], float),
        label=np.array([row.label for row in rows], object),
        count=counts,
        doubt=np.array(doubts, object),
        repetitions_s=[each.times_s for each in rhythms],
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class LoggedSets(CountedSegments):
    """Segments of orders that give counts. Only those with a `logged_count` have a `count`.

    Attributes:
        far_off: Whether the two differ so much that a person should look.
    """

    columns: ClassVar[tuple[str, ...]] = (
        *Segments.columns,
        "logged_count",
        "count",
        "far_off",
        "doubt",
    )

    far_off: np.ndarray


def is_far_off(logged: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """False where either is NaN."""
    return np.abs(counted - logged) > np.maximum(_SLACK, _SLACK_SHARE * logged)


def check_log(dataset: Dataset, segments: Segments) -> LoggedSets:
    """Counts in each set that has a logged count, and flags the recordings where one is far off."""
    logged = segments.logged_count
    counted = _count_chosen(dataset, segments, (~np.isnan(logged)).tolist())
    far_off = is_far_off(logged, counted.count)
    sets: dict[str, list[str]] = {}
    for row in np.flatnonzero(far_off):
        sets.setdefault(counted.recording[row], []).append(
            f"{counted.label[row]} from {counted.start_s[row]:.1f} s has {counted.count[row]:.0f} "
            f"repetitions where the log says {logged[row]:.0f}"
        )
    _warn_of_unlocated(dataset, segments)
    flagged = dict(counted.flagged)
    for name, reasons in sets.items():
        why = listing(reasons, 3, longest=200)
        flagged[name] = f"{flagged[name]}; {why}" if name in flagged else why
        warn("far-off-log", f"{name}: far off the log: {why}. Check the times, then the log.")
    return LoggedSets(**vars(replace(counted, flagged=flagged)), far_off=far_off)


def _warn_of_unlocated(dataset: Dataset, segments: Segments) -> None:
    """An order for a time with no samples gets no rows, which must not pass for a right log."""
    located = Counter(segments.recording[~np.isnan(segments.logged_count)])
    names = [
        r.name
        for r in dataset.recordings
        if located[r.name] < sum(bool(count) for order in r.orders for count in order.counts)
    ]
    why = "some logged sets were not checked, since there are no samples in their order's time"
    if names:
        warn("unchecked-sets", f"{listing(names, 3)}: {why}.")
