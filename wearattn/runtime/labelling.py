"""Giving windows their labels. The Linux script, the Android app and the C library do the same."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearattn.runtime.description import Description, rejection_label
from wearattn.runtime.rules import SteadyRule, UnknownRule


@dataclass(eq=False)
class Labeller:
    """A code indexes `names`, whose last is `unknown`. With `steady`, it follows one stream."""

    labels: Sequence[str]
    background: str | None = None
    unknown: UnknownRule | None = None
    unknown_below: float = 0
    steady: SteadyRule | None = None
    _belief: np.ndarray | None = None

    @classmethod
    def of(cls, about: Description) -> Self:
        return cls(about.labels, about.background, about.unknown, about.unknown_below, about.steady)

    @property
    def names(self) -> np.ndarray:
        return np.array([*self.labels, rejection_label(self.labels)], object)

    @property
    def none_of_these(self) -> int:
        """The code of a strange window: the background's, if there is one."""
        if self.background in self.labels:
            return self.labels.index(self.background)
        return len(self.labels)

    @property
    def says_unknown(self) -> bool:
        return bool(self.unknown_below or (self.unknown and self.background not in self.labels))

    def are_strange(self, windows: np.ndarray) -> np.ndarray:
        if not self.unknown:
            return np.zeros(len(windows), bool)
        return self.unknown.strangeness(self.unknown.statistics(windows)) > self.unknown.far

    def alone(self, probabilities: np.ndarray, strange: np.ndarray | bool) -> np.ndarray:
        """Each window's own code."""
        unsure = probabilities.max(axis=-1) < self.unknown_below
        codes = np.where(unsure, len(self.labels), probabilities.argmax(axis=-1))
        return np.where(strange, self.none_of_these, codes)

    def in_turn(
        self, probabilities: np.ndarray, strange: np.ndarray, are_first: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Codes and confidences of windows that follow each other. `are_first` start a stretch."""
        codes, highest = self.alone(probabilities, strange), probabilities.max(axis=1)
        if not self.steady:
            return codes, highest
        rule = self.steady
        support = (probabilities / highest[:, None]).astype(float) ** rule.power
        support = np.column_stack([support, np.full(len(codes), 1 / rule.odds)])
        rejected = np.flatnonzero(strange | (highest < self.unknown_below))
        support[rejected, codes[rejected]] = rule.odds
        kept, fresh = 1 - np.array(rule.fading), np.array(rule.fresh)
        # Each row becomes the belief after its window.
        for row, is_first in zip(support, are_first.tolist(), strict=True):
            if not is_first and self._belief is not None:
                row *= self._belief * kept + fresh
            row /= row.sum()
            self._belief = row
        return support.argmax(axis=1), support.max(axis=1).astype(highest.dtype)
