"""A learner that fits in a moment: kernel ridge regression, with a score for each class."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wearattn.data.intervals import runs_of
from wearattn.data.windows import spread
from wearattn.labelling.frames import squared_distances

_MOST_EXAMPLES, _MOST_MARKS, _BATCH = 10_000, 800, 1000
# The distance over which likeness falls to 1/e, and the penalty on the weights.
_WIDTH, _RIDGE = 0.6, 0.1
# With no example of a pause, a class must score this many times the nearest one's distance.
_STRANGE = 1.2
# What a given model's answer scores, where a person's label scores 1.
_TRUST = 0.7
# The share of the spread within classes that is taken to be the same in all directions.
_SHRINK = 0.5
NO_ANSWER = -1


@dataclass(frozen=True)
class Lesson:
    """Frames that a person gave one class."""

    frames: range
    code: int


class Learner:
    """Learns how a person's labels differ from `answers`, which are a given model's codes.

    Far from every labelled frame, the scores fall back to those answers, or to 0 with none.
    """

    def __init__(
        self, points: np.ndarray, answers: np.ndarray, lessons: Sequence[Lesson], classes: int
    ) -> None:
        self._points, self._answers, self._classes = points, answers, classes
        self._rows, self._lesson_of = _examples(lessons)
        codes = np.array([lesson.code for lesson in lessons], int)[self._lesson_of]
        self._knows_pauses = bool((codes == 0).any())
        self._metric = _metric(points[self._rows].astype(np.float32), codes)
        # Every example is learnt from, but a frame is compared only with some (Nyström's method).
        marks = self._rows[_fair_share(codes, _MOST_MARKS)]
        self._marks = points[marks].astype(np.float32) @ self._metric
        self._wanted = np.eye(classes, dtype=np.float32)[codes] - self._prior(self._rows)
        normal = _RIDGE * self._kernel(marks).astype(float) + 1e-4 * np.eye(len(marks))
        moments = np.zeros((len(marks), classes))
        for batch in _batches(len(codes)):
            kernel = self._kernel(self._rows[batch]).astype(float)
            normal += kernel.T @ kernel
            moments += kernel.T @ self._wanted[batch]
        self._normal, self._weights = normal, np.linalg.solve(normal, moments).astype(np.float32)

    def scores(self, rows: np.ndarray, or_none: bool = True) -> np.ndarray:
        """`(rows, classes)`: near 1 for a class that is sure, and near 0 for the others.

        With `or_none`, code 0 scores more the further a frame is from all that were labelled.
        """
        scores, likeness = self._prior(rows), np.empty(len(rows))
        for batch in _batches(len(rows)):
            kernel = self._kernel(rows[batch])
            scores[batch] += kernel @ self._weights
            likeness[batch] = kernel.max(axis=1, initial=1e-3)
        if or_none:
            distances = -_WIDTH * np.log(likeness) * (self._answers[rows] == NO_ANSWER)
            # Examples of pauses already draw most strange movement to code 0.
            least = np.square(distances) if self._knows_pauses else _STRANGE * distances
            scores[:, 0] = np.maximum(scores[:, 0], least)
        return scores

    def held_out(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each lesson's number, and its mean scores from a fit without it."""
        whitening = np.linalg.inv(np.linalg.cholesky(self._normal)).T.astype(np.float32)
        for first, stop in zip(*runs_of(self._lesson_of), strict=True):
            rows, wanted = self._rows[first:stop], self._wanted[first:stop]
            kernel = self._kernel(rows)
            white = kernel @ whitening
            kept = np.eye(len(rows)) - white @ white.T
            errors = np.linalg.solve(kept, wanted - kernel @ self._weights)
            yield int(self._lesson_of[first]), (self._prior(rows) + wanted - errors).mean(axis=0)

    def _prior(self, rows: np.ndarray) -> np.ndarray:
        return np.float32(_TRUST) * (self._answers[rows, None] == np.arange(self._classes))

    def _kernel(self, rows: np.ndarray) -> np.ndarray:
        points = self._points[rows].astype(np.float32) @ self._metric
        distances = squared_distances(points, self._marks)
        np.sqrt(distances, out=distances)
        distances *= -1 / _WIDTH
        return np.exp(distances, out=distances)


def _examples(lessons: Sequence[Lesson]) -> tuple[np.ndarray, np.ndarray]:
    """Frames and their lessons' numbers. Where there are too many, long lessons give way first."""
    sizes = np.array([len(lesson.frames) for lesson in lessons], int)
    each = next((n for n in range(40, 1, -1) if np.minimum(sizes, n).sum() <= _MOST_EXAMPLES), 1)
    numbers = _fair_share(np.array([lesson.code for lesson in lessons], int), _MOST_EXAMPLES)
    pairs = [
        (lessons[number].frames[int((place + 0.5) * sizes[number] / count)], number)
        for number, count in zip(numbers, np.minimum(sizes[numbers], each), strict=True)
        for place in range(count)
    ]
    rows, lesson_of = np.array(pairs, int).reshape(-1, 2).T
    return rows, lesson_of


def _fair_share(codes: np.ndarray, most: int) -> np.ndarray:
    """At most `most` indices, in order. The commonest classes give way first."""
    groups = sorted((np.flatnonzero(codes == code) for code in np.unique(codes)), key=len)
    chosen = np.empty(0, int)
    for number, group in enumerate(groups):
        chosen = np.append(chosen, spread(group, (most - len(chosen)) // (len(groups) - number)))
    return np.sort(chosen)


def _batches(count: int) -> Iterator[slice]:
    return (slice(first, first + _BATCH) for first in range(0, count, _BATCH))


def _metric(examples: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Shrinks the directions in which frames of one class differ, and so stretches the others."""
    within = examples.copy()
    for code in np.unique(codes):
        within[codes == code] -= examples[codes == code].mean(axis=0)
    variances, axes = np.linalg.eigh(within.T @ within)
    relative = (variances + 1e-6) / (variances.mean() + 1e-6)
    return (axes / np.sqrt(_SHRINK + (1 - _SHRINK) * relative)).astype(np.float32)
