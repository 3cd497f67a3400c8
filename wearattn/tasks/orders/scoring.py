"""Scoring orders of activities, and their times where those are known."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wearattn.data.grid import Grid
from wearattn.metrics import Scores, Segment, class_scores, macro_f1
from wearattn.tasks.orders.examples import Example
from wearattn.tasks.orders.locator import Located
from wearattn.tasks.tally import Tally, by_wearer, total

_LEAST_OVERLAP = 0.5


@dataclass(frozen=True, eq=False)
class OrderTally(Tally):
    """`true`, `given` and `hits` count activities by label, wherever they are in the order.

    Attributes:
        segments: The true and the found ones together, in the `timed` orders.
    """

    HEADLINE = "exact_order"

    true: dict[str, int]
    given: dict[str, int]
    hits: dict[str, int]
    orders: int
    exact: int
    edits: int
    timed: int
    segments: int
    segment_hits: int

    @classmethod
    def of(
        cls,
        true_order: Sequence[str],
        order: Sequence[str],
        true_segments: Sequence[Segment] | None = None,
        segments: Sequence[Segment] = (),
    ) -> "OrderTally":
        """For one recording. Its segments count only if the true ones are known."""
        return cls(
            true=Counter(true_order),
            given=Counter(order),
            hits=Counter(true_order) & Counter(order),
            orders=1,
            exact=int(list(true_order) == list(order)),
            edits=edit_distance(true_order, order),
            timed=int(true_segments is not None),
            segments=0 if true_segments is None else len(true_segments) + len(segments),
            segment_hits=_segment_hits(true_segments, segments) if true_segments else 0,
        )

    def scores(self) -> Scores:
        """`accuracy` is Wang et al.'s: the share of true activities that are named at all."""
        labels, activities = sorted({*self.true, *self.given}), max(sum(self.true.values()), 1)
        per_class = class_scores(labels, self.true, self.given, self.hits, unit="activities")
        return {
            "macro_f1": macro_f1(per_class, if_empty=1),
            "accuracy": sum(self.hits.values()) / activities,
            "exact_order": self.exact / self.orders,
            "edit_distance": self.edits / activities,
            "orders": self.orders,
            "per_class": per_class,
            "segment_f1": 2 * self.segment_hits / max(self.segments, 1) if self.timed else None,
        }

    def count_trials(self) -> int:
        return self.orders


def order_scores(true_orders: Iterable[Sequence[str]], orders: Iterable[Sequence[str]]) -> Scores:
    return total(map(OrderTally.of, true_orders, orders)).scores()


def count_examples(
    located: Sequence[tuple[Example, Located]], grid: Grid, background: str | None = None
) -> dict[str, OrderTally]:
    """Each wearer's tally."""
    tallies = []
    for example, activities in located:
        segments = [segment for segment in activities.segments if segment[2] != background]
        order = activities.named or [label for *_, label in segments]
        tally = OrderTally.of(example.order or (), order, example.truth, segments)
        tallies.append((grid.recordings[example.owner].subject, tally))
    return by_wearer(tallies)


def edit_distance(a: Sequence[str], b: Sequence[str]) -> int:
    """The fewest insertions, deletions and replacements that turn `a` into `b`."""
    steps, others = np.arange(len(b) + 1), np.array(list(b), object)
    row = steps
    for item in a:
        best = np.concatenate([[row[0] + 1], np.minimum(row[1:] + 1, row[:-1] + (others != item))])
        row = np.minimum.accumulate(best - steps) + steps
    return int(row[-1])


def _segment_hits(true_segments: Sequence[Segment], segments: Sequence[Segment]) -> int:
    """Counts the segments that overlap a true one of their label that is not yet hit."""
    starts, ends, labels = map(np.array, zip(*true_segments, strict=True))
    free = np.ones(len(true_segments), bool)
    for start, end, label in segments:
        shared = np.minimum(ends, end) - np.maximum(starts, start)
        overlap = shared / (np.maximum(ends, end) - np.minimum(starts, start))
        overlap = np.where(free & (labels == label), overlap, 0)
        if overlap.max() >= _LEAST_OVERLAP:
            free[overlap.argmax()] = False
    return int((~free).sum())
