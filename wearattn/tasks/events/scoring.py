"""Which firings are hits, and the scores that follow."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wearattn.metrics import EventScores, Scores, Segment, class_scores, macro_f1
from wearattn.runtime.hops import Event
from wearattn.tasks.tally import Tally, by_wearer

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


def judge(
    fired: Sequence[Event],
    truth: Sequence[Segment],
    seconds: float,
    unconfirmed: Sequence[Segment] = (),
) -> Judged:
    """A hit has the right label, and its middle lies within `NEAR_S` of a true span not yet hit.

    Args:
        unconfirmed: What a model labelled. It proves nothing, so a firing that it could account for
            is left out, and so is the time near it.
    """
    (starts, ends), (unsure_starts, unsure_ends) = _edges(truth), _edges(unconfirmed)
    kept, verdicts = list[Event](), list[Verdict]()
    hit_by = [-1] * len(truth)
    for event in fired:
        middle = (event.start_s + event.end_s) / 2
        near = _near(starts, ends, middle)
        guessed = [unconfirmed[index][2] for index in _near(unsure_starts, unsure_ends, middle)]
        alike = [index for index in near if truth[index][2] == event.label]
        free = [index for index in alike if hit_by[index] < 0]
        if free:
            hit_by[min(free, key=lambda i: abs((starts[i] + ends[i]) / 2 - middle))] = len(kept)
            verdicts.append("hit")
        elif event.label in guessed or (guessed and not near):
            continue
        elif alike:
            verdicts.append("repeat")
        else:
            verdicts.append("wrong label" if near else "stray")
        kept.append(event)
    least_s = min(float((ends - starts).sum()), seconds)
    seconds = max(seconds - _seconds_near(unsure_starts, unsure_ends), least_s)
    return Judged(kept, truth, verdicts, hit_by, seconds)


def _edges(segments: Sequence[Segment]) -> np.ndarray:
    return np.array([segment[:2] for segment in segments], float).reshape(-1, 2).T


def _near(starts: np.ndarray, ends: np.ndarray, time_s: float) -> range:
    first = np.searchsorted(ends, time_s - NEAR_S)
    return range(first, np.searchsorted(starts, time_s + NEAR_S, "right"))


def _seconds_near(starts: np.ndarray, ends: np.ndarray) -> float:
    """The time within `NEAR_S` of any of these spans."""
    between = np.minimum(starts - np.append(-np.inf, ends[:-1]), 2 * NEAR_S)
    return float((ends - starts).sum() + between.sum()) if len(starts) else 0.0


@dataclass(frozen=True, eq=False)
class EventTally(Tally):
    """`true`, `fired` and `hits` count by label. `delays_s` has one entry for each hit."""

    HEADLINE = "accuracy"

    true: dict[str, int]
    fired: dict[str, int]
    hits: dict[str, int]
    strays: int
    delays_s: list[float]
    hours: float

    @classmethod
    def of(cls, judged: Sequence[Judged]) -> "EventTally":
        pairs = [
            (one.fired[number], true)
            for one in judged
            for true, number in zip(one.truth, one.hit_by, strict=True)
            if number >= 0
        ]
        return cls(
            true=Counter(label for one in judged for *_, label in one.truth),
            fired=Counter(event.label for one in judged for event in one.fired),
            hits=Counter(event.label for event, _ in pairs),
            strays=sum(one.verdicts.count("stray") for one in judged),
            delays_s=[round(event.fired_s - true[1], 3) for event, true in pairs],
            hours=hours_of(judged),
        )

    def events(self) -> EventScores:
        true, fired, hits = (sum(each.values()) for each in (self.true, self.fired, self.hits))
        return {
            "recall": hits / true if true else None,
            "precision": hits / fired if fired else None,
            "f1": 2 * hits / max(true + fired, 1),
            "false_per_hour": (fired - hits) / self.hours if self.hours else 0.0,
            "hours": self.hours,
            "delay_s": float(np.median(self.delays_s)) if hits else None,
            "late_delay_s": float(np.quantile(self.delays_s, 0.9)) if hits else None,
            "true_events": true,
            "hits": hits,
            "false_firings": fired - hits,
            "stray_firings": self.strays,
        }

    def scores(self) -> Scores:
        """`per_class` and `macro_f1` count events, not windows, and `accuracy` is the recall."""
        labels, events = sorted({*self.true, *self.fired}), self.events()
        per_class = class_scores(labels, self.true, self.fired, self.hits, unit="events")
        return {
            "macro_f1": macro_f1(per_class),
            "accuracy": events["recall"] or 0.0,
            "per_class": per_class,
            "events": events,
        }

    def merit(self) -> float:
        """Recall alone would favour a model that fires too often."""
        return self.events()["f1"]

    def count_trials(self) -> int:
        return sum(self.true.values())


def count_judged(subjects: Iterable[str], judged: Iterable[Judged]) -> dict[str, EventTally]:
    """Each wearer's tally. `subjects` has the wearer of each of `judged`."""
    pairs = zip(subjects, judged, strict=True)
    # A wearer whom only a model labelled has nothing to count.
    counted = [(name, one) for name, one in pairs if one.seconds or one.truth or one.fired]
    return by_wearer((name, EventTally.of([one])) for name, one in counted)


def hours_of(judged: Iterable[Judged]) -> float:
    return sum(one.seconds for one in judged) / 3600
