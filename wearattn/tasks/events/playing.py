"""A model's probabilities all along a held-out signal, and its firings under any rule."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearattn._progress import advance
from wearattn.data.resample import Block
from wearattn.data.signals import Signal
from wearattn.runtime.description import EventRule
from wearattn.runtime.hops import EventFinder, Scan
from wearattn.tasks.events.scoring import Judged, judge

# Runs a model along one whole recording.
Scanning = Callable[[Iterable[Block]], Iterator[Scan]]
_QUICK_HOURS = 0.5


@dataclass(frozen=True, eq=False)
class Played:
    """The `Scan` of each span of a signal, so that many thresholds can be tried on them."""

    signal: Signal
    labels: Sequence[str]
    hops: list[Scan]

    def judged(self, rule: EventRule) -> list[Judged]:
        """One for each span, with times from its start."""
        return [self._judge(span, rule) for span in range(len(self.hops))]

    def _judge(self, span: int, rule: EventRule) -> Judged:
        hops, marks, rate_hz = self.hops[span], self.signal.marks, self.signal.rate_hz
        # In life, the time for which a clip's end is held would pass too, so it counts as delay.
        fired = [
            replace(event, fired_s=float(hops.ends[hop] - 1) / rate_hz)
            for hop, event in EventFinder(rule, list(self.labels), rate_hz).push(hops).items()
        ]
        first, stop = self.signal.spans[span].tolist()
        inside = marks.pick(np.arange(*np.searchsorted(marks.starts, (first, stop))))
        times_s = (((rows - first) / rate_hz).tolist() for rows in (inside.starts, inside.stops))
        truth = list(zip(*times_s, (self.labels[code] for code in inside.codes), strict=True))
        return judge(fired, truth, (stop - first) / rate_hz, self.signal.unconfirmed.get(span, ()))


def play(scan: Scanning, signal: Signal, labels: Sequence[str], title: str) -> Played:
    hops = []
    for span, (start, stop) in enumerate(signal.spans.tolist()):
        pieces = list(scan(signal.blocks(span)))
        ends = np.concatenate([piece.ends for piece in pieces])
        probabilities = np.concatenate([piece.probabilities for piece in pieces])
        hops.append(Scan(0.0, ends, probabilities, stop - start))
        if signal.hours > _QUICK_HOURS:
            advance(title, span + 1, len(signal.spans))
    return Played(signal, labels, hops)
