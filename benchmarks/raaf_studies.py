"""Studies."""

import dataclasses
from typing import Any

import numpy as np

import wearattn
from benchmarks.common import (
    at_least,
    command_line,
    fit,
    table,
)
from benchmarks.glimpses import SEEDS, f1
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset
from wearattn.metrics import window_scores
from wearattn.models.raaf.frames_trainer import Reinforce
from wearattn.run.folder import Run

TEST = ("7", "8")
# The paper does not turn the compass.
BASE = {"preset": "compact", "steps": 400, "batch_size": 32, "frames": 1, "heading_deg": 0}
SMALL = {"glimpses": 1, "patch_rows": 2, "scales": 1}


def with_label_share(dataset: Dataset, share: float) -> Dataset:
    """Only the first part of each training recording keeps its label."""
    recordings = []
    for recording in dataset.recordings:
        if recording.subject not in TEST:
            start_s, end_s = recording.span_s
            labels = Intervals.of(
                [start_s], [start_s + share * (end_s - start_s)], recording.labels.names
            )
            recording = dataclasses.replace(recording, labels=labels)
        recordings.append(recording)
    return dataclasses.replace(dataset, recordings=tuple(recordings))


def short_fit(dataset: Dataset, seed: int = 0, share: float = 1.0, **settings: Any) -> Run:
    name = "-".join([f"raaf-study-{seed}-{share}", *(f"{k}={v}" for k, v in settings.items())])
    data = with_label_share(dataset, share)
    options = {"test_subjects": TEST, "val_subjects": "none", "seed": seed}
    return Run(fit(name, data, model="raaf", settings=BASE | settings, **options).run)


def f1_by_sampling(run: Run, copies: int) -> float:
    """As the paper predicts: the mean over sampled episodes, in place of the policy's mean."""
    windows, codes = run.load_windows("test")
    sampled = np.array(Reinforce(run.load_model(), copies)(windows)["probabilities"])
    best = sampled.reshape(copies, len(windows), -1).mean(axis=0).argmax(axis=1)
    return window_scores(codes, best, run.inputs.labels)["macro_f1"]


def ablation(dsads: str) -> None:
    """The paper's studies, with short fits of one frame. Subjects 7 and 8 are the test."""
    data = wearattn.load(dsads)
    policies = {
        policy: [f1(short_fit(data, seed, policy=policy, **SMALL)) for seed in SEEDS]
        for policy in ("learned", "random", "fixed")
    }
    table(
        ("one glimpse of 2 rows", "seed 0", "seed 1", "seed 2", "mean"),
        [(p, *v, np.mean(v)) for p, v in policies.items()],
    )
    changes: list[dict[str, Any]] = [
        {},
        {"permute": False},
        {"summary": "sample"},
        *({"glimpses": n} for n in (1, 8)),
        *({"patch_rows": n} for n in (2, 32)),
        *({"copies": n} for n in (1, 8)),
        *({"share": share} for share in (0.02, 0.1)),
    ]
    rows = [
        (", ".join(f"{k}={v}" for k, v in c.items()) or "none", f1(short_fit(data, **c)))
        for c in changes
    ]
    rows += [
        (f"predicting from {n} sampled copies", f1_by_sampling(short_fit(data), n)) for n in (1, 20)
    ]
    table(("change", "macro F1"), rows)
    lead = np.mean(policies["learned"]) - np.mean(policies["random"])
    at_least("points by which the policy beats random glimpses", 100 * float(lead), 1)


if __name__ == "__main__":
    command_line(__doc__, ablation)
