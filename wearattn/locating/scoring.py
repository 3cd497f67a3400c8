"""Scoring located activities against what is known of each example."""

from collections.abc import Sequence

from wearattn.data.grid import Grid
from wearattn.locating.examples import Example
from wearattn.locating.locator import Found
from wearattn.metrics import Scores, Segment, order_scores, segment_f1


def timed(found: Found, grid: Grid, labels: Sequence[str]) -> list[Segment]:
    start_s, end_s = (
        grid.time_of(found.rows[:, 0]),
        grid.time_of(found.rows[:, 1] - 1) + 1 / grid.rate_hz,
    )
    return list(
        zip(start_s.tolist(), end_s.tolist(), (labels[code] for code in found.codes), strict=True)
    )


def score_examples(examples: Sequence[Example], found: Sequence[list[Segment]]) -> Scores:
    """Scores of the order, and `segment_f1` over the examples whose true times are known."""
    scores = order_scores(
        [e.order or () for e in examples], [[s[2] for s in each] for each in found]
    )
    known = [
        (e.truth, each) for e, each in zip(examples, found, strict=True) if e.truth is not None
    ]
    f1 = segment_f1([truth for truth, _ in known], [each for _, each in known]) if known else None
    return {**scores, "segment_f1": f1}
