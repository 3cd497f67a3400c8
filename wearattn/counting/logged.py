"""Checking the counts of a workout log against those in the located sets."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from wearattn._errors import listing
from wearattn._notices import warn
from wearattn.counting.table import CountedSegments, count_chosen
from wearattn.data.recording import Dataset
from wearattn.tasks.orders.decoding import Segments

# The counter and the wearer may each be one off, and more in a long set.
_SLACK, _SLACK_SHARE = 2, 0.2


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
    counted = count_chosen(dataset, segments, (~np.isnan(logged)).tolist())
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
