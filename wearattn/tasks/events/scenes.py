"""Training windows for a model of events.

A clip has edges that life has not. So every window, of an event or of other movement, is cut off
where some event's recording ends, and goes on in the same ways: held still, or into other signal.
"""

from dataclasses import dataclass

import numpy as np

from wearattn.data.channels import gyroscopes
from wearattn.data.signals import Signal
from wearattn.models.spec import ModelInputs
from wearattn.tasks.augment import Augmentation, uneven_clocks
from wearattn.tasks.events.timing import LAG_S
from wearattn.tasks.recipe import Recipe

_EVENTS, _NEAR_MISSES = 0.55, 0.15
# With no other movement this share of it is made up, and with so many hours none.
_MOST_MADE_UP, _AMPLE_HOURS = 0.7, 0.5
# An event's slack, by its length. Short ones may follow each other closely.
_LENGTHS_S, _SLACKS_S = (1.0, 2.4), (0.25, 1.0)
_JOINT_S, _SHORT_MARGINS, _TURNED = 0.3, 0.4, 0.7


@dataclass(frozen=True, eq=False)
class _Sides:
    """What lies beyond a cut: the rows from `joints` on, as far as `limits`."""

    cuts: np.ndarray
    joints: np.ndarray
    limits: np.ndarray


