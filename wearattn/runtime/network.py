"""Anything that answers for windows, and running it along a recorded signal."""

from collections.abc import Callable, Mapping

import numpy as np

from wearattn._progress import advance
from wearattn.data.windows import Windows

# A Keras model, an exported file or a baseline.
Network = Callable[[np.ndarray], Mapping[str, np.ndarray]]
_BATCHES_A_REPORT = 200


def scan(network: Network, windows: Windows, *names: str) -> list[np.ndarray]:
    """The outputs `names` of a network, each with a row for each of `windows`.

    Only a batch of windows is in memory at a time. `StreamScanner` does the same for samples that
    are still arriving.
    """
    outputs: list[np.ndarray] = []
    done = 0
    for number, batch in enumerate(windows.batches(), 1):
        by_name = network(batch)
        answers = [by_name[name] for name in names]
        if not outputs:
            outputs = [np.empty((len(windows), *each.shape[1:]), each.dtype) for each in answers]
        for output, answer in zip(outputs, answers, strict=True):
            output[done : done + len(batch)] = answer
        done += len(batch)
        if number % _BATCHES_A_REPORT == 0:
            advance("Predicting", done, len(windows))
    return outputs


def probabilities_of(network: Network, windows: Windows) -> np.ndarray:
    return scan(network, windows, "probabilities")[0]
