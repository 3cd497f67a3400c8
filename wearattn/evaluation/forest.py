"""The classical baseline: a random forest on standard features."""

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from wearattn.data.channels import vectors_of
from wearattn.data.windows import Windows
from wearattn.runtime.network import Network

_TREES, _BANDS, _MOST_WINDOWS = 200, 5, 100_000


def features(windows: np.ndarray, vectors: list[list[int]]) -> np.ndarray:
    """Moments, quantiles, trend and spectrum of each channel and magnitude; axes' correlations."""
    lengths = [np.linalg.norm(windows[:, :, axes], axis=2, keepdims=True) for axes in vectors]
    x = np.concatenate([windows, *lengths], axis=2)
    mean, spread = x.mean(axis=1), x.std(axis=1)
    z = (x - mean[:, None]) / (spread[:, None] + 1e-6)
    power = np.abs(np.fft.rfft(z, axis=1)[:, 1:]) ** 2 + 1e-12
    power /= power.sum(axis=1, keepdims=True)
    edges = np.unique(np.geomspace(1, power.shape[1], _BANDS + 1).astype(int)[:-1] - 1)
    halves = [half.mean(axis=1) for half in np.array_split(x, 2, axis=1)]
    columns = [
        *(mean, spread, (z * z * z).mean(axis=1), np.square(z * z).mean(axis=1)),
        *np.quantile(x, (0, 0.25, 0.5, 0.75, 1), axis=1),
        np.abs(np.diff(x, axis=1)).mean(axis=1),
        np.diff(z > 0, axis=1).mean(axis=1),
        halves[1] - halves[0],
        power.argmax(axis=1),
        -(power * np.log(power)).sum(axis=1),
        *np.add.reduceat(power, edges, axis=1).transpose(1, 0, 2),
        *((z[:, :, axes] * z[:, :, np.roll(axes, 1)]).mean(axis=1) for axes in vectors),
    ]
    return np.concatenate(columns, axis=1)


def fit_forest(windows: Windows, seed: int) -> Network:
    windows = windows.spread(_MOST_WINDOWS)
    vectors = list(vectors_of(windows.grid.channels).values())
    table = np.concatenate([features(batch, vectors) for batch in windows.batches()])
    forest = RandomForestClassifier(_TREES, class_weight="balanced", random_state=seed)
    forest.fit(table, windows.codes)

    def network(batch: np.ndarray) -> dict[str, np.ndarray]:
        probabilities = np.zeros((len(batch), len(windows.grid.labels)))
        probabilities[:, forest.classes_] = forest.predict_proba(features(batch, vectors))
        return {"probabilities": probabilities}

    return network
