"""Finding where activities happened, with or without their order."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from wearattn.data.grid import Grid
from wearattn.data.intervals import runs_of
from wearattn.data.windows import within
from wearattn.metrics import Segment
from wearattn.runtime.description import Description, Locating
from wearattn.runtime.labelling import Labeller
from wearattn.runtime.network import Network
from wearattn.tasks.orders import alignment
from wearattn.tasks.orders.erased import RUN, runs_seen
from wearattn.tasks.orders.frames import Geometry, attended, frame_probabilities, rows_of

if TYPE_CHECKING:
    from wearattn.models.spec import ModelInputs

_CLASSIFIER_FRAME_S, _CLASSIFIER_LEAST_S = 0.32, 2.0
# A model that wavers between two like activities switches with no pause, so that costs more.
_DIRECT = 4
_FLOOR = 1e-4
# Of the rule's own frames, over which a model of orders tells stillness.
STILL_FRAMES = 16
# What is left of the probabilities of a window that is unlike all classes.
_STRANGE = 0.1
# How much dearer a longer least duration may make a switch. More than this loses whole sets.
_MOST_COST = 3


@dataclass(frozen=True, eq=False)
class Located:
    """Activities in the order decoded.

    Attributes:
        rows: `(n, 2)` start and stop rows of the grid.
        segments: The same as times on the recording's clock, with their labels.
        contradicted: With a given order, the share of time that looks like something else.
        runs: With no order, what the model saw before smoothing.
        named: The labels that a learned decoder gave. Each may be found in several places.
    """

    rows: np.ndarray
    codes: np.ndarray
    probabilities: np.ndarray
    segments: list[Segment]
    contradicted: float = 0.0
    runs: np.ndarray = field(default_factory=lambda: np.empty(0, RUN))
    named: Sequence[str] = ()

    @property
    def confidence(self) -> np.ndarray:
        return self.probabilities[np.arange(len(self.codes)), self.codes]

    def without(self, code: int) -> "Located":
        kept = self.codes != code
        return dataclasses.replace(
            self,
            rows=self.rows[kept],
            codes=self.codes[kept],
            probabilities=self.probabilities[kept],
            segments=list(itertools.compress(self.segments, kept)),
        )


class Locator:
    """`spans` are the stretches of one recording, in order.

    Args:
        settings: `None` for a model of windows, which is then asked a few times a second.
        labeller: Tells what is none of the classes. For a model that knows pauses, that is one.
        least_s: The least duration of an activity, in place of the model's own.
    """

    def __init__(
        self,
        network: Network,
        model: "ModelInputs | Description",
        settings: Locating | None = None,
        labeller: Labeller | None = None,
        least_s: float | None = None,
    ) -> None:
        self._network, self._labeller = network, labeller or Labeller(model.labels)
        self.says_unknown = self._labeller.says_unknown and not settings
        self.labels = list(self._labeller.names if self.says_unknown else model.labels)
        frame_s = min(_CLASSIFIER_FRAME_S, (least_s or _CLASSIFIER_LEAST_S) / 2)
        self._settings = settings = settings or Locating(
            method="windows",
            stride=max(round(model.rate_hz * frame_s), 1),
            field=model.window_samples,
            min_activity_s=_CLASSIFIER_LEAST_S,
            switch_cost=1.0,
        )
        self.geometry = Geometry(model.window_samples, settings.stride, settings.field)
        self.frames_a_second = model.rate_hz / settings.stride
        self.least_s = settings.min_activity_s
        self._switch_cost = settings.switch_cost
        frames = max(round(self.least_s * self.frames_a_second), 1)
        if least_s is not None:
            # A brief activity has few frames to pay for its switches, and is less sure in each.
            self._switch_cost *= min((least_s / max(self.least_s, frame_s)) ** 2, _MOST_COST)
            self.least_s, frames = least_s, math.ceil(least_s * self.frames_a_second - 1e-9)
        self.least = alignment.Durations.of(frames)

    def find(self, grid: Grid, spans: np.ndarray) -> Located:
        """The activities that the model sees. None reaches across a gap."""
        segments, chances, runs, done = [], [], [np.empty(0, RUN)], 0
        named: list[str] = []
        for span in spans:
            if self._settings.method == "attention":
                probabilities, decoded, codes = self._by_attention(grid, span)
                named += [self.labels[code] for code in codes]
            else:
                probabilities = self._probabilities(grid, span)
                decoded = self._decode(probabilities)
                smoothed = alignment.paint(decoded, len(probabilities), len(self.labels))
                runs.append(runs_seen(probabilities, smoothed))
            segments.append(decoded + np.array([done, done, 0]))
            chances.append(probabilities)
            done += len(probabilities)
        whole = self._located(grid, spans, np.concatenate(segments), np.concatenate(chances))
        return dataclasses.replace(whole, runs=np.concatenate(runs), named=named)

    def fit(
        self,
        grid: Grid,
        spans: np.ndarray,
        order: Sequence[int],
        check: bool = True,
        background: int | None = None,
    ) -> Located:
        """The best times for `order`, which must not have more activities than there are frames.

        A model of windows has no pauses but its `background` class, unless the order names that.
        """
        probabilities = np.concatenate([self._probabilities(grid, span) for span in spans])
        scores = np.log(probabilities + _FLOOR)
        if background in order:
            background = None
        if background is not None:
            scores[:, -1] = scores[:, background]
        segments = alignment.align(scores, order, self.least)
        located = self._located(grid, spans, segments, probabilities)
        if not check:
            return located
        given, seen = (
            alignment.paint(each, len(probabilities), -1)
            for each in (segments, self._decode(probabilities))
        )
        contradicted = (seen >= 0) & (seen != given) & (seen != background)
        return dataclasses.replace(located, contradicted=float(contradicted.mean()))

    def _decode(self, probabilities: np.ndarray) -> np.ndarray:
        cost = self._switch_cost * self.frames_a_second
        scores = np.log(probabilities + _FLOOR)
        scores[:, -1] += self._settings.pause_bonus
        if self._settings.method == "windows":
            # Such a model knows no pause, so one must never be the cheaper way to switch.
            scores[:, -1] -= _DIRECT * cost
        return alignment.decode(scores, self.least, cost, _DIRECT * cost)

    def _probabilities(self, grid: Grid, span: tuple[int, int]) -> np.ndarray:
        """`(frames, labels + 1)`; the last class is the background."""
        method = self._settings.method
        if method == "attention":
            return self._by_attention(grid, span)[0]
        if method == "windows":
            return frame_probabilities(self._window_as_frame, self.geometry, grid, span)
        frames = frame_probabilities(self._network, self.geometry, grid, span)
        frames[self._are_still(grid, span)] = np.eye(frames.shape[1])[-1]
        return frames

    def _are_still(self, grid: Grid, span: tuple[int, int]) -> np.ndarray:
        """Of each frame, for a model whose own windows hold whole orders."""
        stride, rule = self.geometry.stride, self._labeller.unknown
        middles = np.arange(*span, stride) + stride // 2
        if not rule:
            return np.zeros(len(middles), bool)
        length = STILL_FRAMES * rule.frame_samples
        around = within(grid, span, middles - length // 2, length, "reflect")
        return np.concatenate(list(map(self._labeller.are_strange, around.batches())))

    def _window_as_frame(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        """`unknown` is one more class, which wins where no other reaches the threshold."""
        chances, labeller = self._network(windows)["probabilities"], self._labeller
        extra = [labeller.unknown_below, 0] if labeller.says_unknown else [0]
        frames = np.column_stack([chances, np.tile(extra, (len(chances), 1))])
        strange = labeller.are_strange(windows)
        frames[strange] *= _STRANGE
        frames[strange, labeller.none_of_these] += 1 - _STRANGE
        return {"frames": frames}

    def _by_attention(
        self, grid: Grid, span: tuple[int, int]
    ) -> tuple[np.ndarray, np.ndarray, list[int]]:
        """The paper's way: an activity is wherever its attention's score passes the threshold."""
        threshold = self._settings.threshold
        width = round(self._settings.activity_s * self.frames_a_second)
        scores = np.zeros((self.geometry.frames(span[1] - span[0]), len(self.labels) + 1))
        segments: list[list[int]] = []
        named = []
        activities = attended(self._network, self.geometry, grid, span, width)
        still = self._are_still(grid, span)
        for first, code, chance, attention in activities:
            if still[first + attention.argmax()]:
                continue
            column = scores[first : first + len(attention), code]
            np.maximum(column, attention * chance, out=column)
            # An activity with no score above the threshold is where its score is highest.
            above = (attention > threshold) | (attention == attention.max())
            runs = zip(*runs_of(above), strict=True)
            places = [[first + start, first + stop, code] for start, stop in runs if above[start]]
            if segments and places[0][0] == first and segments[-1][1:] == [first, code]:
                segments[-1][1] = places.pop(0)[1]  # It goes on from the window before.
            else:
                named.append(code)
            segments += places
        scores[:, -1] = threshold
        return scores, np.array(segments, np.int64).reshape(-1, 3), named

    def _located(
        self, grid: Grid, spans: np.ndarray, segments: np.ndarray, probabilities: np.ndarray
    ) -> Located:
        rows, codes = rows_of(segments, spans, self.geometry.stride), segments[:, 2]
        means = [probabilities[start:stop, :-1].mean(axis=0) for start, stop, _ in segments]
        start_s, end_s = grid.time_of(rows[:, 0]), grid.time_of(rows[:, 1] - 1) + 1 / grid.rate_hz
        timed = zip(start_s.tolist(), end_s.tolist(), (self.labels[c] for c in codes), strict=True)
        return Located(rows, codes, np.array(means).reshape(-1, len(self.labels)), list(timed))
