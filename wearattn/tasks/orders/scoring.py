"""Scoring located activities against what is known of each example."""

from collections.abc import Sequence

from wearattn.data.grid import Grid
from wearattn.metrics import Scores, Segment, order_scores, segment_f1
from wearattn.runtime.certainty import with_count_interval
from wearattn.tasks.orders.examples import Example
from wearattn.tasks.orders.locator import Found


def timed(found: Found, grid: Grid, labels: Sequence[str]) -> list[Segment]:
    start_s, end_s = (
        grid.time_of(found.rows[:, 0]),
        grid.time_of(found.rows[:, 1] - 1) + 1 / grid.rate_hz,
    )
    return list(
        zip(start_s.tolist(), end_s.tolist(), (labels[code] for code in found.codes), strict=True)
    )


def score_examples(
    examples: Sequence[Example],
    found: Sequence[Found],
    grid: Grid,
    labels: Sequence[str],
    background: str | None = None,
) -> Scores:
    """Scores of the order, and `segment_f1` over the examples whose true times are known."""
    orders, truths, timelines = [], [], []
    for example, each in zip(examples, found, strict=True):
        named = (labels[code] for code in each.named or each.codes)
        orders.append([label for label in named if label != background])
        if example.truth is not None:
            truths.append(example.truth)
            timelines.append([s for s in timed(each, grid, labels) if s[2] != background])
    scores: Scores = {
        **order_scores([example.order or () for example in examples], orders),
        "segment_f1": segment_f1(truths, timelines) if truths else None,
    }
    return with_count_interval(scores, [grid.recordings[e.owner].subject for e in examples])