class Scenes:
    """`signal` is packed, and its marks are the movements.

    An event is due shortly after its end. It is the answer near that moment, and the background is
    beyond its slack. In between no answer is asked for, since no mark is exact.
    """

    def __init__(
        self, signal: Signal, inputs: ModelInputs, background: int, recipe: Recipe
    ) -> None:
        self._values, self._spans = signal.values[:], signal.spans
        self._inputs, self._background, self._recipe = inputs, background, recipe
        self._marks = marks = signal.marks
        self._event_spans = signal.spans[marks.span_of(signal.spans)]
        self._lag, self._sizes = LAG_S * inputs.rate_hz, marks.stops - marks.starts
        self._due = self._apart(marks.stops + self._lag, self._event_spans[:, 0])
        gaps = np.diff(self._due, prepend=-np.inf, append=np.inf)
        usual = np.interp(self._sizes / inputs.rate_hz, _LENGTHS_S, _SLACKS_S) * inputs.rate_hz
        # Between two events in a row, the background must still get its turn.
        self._slack = np.minimum(usual, 0.35 * np.minimum(gaps[:-1], gaps[1:]))
        weights = np.bincount(marks.codes)[marks.codes] ** -recipe.balance
        self._shares = weights / weights.sum()
        other_hours = signal.hours - self._sizes.sum() / inputs.rate_hz / 3600
        self.made_up = _MOST_MADE_UP * max(1 - other_hours / _AMPLE_HOURS, 0)
        self.augment = Augmentation(inputs.channels, inputs.rate_hz, recipe)
        self._turning = np.array(gyroscopes(inputs.channels))

    def mixed(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Windows, and their label codes."""
        events, misses, others = rng.multinomial(
            count, [_EVENTS, _NEAR_MISSES, 1 - _EVENTS - _NEAR_MISSES]
        )
        which = self._pick(events, rng)
        shifts = rng.uniform(-1, 1, events) * self._slack[which] * 0.4
        values = [self._around(which, shifts, rng)[0], self._near_misses(misses, rng)]
        values.append(self.others(others, rng))
        codes = np.append(self._marks.codes[which], np.full(misses + others, self._background))
        order = rng.permutation(count)
        return np.concatenate(values)[order], codes[order]

    def others(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Windows of other movement."""
        made_up = rng.binomial(count, self.made_up)
        real = self._elsewhere(count - made_up, rng)
        return np.concatenate([real, self._wandering(made_up, rng)]) if made_up else real

    def _near_misses(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Events that are not over yet, or have been for too long."""
        which = self._pick(2 * count + 8, rng)
        early = rng.random(len(which)) < 0.5
        reach = np.where(early, self._sizes[which], self._inputs.window_samples)
        shifts = np.where(early, -1, 1) * (self._slack[which] + reach * rng.random(len(which)) ** 2)
        return _quiet_first(*self._around(which, shifts, rng), count)

    def _elsewhere(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Any moment, with the cuts of some event about it."""
        which = self._pick(2 * count + 8, rng)
        rows = rng.integers(len(self._values), size=len(which))
        shifts = np.where(rng.random(len(which)) < 0.5, 0, rng.normal(0, self._sizes[which] / 2))
        return _quiet_first(*self._around(which, shifts, rng, rows), count)

    def _around(
        self,
        which: np.ndarray,
        shifts: np.ndarray,
        rng: np.random.Generator,
        rows: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Windows that end `shifts` after events are due, and whether no event is due then.

        With `rows`, the signal is that about these rows, cut as if the events ended there.
        """
        count, length = len(which), self._inputs.window_samples
        rows = self._marks.stops[which] - 1 if rows is None else rows
        first, last = self._span_at(rows)
        before, after = self._margins(which, rng)
        lows = np.maximum(rows + 1 - self._sizes[which] - before, first)
        highs = np.minimum(rows + after, last)
        early, late = self._side(lows, -1, rng), self._side(highs, 1, rng)

        ends, stretch = rows + 1 + self._lag + shifts, self._recipe.stretch
        speeds = np.exp(rng.uniform(-stretch, stretch, (count, 1)))
        clocks = uneven_clocks(count, length, self._recipe.warp, rng)
        wanted = ends[:, None] - 1 - (1 - clocks) / 2 * (length - 1) * speeds
        sources, offsets, quiet = wanted, 0, self._is_quiet(ends, rows)
        for side in (early, late):
            cuts, joints, limits = side.cuts[:, None], side.joints[:, None], side.limits[:, None]
            beyond = wanted < cuts if side is early else wanted > cuts
            bounds = (limits, joints) if side is early else (joints, limits)
            sources = np.where(beyond, np.clip(joints + wanted - cuts, *bounds), sources)
            # The step at a joint fades out, so that the signal does not jump.
            fading = beyond * np.exp(-np.abs(wanted - cuts) / (_JOINT_S * self._inputs.rate_hz))
            steps = self._values[cuts] - self._values[joints]
            offsets += fading.astype(np.float32)[..., None] * steps
            held = side.joints == side.limits
            quiet &= held | self._is_quiet(side.joints + ends - side.cuts, side.joints)
        return self._at(sources) + offsets, quiet

    def _margins(self, which: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The rows kept before and after events. Some lose them, as amid other movement."""
        marks, spans = self._marks, self._event_spans[which]
        margins = np.array([marks.starts[which] - spans[:, 0], spans[:, 1] - marks.stops[which]])
        short = np.minimum(margins, self._inputs.rate_hz) * rng.random(margins.shape)
        return np.where(rng.random(margins.shape) < _SHORT_MARGINS, short, margins).astype(int)

    def _side(self, cuts: np.ndarray, direction: int, rng: np.random.Generator) -> _Sides:
        """Stillness, any other moment, or another event."""
        which, kinds = self._pick(len(cuts), rng), rng.integers(3, size=len(cuts))
        margins = np.minimum(self._margins(which, rng), self._inputs.rate_hz)
        before, after = (margins * rng.random(margins.shape) ** 2).astype(int)
        marks = self._marks
        beside = marks.starts[which] - before if direction > 0 else marks.stops[which] - 1 + after
        joints = np.choose(kinds, [cuts, rng.integers(len(self._values), size=len(cuts)), beside])
        return _Sides(cuts, joints, np.where(kinds, self._span_at(joints)[direction > 0], joints))

    def _wandering(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Made-up movement: to and fro through a part of an event, often with the device turned."""
        which, length = self._pick(count, rng), self._inputs.window_samples
        sizes = self._sizes[which, None]
        periods = np.exp(rng.uniform(np.log(0.5), np.log(6), (2, count, 1))) * self._inputs.rate_hz
        phases = 2 * np.pi * (np.arange(length) / periods + rng.random(periods.shape))
        swings = periods / (2 * np.pi) * rng.uniform(0, 1.3, periods.shape)
        path = self._marks.starts[which, None] + sizes * rng.random((count, 1))
        path = path + (swings * np.sin(phases)).sum(axis=0)
        path = np.clip(path, self._event_spans[which, :1], self._event_spans[which, 1:] - 1)
        values = self._at(path)
        values[..., self._turning] *= np.gradient(path, axis=1)[..., None]
        turned = rng.random(count) < _TURNED
        values[turned] = self.augment.remount(values[turned], rng, 180)
        return values

    def _pick(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.choice(len(self._shares), count, p=self._shares)

    def _span_at(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and last row of each one's span."""
        spans = self._spans[np.searchsorted(self._spans[:, 0], rows, side="right") - 1]
        return spans[:, 0], spans[:, 1] - 1

    def _apart(self, positions: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Positions on an axis on which the spans of `rows` lie far from each other."""
        spans = np.searchsorted(self._spans[:, 0], rows, side="right")
        return positions + spans * 100.0 * self._inputs.window_samples

    def _is_quiet(self, ends: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Whether no event in the spans of `rows` is due at `ends`."""
        ends = self._apart(ends, rows)
        later = np.searchsorted(self._due, ends)
        nearest = np.clip([later - 1, later], 0, len(self._due) - 1)
        return (np.abs(ends - self._due[nearest]) >= self._slack[nearest] - 1e-6).all(axis=0)

    def _at(self, positions: np.ndarray) -> np.ndarray:
        below = positions.astype(np.int64)
        lower, upper = (self._values.take(below + n, axis=0, mode="clip") for n in (0, 1))
        return lower + (upper - lower) * (positions - below).astype(np.float32)[..., None]


def _quiet_first(values: np.ndarray, quiet: np.ndarray, count: int) -> np.ndarray:
    """`count` of the quiet windows, over again if there are too few."""
    return values[np.resize(np.flatnonzero(quiet), count)]
