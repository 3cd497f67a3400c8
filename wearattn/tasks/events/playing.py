"""A model's probabilities all along a held-out signal."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from wearattn._progress import advance
from wearattn.data.resample import Block
from wearattn.data.signals import Signal
from wearattn.runtime.hops import Hops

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


def play(scan: Callable[[Iterable[Block]], Iterator[Hops]], signal: Signal, title: str) -> Played:
    """`scan` runs the model along one whole recording."""
    ends, probabilities = [], []
    for span in range(len(signal.spans)):
        pieces = list(scan(signal.blocks(span)))
        ends.append(np.concatenate([hops.ends for hops in pieces]))
        probabilities.append(np.concatenate([hops.probabilities for hops in pieces]))
        if signal.hours > _QUICK_HOURS:
            advance(title, span + 1, len(signal.spans))
    return Played(signal, ends, probabilities)
