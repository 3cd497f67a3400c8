"""How sure a score is, and when it should not be believed."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wearattn._caller import command
from wearattn._errors import listing
from wearattn._notices import Notice

_Z = 1.96
_OTHER_WEARERS = 4
# These are in units of √(score × (1 − score)), and were measured in studies of two to five wearers:
# how much wearers differ, and as how many wearers that counts.
_USUAL_SPREAD, _USUAL_WEIGHT = 0.26, 4
# What a model of everyone gains over its folds, and how that varies, times the number of wearers.
_REFIT_GAIN, _REFIT_SPREAD = 0.2, 0.55
# A perfect score on a few wearers does not make the next one's certain.
_LEAST_VARIANCE = 0.04
_FEW_WINDOWS, _FEW_OF_A_CLASS = 30, 3


def wilson(score: float, trials: float) -> list[float]:
    """Wilson's 95% interval."""
    trials = max(trials, 1)
    middle = score + _Z**2 / (2 * trials)
    half = _Z * math.sqrt(score * (1 - score) / trials + _Z**2 / (4 * trials**2))
    low, high = ((middle + side * half) / (1 + _Z**2 / trials) for side in (-1, 1))
    return [min(max(low, 0.0), score), max(min(high, 1.0), score)]


def interval_of(
    score: float, trials: float, by_wearer: Sequence[float] = (), by_folds: bool = False
) -> list[float]:
    """Where the score on a few other wearers is likely to lie. It is at least Wilson's interval.

    With `by_folds`, that is the score of another model, which learns from all of these wearers.
    """
    low, high = wilson(score, trials)
    if not (count := len(by_wearer)):
        return [low, high]
    unit = math.sqrt(max(score * (1 - score), _LEAST_VARIANCE))
    # A few wearers may agree by luck, so the usual spread counts beside their own.
    squares = _USUAL_WEIGHT * (_USUAL_SPREAD * unit) ** 2 + count * float(np.var(by_wearer))
    variance = squares / (_USUAL_WEIGHT + count - 1) * (1 / count + 1 / _OTHER_WEARERS)
    middle = score
    if by_folds:
        middle += _REFIT_GAIN * unit / count
        variance += (_REFIT_SPREAD * unit / count) ** 2
    half = _Z * math.sqrt(variance)
    return [max(min(low, middle - half), 0.0), min(max(high, middle + half), 1.0)]


def score_warnings(counts: ArrayLike, labels: Sequence[str]) -> list[Notice]:
    """Warnings about a confusion matrix of windows."""
    true, given = np.sum(counts, axis=1), np.sum(counts, axis=0)
    total, warnings = float(true.sum()), []
    rare = [f"{c} ({n:.0f})" for c, n in zip(labels, true, strict=True) if 0 < n < _FEW_OF_A_CLASS]
    if total < _FEW_WINDOWS:
        text = f"The score rests on only {total:.0f} windows, so it says little. Test on more."
        warnings.append(Notice("few-test-windows", text))
    elif rare:
        text = (
            f"The score has only a handful of windows of {listing(rare)}, and one mistake there "
            "moves the macro F1 a lot. Record more to test on."
        )
        warnings.append(Notice("few-test-windows-of-class", text))
    top = int(given.argmax())
    # A rare class is no excuse: the other answers must be far fewer than they should be.
    if given[top] >= 0.9 * total and total - given[top] < (total - true[top]) / 4:
        text = (
            f"The model gives nearly one answer for everything: {labels[top]} for "
            f"{given[top] / total:.0%} of the windows, where {true[top] / total:.0%} are. Check "
            f"the labels and units with {command('inspect')}, or train for longer."
        )
        warnings.append(Notice("one-answer", text))
    return warnings
