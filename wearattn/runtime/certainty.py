"""How sure a score is, and when it should not be believed."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wearattn._caller import command
from wearattn._errors import listing
from wearattn._notices import Notice

_Z = 1.96
_FEW_WINDOWS, _FEW_OF_A_CLASS = 30, 3


def wilson(score: float, trials: float) -> list[float]:
    """Wilson's 95% interval."""
    trials = max(trials, 1)
    middle = score + _Z**2 / (2 * trials)
    half = _Z * math.sqrt(score * (1 - score) / trials + _Z**2 / (4 * trials**2))
    low, high = ((middle + side * half) / (1 + _Z**2 / trials) for side in (-1, 1))
    return [min(max(low, 0.0), score), max(min(high, 1.0), score)]


def interval_of(score: float, trials: float, by_wearer: Sequence[float] = ()) -> list[float]:
    """Wilson's, or wider where three or more wearers differ by more than that."""
    low, high = wilson(score, trials)
    if len(by_wearer) < 3:
        return [low, high]
    from scipy.special import stdtrit

    half = stdtrit(len(by_wearer) - 1, 0.975) * np.std(by_wearer, ddof=1) / len(by_wearer) ** 0.5
    return [max(min(low, score - float(half)), 0.0), min(max(high, score + float(half)), 1.0)]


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
