"""Noticing that smoothing has erased what the model saw, as it does to gestures."""

from collections.abc import Sequence

import numpy as np

from wearattn._caller import arg, command
from wearattn._errors import listing
from wearattn._notices import warn
from wearattn.data.intervals import runs_of

_MANY = 5
_LIKELY, _SURE = 0.7, 0.9
RUN = np.dtype([("code", np.int32), ("peak", np.float32), ("kept", bool)])


def runs_seen(probabilities: np.ndarray, smoothed: np.ndarray) -> np.ndarray:
    """A `RUN` for each run of frames with one likeliest class. `smoothed` is each frame's code."""
    best = probabilities.argmax(axis=1)
    starts, _ = runs_of(best)
    runs = np.empty(len(starts), RUN)
    runs["code"] = best[starts]
    runs["peak"] = np.maximum.reduceat(probabilities.max(axis=1), starts)
    runs["kept"] = np.logical_or.reduceat(best == smoothed, starts)
    return runs[runs["peak"] >= _LIKELY]


def warn_if_erased(
    runs: np.ndarray, labels: Sequence[str], background: str | None, least_s: float
) -> None:
    """Any model flickers, so this speaks only where more runs were erased than kept."""
    runs = runs[runs["code"] < len(labels)]
    names = np.array(labels, object)[runs["code"]]
    # Erased pauses join events into one segment, so the background is looked at too.
    groups = [(names != background, 2), (names == background, 1)]
    # One brief class may hide among long ones. So may a common mistake, so this asks for more.
    groups += [((names == name) & (runs["peak"] >= _SURE), 4) for name in labels]
    erased = np.zeros(len(runs), bool)
    for group, times in groups:
        lost = group & ~runs["kept"]
        if lost.sum() >= _MANY and lost.sum() > times * (group & runs["kept"]).sum():
            erased |= lost
    if erased.any():
        warn(
            "erased-runs",
            f"Smoothing erased {erased.sum()} short runs of {listing(sorted({*names[erased]}), 4)}"
            f". If they are real, lower {arg('min_duration_s')} from {least_s:g}. For gestures and "
            f"other brief events, use {command('train', events=True)}.",
        )
