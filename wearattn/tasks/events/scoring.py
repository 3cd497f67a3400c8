"""Which firings are hits."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wearattn.metrics import Segment
from wearattn.runtime.description import EventRule
from wearattn.runtime.hops import Event, EventFinder, Hops
from wearattn.tasks.events.playing import Played

NEAR_S = 1.0
# A stray firing lies near no true event. The other false ones name one wrongly, or again.
Verdict = Literal["hit", "stray", "wrong label", "repeat"]


@dataclass(frozen=True, eq=False)
class Judged:
    """The firings and true events of one recording or stretch, on one clock.

    Attributes:
        verdicts: Of each firing.
        hit_by: For each true event, the index of the firing that found it, or -1.
    """

    fired: Sequence[Event]
    truth: Sequence[Segment]
    verdicts: list[Verdict]
    hit_by: list[int]
    seconds: float


def judge(fired: Sequence[Event], truth: Sequence[Segment], seconds: float) -> Judged:
    """A hit has the right label, and its middle lies within `NEAR_S` of a true span not yet hit."""
    starts, ends = (np.array([one[n] for one in truth], float) for n in (0, 1))
    verdicts: list[Verdict] = []
    hit_by = [-1] * len(truth)
    for number, event in enumerate(fired):
        middle = (event.start_s + event.end_s) / 2
        near = range(
            np.searchsorted(ends, middle - NEAR_S),
            np.searchsorted(starts, middle + NEAR_S, "right"),
        )
        alike = [index for index in near if truth[index][2] == event.label]
        free = [index for index in alike if hit_by[index] < 0]
        if free:
            hit_by[min(free, key=lambda i: abs((starts[i] + ends[i]) / 2 - middle))] = number
            verdicts.append("hit")
        elif alike:
            verdicts.append("repeat")
        else:
            verdicts.append("wrong label" if near else "stray")
    return Judged(fired, truth, verdicts, hit_by, seconds)


def judge_played(played: Played, rule: EventRule, labels: Sequence[str]) -> list[Judged]:
    """One for each span, with times from its start."""
    signal, judged = played.signal, []
    marks, rate_hz = signal.marks, signal.rate_hz
    bounds = np.searchsorted(marks.span_of(signal.spans), np.arange(len(signal.spans) + 1))
    for span, (start, stop) in enumerate(signal.spans.tolist()):
        hops = Hops(0.0, played.ends[span], played.probabilities[span], stop - start)
        # In life, the time for which a clip's end is held would pass too, so it counts as delay.
        fired = [
            dataclasses.replace(event, fired_s=float(hops.ends[hop] - 1) / rate_hz)
            for hop, event in EventFinder(rule, list(labels), rate_hz).push(hops).items()
        ]
        own = marks.pick(np.arange(bounds[span], bounds[span + 1]))
        starts_s, ends_s = (((rows - start) / rate_hz).tolist() for rows in (own.starts, own.stops))
        truth = list(zip(starts_s, ends_s, (labels[code] for code in own.codes), strict=True))
        judged.append(judge(fired, truth, (stop - start) / rate_hz))
    return judged
