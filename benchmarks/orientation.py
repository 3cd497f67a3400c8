"""A device worn any way round: the default, training on turned windows, and `orientation=any`."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import wearattn
from benchmarks.common import (
    NamedSets,
    at_least,
    command_line,
    int8_file,
    kept_figures,
    named_sets,
    predicted,
    small_study,
    table_with_means,
)
from benchmarks.unlabelled import earlier_and_later, shown, streamed_f1
from wearattn.data.recording import Dataset, Recording
from wearattn.tasks import augment

# The design was tuned on draw 0.
DRAW, WEARERS = 1, 3
SETTINGS: dict[str, dict[str, object]] = {
    "default": {},
    "rotation": {"rotation_deg": 180},
    "any": {"orientation": "any"},
}


def turned(recording: Recording, rng: np.random.Generator) -> Recording:
    """Each device is put on any way round, and stays so."""
    (values,) = augment.turned(recording.values[:][None], recording.channels, rng)
    return replace(recording, values=values)


def taught_gain(
    model: Path, outside: Dataset, labels: list[str], rng: np.random.Generator
) -> float:
    """Each clip that is shown, and each recording that is scored, lies another way."""
    gains = []
    for subject in outside.subjects:
        earlier, later = earlier_and_later([r for r in outside.recordings if r.subject == subject])
        clips = {label: turned(clip, rng) for label, clip in shown(earlier, labels).items()}
        later = [turned(recording, rng) for recording in later]
        gains.append(streamed_f1(model, later, clips) - streamed_f1(model, later, {}))
    return float(np.mean(gains))


def figures_of(data: Dataset, draw: int) -> dict[str, float]:
    (study, outside), rng = small_study(data, draw, WEARERS), np.random.default_rng(draw)
    anyhow = replace(outside, recordings=tuple(turned(r, rng) for r in outside.recordings))
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, settings in SETTINGS.items():
            run = wearattn.train(study, settings=settings, folds="none", out=Path(folder, name))
            model = int8_file(run)
            for column, worn in ((name, outside), (f"{name}, turned", anyhow)):
                scores = predicted(model, worn).scores
                assert scores
                figures[column] = 100 * scores["macro_f1"]
        assert scores
        figures["any, turned: % unknown"] = 100 * (scores["unknown_share"] or 0)
        figures["any, turned: gain from teaching"] = taught_gain(model, outside, run.labels, rng)
    return figures


def orientation(sets: NamedSets = None) -> None:
    """Macro F1 of the int8 file on four new wearers, after training on three."""
    figures = {
        name: kept_figures(name, partial(figures_of, data), DRAW)
        for name, data in named_sets(sets).items()
    }
    by_set = pd.DataFrame(figures).T
    table_with_means(by_set)
    gain = by_set["any, turned"] - by_set["rotation, turned"]
    at_least("points above rotation_deg=180, under random turns", gain.mean(), 8)


if __name__ == "__main__":
    command_line(__doc__, orientation)
