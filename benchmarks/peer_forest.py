"""A random forest on the features of peer_c/, with its size picked on training wearers alone."""

import ctypes
import functools
import itertools
import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from benchmarks.common import WORK
from wearattn.api.window_records import Split, WindowSet
from wearattn.firmware.play import run_tool
from wearattn.metrics import confusion, own_classes_f1
from wearattn.saving.records import checksum_of

SOURCES = Path(__file__).with_name("peer_c")
WINDOW, HOP = 128, 16
TREES = (1, 3, 5, 7, 10, 14, 20, 28, 40, 64)
LEAVES = (16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)
_DRAWN_WINDOWS, _INNER_FOLDS = 16_000, 3


class Candidate(NamedTuple):
    """`augmented` says whether it learns from windows that are changed as ours are."""

    augmented: bool
    trees: int
    leaves: int

    @property
    def nodes(self) -> int:
        return self.trees * (self.leaves - 1)


def macro_f1(truth: np.ndarray, answers: np.ndarray) -> float:
    return own_classes_f1(confusion(truth, answers, max(truth.max(), answers.max()) + 1))


@functools.cache
def _built(channels: int) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O2", "-shared", "-fPIC", f"-DCHANNELS={channels}"]
        run_tool(["cc", *flags, str(SOURCES / "table.c"), "-lm", "-o", f"{folder}/table.so"])
        return ctypes.CDLL(f"{folder}/table.so")


def features(windows: np.ndarray) -> np.ndarray:
    count, _, channels = windows.shape
    rows = np.ascontiguousarray(windows, np.float32)
    table = np.empty((count, 15 * (channels + channels // 3) + channels), np.int16)
    _built(channels).features_of(rows.ctypes, count, table.ctypes)
    return table


def fit_forest(split: Split, size: Candidate) -> RandomForestClassifier:
    """It learns from windows that are drawn as ours are: anywhere, and rare classes more often."""
    batches = split.batches(500, augment=size.augmented)
    epochs = itertools.chain.from_iterable(itertools.repeat(batches))
    drawn = itertools.islice(epochs, _DRAWN_WINDOWS // 500)
    windows, targets = map(np.concatenate, zip(*drawn, strict=True))
    forest = RandomForestClassifier(size.trees, max_leaf_nodes=size.leaves, random_state=0)
    forest.fit(features(windows), targets.argmax(axis=1))
    assert forest.n_classes_ == len(split.train.labels)
    return forest


def votes(forest: RandomForestClassifier, table: np.ndarray) -> dict[int, np.ndarray]:
    """For each of `LEAVES`, the votes `(trees, windows, labels)` of the trees cut to that size.

    A tree grows by its best split first, so its first nodes are the smaller tree.
    """
    by_leaves: dict[int, list[np.ndarray]] = {leaves: [] for leaves in LEAVES}
    for tree in forest.estimators_:
        paths, labels = tree.decision_path(table), tree.tree_.value[:, 0].argmax(axis=1)
        for leaves, cast in by_leaves.items():
            inside = np.where(paths.indices < 2 * leaves - 1, paths.indices, 0)
            ends = np.maximum.reduceat(inside, paths.indptr[:-1])
            cast.append(np.eye(forest.n_classes_, dtype=np.uint8)[labels[ends]])
    return {leaves: np.array(cast) for leaves, cast in by_leaves.items()}


def search(windows: WindowSet, fold: Split, digest: str) -> dict[Candidate, float]:
    """Each candidate's macro F1, with the fold's training wearers held out in turn. It is kept."""
    code = [Path(__file__).read_text(), (SOURCES / "running_features.h").read_text()]
    path = WORK / f"peer-search-{checksum_of([code, digest, fold.test.subjects])[:12]}.json"
    if not path.exists():
        scores: dict[Candidate, list[float]] = {}
        for first in range(_INNER_FOLDS):
            held_out = fold.train.subjects[first::_INNER_FOLDS]
            inner = windows.split(test_subjects=fold.test.subjects, val_subjects=held_out)
            for size, score in _scores(inner).items():
                scores.setdefault(size, []).append(score)
        path.write_text(json.dumps([(size, np.mean(each)) for size, each in scores.items()]))
    return {Candidate(*size): score for size, score in json.loads(path.read_text())}


def _scores(split: Split) -> dict[Candidate, float]:
    scores, table = {}, features(split.val.samples)
    for augmented in (False, True):
        forest = fit_forest(split, Candidate(augmented, TREES[-1], LEAVES[-1]))
        for leaves, cast in votes(forest, table).items():
            for trees in TREES:
                answers = cast[:trees].sum(axis=0).argmax(axis=1)
                size = Candidate(augmented, trees, leaves)
                scores[size] = macro_f1(split.val.label_index, answers)
    return scores
