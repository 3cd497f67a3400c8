"""A first alignment for activities that pauses part, such as sets in a gym.

Rest is too varied for one Gaussian. So frames are sorted into many kinds, and each activity and the
background is a histogram of kinds. A frame is scored by histograms from other parts of the data:
an activity can then claim only what recurs where the orders put it, and not one wearer's fidgeting.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.ndimage import maximum_filter1d
from scipy.spatial.distance import cdist
from scipy.special import softmax

from wearattn.tasks.orders.alignment import Durations, Lineup, paint

# Frames are sized so that an activity and its pause have this many, on average.
FRAMES_EACH = 40
_KINDS, _MOST_CLUSTERED = 200, 8000
_FOLDS, _OWN_FOLD = 8, 0.05
_ROUNDS = 6
# Shares of neighbouring activities that a pause parts. Below the first, this model is not used.
# Below the second, it is used only if it explains the data clearly better than its rival.
_SELDOM_PARTED, _PARTED, _CLEARLY_BETTER = 0.5, 0.85, 1.15
# In nats for each frame. Without it, an activity grows over the getting ready for it.
_BACKGROUND_BONUS = 1.0
# The bonus also trims a gesture's gentle start and end, so this near to it the leaning is reversed.
_EDGE_S = 1.0
_LEAST_GAIN = 0.003

Alignment = list[np.ndarray]
# For the background, in all frames or in each.
Bonus = float | np.ndarray


def amid_pauses(lineup: Lineup, frame_s: float, rival: Callable[[], Alignment]) -> Alignment | None:
    """Segments of frames for each example, or `None` if pauses are not the rule.

    Where that is unclear, the result must beat `rival`, an alignment that assumes no pauses.
    """
    each, lengths = len(lineup.frames) / max(sum(map(len, lineup.orders)), 1), lineup.lengths
    least = Durations(max(int(0.15 * each), 1), max(int(0.08 * each), 1))
    lineup = replace(lineup, least=[least] * len(lengths))
    model = _Histograms(_kinds(lineup.frames), lineup)
    scores = np.zeros((len(lineup.frames), lineup.classes + 1))
    for _ in range(_ROUNDS + 1):
        scores = model.scores(lineup.chances(scores), bonus=0)
    parted = _parted_share(lineup.align(scores), lengths)
    if parted < _SELDOM_PARTED:
        return None
    for _ in range(_ROUNDS):
        scores = model.scores(lineup.chances(scores))
    aligned = _unslipped(model, lineup.align(scores))
    # The background may have taken over one of the activities, or everything if nothing recurs.
    if _parted_share(aligned, lengths) < _PARTED or np.median(model.leads(aligned)) < 0:
        return None
    if parted < _PARTED and model.worth(aligned, 0) < _CLEARLY_BETTER * model.worth(rival(), 0):
        return None
    near = maximum_filter1d(1 - model.painted(aligned)[:, -1], 2 * int(_EDGE_S / frame_s) + 1)
    return model.settled(aligned, _BACKGROUND_BONUS * (1 - 2 * near))[1]


def _kinds(frames: np.ndarray) -> np.ndarray:
    """`(frames, kinds)`: how much each frame is of each kind."""
    some = frames[:: len(frames) // _MOST_CLUSTERED + 1]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        centres, _ = kmeans2(some, min(_KINDS, len(some) // 10 + 1), minit="points", seed=0)
    distances = cdist(frames, centres, "sqeuclidean").astype(np.float32)
    chances = softmax(-2 * distances / (distances.min(axis=1).mean() + 1e-6), axis=1)
    # Products of the tiniest floats are very slow.
    return np.where(chances > 1e-6, chances, 0)


def _parted_share(aligned: Alignment, lengths: Sequence[int]) -> float:
    return float(np.concatenate([*map(_parted, aligned, lengths)]).mean())


def _parted(segments: np.ndarray, frames: int) -> np.ndarray:
    """Whether a pause lies between each two neighbours, or beside an activity that has none."""
    if len(segments) == 1:
        return segments[:, 1] - segments[:, 0] < frames
    return segments[1:, 0] > segments[:-1, 1]


@dataclass(frozen=True, eq=False)
class _Histograms:
    """Weights and scores are `(frames, classes + 1)`; the last class is the background."""

    kinds: np.ndarray
    lineup: Lineup

    def scores(self, weights: np.ndarray, bonus: Bonus = _BACKGROUND_BONUS) -> np.ndarray:
        """How much likelier each frame is in each class than in all the data, in nats."""
        folds, overall = np.array_split(self.kinds, _FOLDS), self.kinds.mean(axis=0) + 1e-9
        parts = np.array_split(weights.astype(np.float32), _FOLDS)
        counts = [weight.T @ fold for weight, fold in zip(parts, folds, strict=True)]
        ratios = []
        for fold, count in zip(folds, counts, strict=True):
            others = sum(counts) - (1 - _OWN_FOLD) * count + 2 * overall
            ratios.append(fold @ (others / others.sum(axis=1, keepdims=True) / overall).T)
        scores = np.log(np.concatenate(ratios) + 1e-3)
        scores[:, -1] += bonus
        return scores

    def painted(self, aligned: Alignment) -> np.ndarray:
        pairs, classes = zip(aligned, self.lineup.lengths, strict=True), self.lineup.classes
        codes = np.concatenate([paint(*pair, classes) for pair in pairs])
        return np.eye(classes + 1, dtype=np.float32)[codes]

    def settled(
        self, aligned: Alignment, bonus: Bonus = _BACKGROUND_BONUS
    ) -> tuple[float, Alignment]:
        """The alignment a few rounds on, and its mean score."""
        for _ in range(3):
            aligned = self.lineup.align(self.scores(self.painted(aligned), bonus))
        return self.worth(aligned, bonus), aligned

    def worth(self, aligned: Alignment, bonus: Bonus) -> float:
        """The mean score of each frame in the class that the alignment gives it."""
        weights = self.painted(aligned)
        return float((self.scores(weights, bonus) * weights).sum(axis=1).mean())

    def leads(self, aligned: Alignment) -> np.ndarray:
        """How far each activity in the orders leads the background on its own frames, in all."""
        weights = self.painted(aligned)
        scores = self.scores(weights)
        return ((scores - scores[:, -1:]) * weights).sum(axis=0)[_used(aligned)]


def _used(aligned: Alignment) -> np.ndarray:
    return np.unique(np.concatenate(aligned)[:, 2])


def _unslipped(model: _Histograms, aligned: Alignment) -> Alignment:
    """Mends labels that have slipped along the order, which small moves of boundaries cannot.

    Where the order is always the same, two labels may share one activity while another label has
    two; and a round that is repeated may be labelled from the wrong place on.
    """
    best = model.settled(aligned)
    for _ in range(model.lineup.classes):
        tried = max(map(model.settled, _recut(model, best[1])), key=itemgetter(0), default=best)
        if tried[0] < best[0] + _LEAST_GAIN:
            break
        best = tried
    return max([best, *map(model.settled, _turned(best[1]))], key=itemgetter(0))[1]


def _recut(model: _Histograms, aligned: Alignment) -> Iterator[Alignment]:
    """Alignments in which a doubtful activity has lost its time, and a long one is cut in two."""
    segments, used = np.concatenate(aligned), _used(aligned)
    times = np.bincount(segments[:, 2])[used]
    after_pause = [spans[:, 0] > np.append(-1, spans[:, 1])[:-1] for spans in aligned]
    paused = np.bincount(segments[:, 2], np.concatenate(after_pause))[used] / times
    frames = np.bincount(segments[:, 2], segments[:, 1] - segments[:, 0])[used] / times
    doubtful = [(code, True) for code in used[paused.argsort()[:2]]]
    doubtful.append((used[(model.leads(aligned) / times).argmin()], False))
    for lost, join in doubtful:
        for halved in used[(-frames).argsort()[:3]]:
            if lost != halved:
                yield [_moved(spans, lost, halved, join) for spans in aligned]


def _moved(segments: np.ndarray, lost: int, halved: int, join: bool) -> np.ndarray:
    """With `join`, the lost time goes to the activity before it. The order stays as it is."""
    losing, halving = (np.flatnonzero(segments[:, 2] == code) for code in (lost, halved))
    pairs = min(len(losing), len(halving))
    spans: list[list[int]] = []
    for number, (start, stop, _) in enumerate(segments):
        if number in halving[:pairs]:
            spans += [[start, (start + stop) // 2], [(start + stop) // 2, stop]]
        elif number not in losing[:pairs]:
            spans.append([start, stop])
        elif join and spans:
            spans[-1][1] = stop
    return np.column_stack([np.array(spans, np.int64).reshape(-1, 2), segments[:, 2]])


def _turned(aligned: Alignment) -> Iterator[Alignment]:
    """If the longest order repeats a round, the alignment labelled from each other place in it."""
    order = max(aligned, key=len)[:, 2]
    size = len(set(order))
    if len(order) >= 2 * size > 0 and np.mean(order[size:] == order[:-size]) > 0.5:
        for turn in range(1, size):
            yield [np.column_stack([spans[:, :2], np.roll(spans[:, 2], turn)]) for spans in aligned]
