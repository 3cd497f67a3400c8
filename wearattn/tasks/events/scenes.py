"""Training batches for a model of events.

A clip has edges that life has not. So every window, of an event or of other movement, is cut off
where some event's recording ends, and goes on in the same ways: held still, or into other signal.
"""

from collections.abc import Iterator

import numpy as np

from wearattn.data.channels import gyroscopes
from wearattn.data.signals import Marks, Signal
from wearattn.runtime.network import Network
from wearattn.tasks.augment import uneven_clocks
from wearattn.tasks.batch_source import Batch, BatchSource, spans_at
from wearattn.tasks.events.rates import at_any_rate, level
from wearattn.tasks.events.timing import LAG_S
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe

_EVENTS, _NEAR_MISSES = 0.55, 0.15
# With no other movement this share of it is made up, and with so many hours none.
_MOST_MADE_UP, _AMPLE_HOURS = 0.7, 0.5
# An event's slack, by its length. Short ones may follow each other closely.
_LENGTHS_S, _SLACKS_S = (1.0, 2.4), (0.25, 1.0)
_JOINT_S, _SHORT_MARGINS, _TURNED = 0.3, 0.4, 0.7
_BATCHES_AT_ONCE = 10
# An epoch searches this many windows of other movement, turned by up to so much, for the worst.
_SEARCHES, _SEARCHED, _SEARCH_DEG, _WORST = 12, 1024, 90, 17
_WORST_SHARE = 0.3
_ANY_WAY_SHARE = 0.5


class Scenes(BatchSource):
    """Draws windows round the `movements`, and of all else. The last label is the background.

    An event is due shortly after its end. It is the answer near that moment, and the background is
    beyond its slack. In between no answer is asked for, since no mark is exact.
    """

    LOOKS_EVERY = 150

    def __init__(self, data: Prepared, recipe: Recipe, seed: int, movements: Marks) -> None:
        super().__init__(data, recipe, seed)
        self._inputs = inputs = data.inputs
        signal = Signal.of(data.grid, data.split.spans["train"], movements)
        signal = Signal.unpacked(signal.packed(), signal.rate_hz)
        owners = data.grid.owners_of(data.split.spans["train"])
        self._noise = level(signal, data.grid, owners, np.random.default_rng(seed))
        self._values, self._spans = signal.values[:], signal.spans
        self._background = len(inputs.labels) - 1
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
        self._made_up = _MOST_MADE_UP * max(1 - other_hours / _AMPLE_HOURS, 0)
        self._turning = np.array(gyroscopes(inputs.channels))

    def epoch(self, number: int, steps: int, network: Network, epochs: int) -> Iterator[Batch]:
        """Most other movement is easy, and the rare false firing comes from the rest."""
        rng, size = np.random.default_rng([self.seed, number]), self.recipe.batch_size
        # The worst of what is made up may be the event itself, so less of that is used.
        hard = int(_WORST_SHARE * (1 - self._made_up) * size) if number else 0
        worst = [self._worst(network, rng) for _ in range(_SEARCHES)] if hard else []
        labels = np.eye(len(self._inputs.labels), dtype=np.float32)

        def draw(count: int) -> Batch:
            values, codes = self.mixed(count, rng)
            if hard:
                chosen = np.arange(count) % size < hard
                values[chosen] = rng.choice(np.concatenate(worst), chosen.sum())
                codes[chosen] = self._background
            values = at_any_rate(values, self._noise, rng)
            turned = rng.random(count) < _ANY_WAY_SHARE
            # A lone class cannot turn into another, as a swipe left can. People fall every way.
            if len(labels) == 2 and self.recipe.rotation_deg:
                values[turned] = self.augment.remount(values[turned], rng, 180)
            return values, labels[codes]

        yield from self._in_batches(draw, steps, _BATCHES_AT_ONCE)

    def _worst(self, network: Network, rng: np.random.Generator) -> np.ndarray:
        """Searches other movement for the windows that the network most takes for events."""
        windows = self.others(_SEARCHED, rng)
        windows = self.augment.remount(windows, rng, _SEARCH_DEG, self.recipe.scale)
        quiet = network(windows)["probabilities"][:, self._background]
        return windows[np.argsort(quiet, kind="stable")[:_WORST]]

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
        made_up = rng.binomial(count, self._made_up)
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
        first, stop = spans_at(self._spans, rows).T
        before, after = self._margins(which, rng)
        lows = np.maximum(rows + 1 - self._sizes[which] - before, first)
        highs = np.minimum(rows + after, stop - 1)
        sides = self._side(lows, -1, rng), self._side(highs, 1, rng)

        ends, stretch = rows + 1 + self._lag + shifts, self.recipe.stretch
        speeds = np.exp(rng.uniform(-stretch, stretch, (count, 1)))
        clocks = uneven_clocks(count, length, self.recipe.warp, rng)
        wanted = ends[:, None] - 1 - (1 - clocks) / 2 * (length - 1) * speeds
        sources, offsets, quiet = wanted, 0, self._is_quiet(ends, rows)
        for side, is_early in zip(sides, (True, False), strict=True):
            cuts, joints, limits = side[..., None]
            beyond = wanted < cuts if is_early else wanted > cuts
            bounds = (limits, joints) if is_early else (joints, limits)
            sources = np.where(beyond, np.clip(joints + wanted - cuts, *bounds), sources)
            # The step at a joint fades out, so that the signal does not jump.
            fading = beyond * np.exp(-np.abs(wanted - cuts) / (_JOINT_S * self._inputs.rate_hz))
            steps = self._values[cuts] - self._values[joints]
            offsets += fading.astype(np.float32)[..., None] * steps
            quiet_beyond = self._is_quiet(joints + ends[:, None] - cuts, joints)
            quiet &= ((joints == limits) | quiet_beyond)[:, 0]
        return self._at(sources) + offsets, quiet

    def _margins(self, which: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The rows kept before and after events. Some lose them, as amid other movement."""
        marks, spans = self._marks, self._event_spans[which]
        margins = np.array([marks.starts[which] - spans[:, 0], spans[:, 1] - marks.stops[which]])
        short = np.minimum(margins, self._inputs.rate_hz) * rng.random(margins.shape)
        return np.where(rng.random(margins.shape) < _SHORT_MARGINS, short, margins).astype(int)

    def _side(self, cuts: np.ndarray, direction: int, rng: np.random.Generator) -> np.ndarray:
        """Chooses what lies beyond each cut: stillness, any other moment, or another event.

        It gives the cuts, the rows at which the signal goes on, and how far it may go from there.
        """
        which, kinds = self._pick(len(cuts), rng), rng.integers(3, size=len(cuts))
        margins = np.minimum(self._margins(which, rng), self._inputs.rate_hz)
        before, after = (margins * rng.random(margins.shape) ** 2).astype(int)
        marks = self._marks
        beside = marks.starts[which] - before if direction > 0 else marks.stops[which] - 1 + after
        joints = np.choose(kinds, [cuts, rng.integers(len(self._values), size=len(cuts)), beside])
        first, stop = spans_at(self._spans, joints).T
        limits = np.where(kinds, stop - 1 if direction > 0 else first, joints)
        return np.array([cuts, joints, limits])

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
