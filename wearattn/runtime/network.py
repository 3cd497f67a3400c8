"""Anything that answers for windows: a Keras model, an exported file or a baseline."""

from collections.abc import Callable, Mapping

import numpy as np

from wearattn.data.windows import Windows

Network = Callable[[np.ndarray], Mapping[str, np.ndarray]]


def probabilities_of(network: Network, windows: Windows) -> np.ndarray:
    return np.concatenate([network(batch)["probabilities"] for batch in windows.batches()])
