"""Orders that repeat one round of activities, along which the labels may slip."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from wearattn._notices import warn
from wearattn.data.grid import Grid
from wearattn.tasks.orders.examples import Example


def check_rounds(grid: Grid, examples: Sequence[Example]) -> None:
    """Call it once, with the examples that the saved model learns from."""
    if _repeats_a_round([e.order for e in examples if e.order and e.truth is None]):
        warn(
            "repeated-round",
            "The orders repeat one round of activities, so only a recording's start and end tell "
            "which activity is which, and every label may have slipped along the order. Check a "
            "few located segments against what you know, or add recordings in another order.",
        )


def _repeats_a_round(orders: Sequence[Sequence[str]]) -> bool:
    """Whether recordings go three times or more through the activities, nearly always alike."""
    pairs = Counter(pair for order in orders for pair in pairwise(order))
    labels = {label for label, _ in pairs}
    if len(labels) < 2 or sum(map(len, orders)) < 3 * len(labels) * len(orders):
        return False
    usual = sum(max(n for pair, n in pairs.items() if pair[0] == label) for label in labels)
    return usual >= 0.9 * pairs.total()
