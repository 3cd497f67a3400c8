"""The rule of `export --steady`, and how late it makes a model's answers."""

from collections.abc import Sequence

import numpy as np

from wearattn.data.intervals import runs_of
from wearattn.data.windows import Windows
from wearattn.runtime.rules import SteadyRule

# Studies record longer bouts than life has.
_LONGEST_S = 30.0
_REJECTION_ODDS = 100


def bouts_of(windows: Windows, hop: int) -> list[float]:
    """How long each class typically lasts, in seconds."""
    breaks = np.cumsum(np.diff(windows.starts, prepend=0) != hop)
    classes = len(windows.grid.labels)
    begins, ends = runs_of(breaks * classes + windows.codes)
    seconds = (ends - begins) * hop / windows.grid.rate_hz
    each = (seconds[windows.codes[begins] == code] for code in range(classes))
    return [round(float(np.median(bouts)), 2) if len(bouts) else _LONGEST_S for bouts in each]


def steady_rule(bouts_s: Sequence[float], window: int, hop: int, rate_hz: float) -> SteadyRule:
    fading = np.minimum(hop / rate_hz / np.minimum([*bouts_s, _LONGEST_S], _LONGEST_S), 1)
    # A brief class has few windows in which to win, so it begins more easily.
    fresh = fading * np.maximum(1 / len(fading), np.sqrt(fading))
    power = round(min(2 * hop / window, 1), 4)
    return SteadyRule(
        fading=[float(f"{share:.3g}") for share in fading],
        fresh=[float(f"{share:.3g}") for share in fresh],
        power=power,
        odds=round(_REJECTION_ODDS**power, 4),
    )


def delays_of(truth: np.ndarray, *answers: np.ndarray) -> list[list[int]]:
    """For each change of activity that all `answers` follow, how many windows each takes."""
    starts, stops = runs_of(truth)
    right = np.array(answers) == truth
    bouts = (right[:, start:stop] for start, stop in zip(starts[1:], stops[1:], strict=True))
    return [bout.argmax(axis=1).tolist() for bout in bouts if bout.any(axis=1).all()]
