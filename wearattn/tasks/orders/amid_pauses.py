"""A first alignment for activities that pauses part, such as sets in a gym.

Rest is too varied for one Gaussian, so this uses histograms.
"""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter

import numpy as np
from scipy.ndimage import maximum_filter1d

from wearattn.tasks.orders.histograms import BACKGROUND_BONUS, Alignment, Histograms

_ROUNDS = 6
# Shares of neighbouring activities that a pause parts. Below the first, this model is not used.
# Below the second, it is used only if it explains the data clearly better than its rival.
_SELDOM_PARTED, _PARTED, _CLEARLY_BETTER = 0.5, 0.85, 1.15
# A bonus that only finds real pauses keeps this share of how well the data is explained.
_NO_WORSE = 0.96
# The background's bonus trims a gesture's gentle start and end, so this near to it it is reversed.
_EDGE_S = 1.0
_LEAST_GAIN = 0.003


def amid_pauses(model: Histograms, rival: Callable[[], Alignment]) -> Alignment | None:
    """Segments of frames for each example, or `None` if pauses are not the rule.

    Where that is unclear, the result must beat `rival`, an alignment that assumes no pauses.
    """
    lineup, lengths = model.lineup, model.lineup.lengths
    scores = np.zeros((len(lineup.frames), lineup.classes + 1))
    for _ in range(_ROUNDS + 1):
        scores = model.scores(lineup.chances(scores), bonus=0)
    unforced = lineup.align(scores)
    parted = _parted_share(unforced, lengths)
    if parted < _SELDOM_PARTED:
        return None
    for _ in range(_ROUNDS):
        scores = model.scores(lineup.chances(scores))
    aligned = lineup.align(scores)
    if parted < _PARTED and model.worth(aligned, 0) < _NO_WORSE * model.worth(unforced, 0):
        return None
    aligned = mended(model, aligned)
    # The background may have taken over one of the activities, or everything if nothing recurs.
    if _parted_share(aligned, lengths) < _PARTED or np.median(_leads(model, aligned)) < 0:
        return None
    if parted < _PARTED and model.worth(aligned, 0) < _CLEARLY_BETTER * model.worth(rival(), 0):
        return None
    return aligned


def with_edges(model: Histograms, aligned: Alignment, frame_s: float) -> Alignment:
    """The activities with their gentle starts and ends."""
    near = maximum_filter1d(1 - model.painted(aligned)[:, -1], 2 * int(_EDGE_S / frame_s) + 1)
    return model.settled(aligned, BACKGROUND_BONUS * (1 - 2 * near))[1]


def _parted_share(aligned: Alignment, lengths: Sequence[int]) -> float:
    return float(np.concatenate([*map(_parted, aligned, lengths)]).mean())


def _parted(segments: np.ndarray, frames: int) -> np.ndarray:
    """Whether a pause lies between each two neighbours, or beside an activity that has none."""
    if len(segments) == 1:
        return segments[:, 1] - segments[:, 0] < frames
    return segments[1:, 0] > segments[:-1, 1]


def _leads(model: Histograms, aligned: Alignment) -> np.ndarray:
    """How far each activity in the orders leads the background on its own frames, in all."""
    weights = model.painted(aligned)
    scores = model.scores(weights)
    return ((scores - scores[:, -1:]) * weights).sum(axis=0)[_used(aligned)]


def _used(aligned: Alignment) -> np.ndarray:
    return np.unique(np.concatenate(aligned)[:, 2])


def mended(model: Histograms, aligned: Alignment) -> Alignment:
    """Mends labels that have slipped along the order, which small moves of boundaries cannot.

    Where the order is always the same, two labels may share one activity while another label has
    two.
    """
    best = model.settled(aligned)
    # Activities that were also given one by one are known, whatever else would score better.
    if {order[0] for order in model.lineup.orders if len(order) == 1} >= set(_used(aligned)):
        return best[1]
    for _ in range(model.lineup.classes):
        tried = max(map(model.settled, _recut(model, best[1])), key=itemgetter(0), default=best)
        if tried[0] < best[0] + _LEAST_GAIN:
            break
        best = tried
    return best[1]


def _recut(model: Histograms, aligned: Alignment) -> Iterator[Alignment]:
    """Alignments in which a doubtful activity has lost its time, and a long one is cut in two."""
    segments, used = np.concatenate(aligned), _used(aligned)
    times = np.bincount(segments[:, 2])[used]
    after_pause = [spans[:, 0] > np.append(-1, spans[:, 1])[:-1] for spans in aligned]
    paused = np.bincount(segments[:, 2], np.concatenate(after_pause))[used] / times
    frames = np.bincount(segments[:, 2], segments[:, 1] - segments[:, 0])[used] / times
    doubtful = [(code, True) for code in used[paused.argsort()[:2]]]
    doubtful.append((used[(_leads(model, aligned) / times).argmin()], False))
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
