"""Running a model at every hop of a resampled signal, and firing its events."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wearattn._display import Card, Shown
from wearattn.data.resample import Block
from wearattn.runtime.description import EventRule
from wearattn.runtime.network import Network
from wearattn.runtime.streaming_file import StreamingFile
from wearattn.runtime.trigger import Firing, Trigger

_BATCH_VALUES = 1 << 20


@dataclass(frozen=True)
class Event(Shown):
    """A short movement that a model of events has fired. Times are on the samples' own clock.

    Attributes:
        start_s: When it is thought to begin, in seconds.
        end_s: When it is thought to end, in seconds.
        label: Its class.
        confidence: How sure the model was when it fired, from 0 to 1.
        fired_s: The time of the last sample that the decision needed.
    """

    start_s: float
    end_s: float
    label: str
    confidence: float
    fired_s: float

    def _card(self) -> Card:
        span = f"from {self.start_s:.2f} to {self.end_s:.2f} s"
        return Card(f"{self.label} ({self.confidence:.2f}) {span} fired at {self.fired_s:.2f} s")


@dataclass(frozen=True, eq=False)
class Scan:
    """Consecutive windows of one stretch.

    Attributes:
        ends: Where each window stops, in rows from the stretch's first.
        rows: How many the stretch has had so far. A window of events may stop past them.
        evidence: `(windows, steps, parts, labels)`, if the network gives it.
        windows: Their samples, if a `StreamScanner` cut them.
        rows_before: How many rows that scanner had in earlier stretches.
    """

    origin_s: float
    ends: np.ndarray
    probabilities: np.ndarray
    rows: int
    evidence: np.ndarray | None = None
    windows: np.ndarray | None = None
    rows_before: int = 0


class StreamScanner:
    """Cuts windows from blocks of any size. With a `streaming`, it gives that only the new rows.

    For a model of events, a stretch is held at its first row before it starts, and at its last
    after it ends, so that an event fires at its very edge, and in a clip shorter than a window.
    """

    def __init__(
        self,
        network: Network,
        window: int,
        hop: int,
        rule: EventRule | None = None,
        streaming: StreamingFile | None = None,
    ) -> None:
        self._network, self._streaming, self._window, self._hop = network, streaming, window, hop
        self._lead, self._tail = ((window - 1) // hop * hop, rule.tail_samples) if rule else (0, 0)
        self._origin_s, self._seen, self._last = 0.0, 0, np.empty((0, 0), np.float32)
        # The rows that later windows need, and the number of the first of them.
        self._rows, self._done = self._last, 0
        self._rows_before = 0

    @property
    def rows_in_all(self) -> int:
        return self._rows_before + self._seen

    def push(self, blocks: Iterable[Block]) -> Iterator[Scan]:
        for block in blocks:
            if block.first == 0:
                yield from self.finish()
                self._start(block)
            skipped = max(self._done - block.first, 0)
            self._seen, self._last = block.first + len(block.values), block.values[-1:]
            yield from self._take(block.values[skipped:])

    def finish(self) -> Iterator[Scan]:
        """Ends the stretch."""
        if self._seen:
            yield from self._take(np.repeat(self._last, self._tail, axis=0))
        self._rows_before, self._seen = self.rows_in_all, 0

    def through(self, blocks: Iterable[Block]) -> Iterator[Scan]:
        """For a whole recording."""
        yield from self.push(blocks)
        yield from self.finish()

    def _start(self, block: Block) -> None:
        self._origin_s, self._done = block.origin_s, -self._lead
        if self._streaming:
            self._streaming.reset()
            # The first call is filled up as in `StreamingFile.through`, and ends a window.
            self._done -= -self._window % self._hop + self._window - self._hop
        self._rows = np.repeat(block.values[:1], -self._done, axis=0)

    def _take(self, new: np.ndarray) -> Iterator[Scan]:
        rows, size, hop = np.concatenate([self._rows, new]), self._window, self._hop
        most = max(_BATCH_VALUES // (size * rows.shape[1]), 1)
        while len(rows) >= size:
            inputs = sliding_window_view(rows, size, axis=0)[::hop][:most]
            inputs = np.ascontiguousarray(inputs.transpose(0, 2, 1))
            outputs: Mapping[str, np.ndarray]
            if self._streaming:
                outputs = self._streaming.steps(np.ascontiguousarray(inputs[:, -hop:]))
            else:
                outputs = self._network(inputs)
            ends = self._done + size + hop * np.arange(len(inputs))
            rows, self._done = rows[hop * len(inputs) :], self._done + hop * len(inputs)
            whole = ends >= self._window - self._lead
            if whole.any():
                chances = outputs["probabilities"][whole]
                evidence = outputs["evidence"][whole] if "evidence" in outputs else None
                yield Scan(
                    self._origin_s,
                    ends[whole],
                    chances,
                    self._seen,
                    evidence,
                    inputs[whole],
                    self._rows_before,
                )
        self._rows = rows


class EventFinder:
    """Gives each firing its label and times. It starts anew with each stretch."""

    def __init__(self, rule: EventRule, labels: list[str], rate_hz: float) -> None:
        self._rule, self._labels, self._rate_hz = rule, labels, rate_hz
        self._trigger, self._at = Trigger(rule), (np.nan, 0)

    def push(self, hops: Scan) -> dict[int, Event]:
        """The events, by the number of their hop within `hops`."""
        origin_s, end = self._at
        if hops.origin_s != origin_s or hops.ends[0] <= end:
            self._trigger = Trigger(self._rule)
        self._at = hops.origin_s, hops.ends[-1]
        return {one.hop: self._event(one, hops) for one in self._trigger.push(hops.probabilities)}

    def _event(self, firing: Firing, hops: Scan) -> Event:
        end, origin_s = int(hops.ends[firing.hop]), hops.origin_s
        fired_s = (min(end, hops.rows) - 1) / self._rate_hz
        end_s = min(max(end / self._rate_hz - self._rule.lag_s, 1 / self._rate_hz), fired_s)
        start_s = max(end_s - self._rule.durations_s[firing.code], 0)
        label = self._labels[firing.code]
        return Event(
            origin_s + start_s, origin_s + end_s, label, firing.confidence, origin_s + fired_s
        )
