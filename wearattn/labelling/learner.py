"""A learner that fits in a moment: kernel ridge regression, with a score for each class."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wearattn.data.windows import spread
from wearattn.labelling.frames import squared_distances

_MOST_EXAMPLES, _BATCH = 1500, 1000
_WIDTH, _RIDGE = 0.6, 0.1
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
        self._targets = np.eye(classes)[codes]
        examples = points[self._rows].astype(np.float32)
        self._metric = _metric(examples, self._targets)
        self._examples = examples @ self._metric
        kernel = self._kernel(self._rows).astype(float)
        kernel.flat[:: len(kernel) + 1] += _RIDGE
        self._inverse = np.linalg.inv(kernel).astype(np.float32)
        self._weights = (self._inverse @ (self._targets - self._prior(self._rows))).astype("f4")

    def scores(self, rows: np.ndarray) -> np.ndarray:
        """`(rows, classes)`: near 1 for a class that is sure, and near 0 for the others."""
        scores = self._prior(rows)
        for first in range(0, len(rows), _BATCH):
            batch = slice(first, first + _BATCH)
            scores[batch] += self._kernel(rows[batch]) @ self._weights
        return scores

    def held_out(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each lesson's number, and its mean scores from a fit without it."""
        for number in np.unique(self._lesson_of).tolist():
            own = np.flatnonzero(self._lesson_of == number)
            errors = np.linalg.solve(self._inverse[np.ix_(own, own)], self._weights[own])
            yield number, (self._targets[own] - errors).mean(axis=0)

    def _prior(self, rows: np.ndarray) -> np.ndarray:
        return np.float32(_TRUST) * (self._answers[rows, None] == np.arange(self._classes))

    def _kernel(self, rows: np.ndarray) -> np.ndarray:
        points = self._points[rows].astype(np.float32) @ self._metric
        distances = squared_distances(points, self._examples)
        np.sqrt(distances, out=distances)
        distances *= -1 / _WIDTH
        return np.exp(distances, out=distances)


def _examples(lessons: Sequence[Lesson]) -> tuple[np.ndarray, np.ndarray]:
    """Frames and their lessons' numbers. Where there are too many, long lessons give way first."""
    sizes = np.array([len(lesson.frames) for lesson in lessons], int)
    each = next((n for n in range(40, 1, -1) if np.minimum(sizes, n).sum() <= _MOST_EXAMPLES), 1)
    codes, numbers = np.array([lesson.code for lesson in lessons]), np.arange(len(lessons))
    if len(lessons) > _MOST_EXAMPLES:
        most = max(_MOST_EXAMPLES // len(set(codes)), 1)
        numbers = np.concatenate([spread(numbers[codes == code], most) for code in set(codes)])
    pairs = [
        (lessons[number].frames[int((place + 0.5) * sizes[number] / count)], number)
        for number, count in zip(numbers, np.minimum(sizes[numbers], each), strict=True)
        for place in range(count)
    ]
    rows, lesson_of = np.array(pairs, int).reshape(-1, 2).T
    return rows, lesson_of


def _metric(examples: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Shrinks the directions in which frames of one class differ, and so stretches the others."""
    means = targets.T @ examples / np.maximum(targets.sum(axis=0), 1)[:, None]
    within = examples - targets @ means
    variances, axes = np.linalg.eigh(within.T @ within)
    relative = (variances + 1e-6) / (variances.mean() + 1e-6)
    return (axes / np.sqrt(_SHRINK + (1 - _SHRINK) * relative)).astype(np.float32)
