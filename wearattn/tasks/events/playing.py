"""A model's probabilities all along a held-out signal."""

from dataclasses import dataclass

import numpy as np

from wearattn._progress import advance
from wearattn.data.signals import Signal
from wearattn.runtime.hops import Hopper

_QUICK_HOURS = 0.5


@dataclass(frozen=True, eq=False)
class Played:
    """A model's answers along a signal, so that many thresholds can be tried on them.

    Attributes:
        ends, probabilities: For each span, as in `Hops`.
    """

    signal: Signal
    ends: list[np.ndarray]
    probabilities: list[np.ndarray]


def play(hopper: Hopper, signal: Signal, title: str) -> Played:
    ends, probabilities = [], []
    for span in range(len(signal.spans)):
        pieces = list(hopper.through(signal.blocks(span)))
        ends.append(np.concatenate([hops.ends for hops in pieces]))
        probabilities.append(np.concatenate([hops.probabilities for hops in pieces]))
        if signal.hours > _QUICK_HOURS:
            advance(title, span + 1, len(signal.spans))
    return Played(signal, ends, probabilities)
