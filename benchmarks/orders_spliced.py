"""Cases."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

import wearattn
from benchmarks.common import at_least, at_most, command_line, fit, table
from benchmarks.orders_hapt import EVERYONE
from benchmarks.splices import order_only, splice, triples
from benchmarks.zeng import SEEDS, loss_by_fifth, spread_of
from wearattn.data.recording import Dataset
from wearattn.run.results import TrainResult

# The first three of the sample's own list.
NAMES = {"A": "PEN", "B": "ABD", "C": "FEL"}
PAIRS = "AB BA CA AC BC CB"
CASES = {
    "1": ("A B C", "A B C"),
    "2": (PAIRS, PAIRS),
    "3": ("A B C " + PAIRS, "A B C " + PAIRS),
    "4": ("A B C AB AC BC", "BA CA CB"),
    "5": ("A B C AB BA AC CA", "BC CB"),
}
BUDGET = {"steps": 2000, "batch_size": 32}
# The paper's constant rate of 2.5e-4 would need many more steps to level off.
PRESETS: dict[str, dict[str, Any]] = {
    "frames": BUDGET,
    "paper": {**BUDGET, "preset": "paper", "learning_rate": 1e-3, "schedule": "cosine"},
}
CASE_KEYS = ("accuracy", "exact_order", "edit_distance", "segment_f1")
Orders = Sequence[Sequence[str]]


def measure_case(
    name: str, seconds: float, seen: Orders, tested: Orders, settings: dict[str, Any]
) -> tuple[list[TrainResult], dict[str, np.ndarray]]:
    """The fit of each seed, and their scores."""
    train = order_only(splice(seen, range(1, 9), 600, seconds, seed=0))
    test = Dataset(tuple(splice(tested, [9, 10], 240, seconds, seed=1)), "splices")
    options = {"model": "ran", **EVERYONE}
    fits = [fit(name, train, seed=seed, settings=settings, **options) for seed in SEEDS]
    scores = [dict(wearattn.locate(result, test).scores or {}) for result in fits]
    return fits, {key: np.array([each[key] for each in scores]) for key in CASE_KEYS}


def cases(only: Literal["frames", "paper"] | None = None) -> None:
    """The paper's five cases (Table II), spliced from the sample, and one with seven exercises.

    Training sees only orders, of subjects 1 to 8. Subjects 9 and 10 are the test. In the five
    cases, both presets get the same number and size of batches, and three seeds. --only runs one
    preset.
    """
    presets, plan = [only] if only else list(PRESETS), []
    for case, texts in CASES.items():
        seen, tested = ([[NAMES[c] for c in order] for order in text.split()] for text in texts)
        plan += [(case, preset, 13, seen, tested, PRESETS[preset]) for preset in presets]
    if "frames" in presets:
        plan.append(("seven", "frames", 44, *triples(wearattn.load().labels), {}))
    rows = []
    for case, preset, seconds, seen, tested, settings in plan:
        fits, scores = measure_case(f"ran-{case}-{preset}", seconds, seen, tested, settings)
        losses = loss_by_fifth(fits)
        by_fifth = " ".join(f"{loss:.3f}" for loss in losses)
        rows.append((case, preset, *map(spread_of, scores.values()), by_fifth))
        print(*rows[-1], flush=True)
        # The paper's penalty is mostly a constant, so the last fall is set against the whole fall.
        fall = 100 * (losses[-2] - losses[-1]) / (losses[0] - losses[-1])
        at_most(f"case {case}, {preset}: the last fifth's share of the fall, %", fall, 10)
        if preset == "frames" and seen != tested:
            at_least(f"case {case}: exact order", scores["exact_order"].mean(), 0.85)
            at_least(f"case {case}: segment F1", scores["segment_f1"].mean(), 0.94)
    headers = ("paper's accuracy", "exact order", "edit distance", "segment F1", "loss by fifth")
    table(("case", "preset", *headers), rows)


if __name__ == "__main__":
    command_line(__doc__, cases)
