"""Counts of firings, which add up over wearers and folds, and the scores that follow."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from wearattn.metrics import ClassScores, EventScores, Scores
from wearattn.saving.records import Record
from wearattn.tasks.events.scoring import Judged


class Tally(Record):
    """`true`, `fired` and `hits` count by label. `delays_s` has one entry for each hit."""

    true: dict[str, int]
    fired: dict[str, int]
    hits: dict[str, int]
    strays: int
    delays_s: list[float]
    hours: float

    @classmethod
    def of(cls, judged: Sequence[Judged]) -> "Tally":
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
            hours=sum(one.seconds for one in judged) / 3600,
        )

    @classmethod
    def summed(cls, tallies: Sequence["Tally"]) -> "Tally":
        return cls(
            true=sum((Counter(one.true) for one in tallies), Counter[str]()),
            fired=sum((Counter(one.fired) for one in tallies), Counter[str]()),
            hits=sum((Counter(one.hits) for one in tallies), Counter[str]()),
            strays=sum(one.strays for one in tallies),
            delays_s=[delay for one in tallies for delay in one.delays_s],
            hours=sum(one.hours for one in tallies),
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
        true, fired, hits = map(Counter, (self.true, self.fired, self.hits))
        per_class: dict[str, ClassScores] = {
            name: {
                "precision": hits[name] / max(fired[name], 1),
                "recall": hits[name] / max(true[name], 1),
                "f1": 2 * hits[name] / count,
                "events": true[name],
            }
            for name, count in sorted((true + fired).items())
        }
        events = self.events()
        return {
            "macro_f1": float(np.mean([row["f1"] for row in per_class.values()] or [0])),
            "accuracy": events["recall"] or 0.0,
            "per_class": per_class,
            "events": events,
        }
