"""Wang et al.'s five cases, spliced from the sample, and a harder one with all seven exercises.

Training sees only orders, of subjects 1 to 8. Subjects 9 and 10 are the test.
"""

import itertools
from typing import Any

import numpy as np

import wearattn
from benchmarks.common import Targets, fit, table
from benchmarks.splices import order_only, splice
from wearattn.data.recording import Dataset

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
# A quarter of the paper's steps, at four times its rate.
PRESETS: dict[str, dict[str, Any]] = {
    "frames": {},
    "paper": {"preset": "paper", "steps": 500, "learning_rate": 1e-3},
}

if __name__ == "__main__":
    cases: dict[str, Any] = {
        name: (13, *([[NAMES[c] for c in order] for order in text.split()] for text in texts))
        for name, texts in CASES.items()
    }
    triples = list(map(list, itertools.permutations(wearattn.load().labels, 3)))
    np.random.default_rng(0).shuffle(triples)
    cases["seven"] = (44, triples[:150], triples[150:])
    rows, targets = [], Targets()
    for case, (seconds, seen, tested) in cases.items():
        train = order_only(splice(seen, range(1, 9), 600, seconds, seed=0))
        test = Dataset(tuple(splice(tested, [9, 10], 240, seconds, seed=1)), "splices")
        for preset, settings in PRESETS.items():
            options = {"test_subjects": "none", "val_subjects": "none", "settings": settings}
            scores = wearattn.locate(
                fit(f"ran-{case}-{preset}", train, model="ran", **options), test
            ).scores
            assert scores and scores["segment_f1"] is not None
            keys = ("accuracy", "exact_order", "edit_distance", "segment_f1")
            rows.append((case, preset, *(dict(scores)[key] for key in keys)))
            print(*rows[-1], flush=True)
            if preset == "frames" and seen != tested:
                targets.at_least(f"case {case}: exact order", scores["exact_order"], 0.85)
                targets.at_least(f"case {case}: segment F1", scores["segment_f1"], 0.94)
    table(
        ("case", "preset", "paper's accuracy", "exact order", "edit distance", "segment F1"), rows
    )
    targets.report()
