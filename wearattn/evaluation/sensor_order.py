"""Which sensors can go first, judged by models that have learnt to do without any."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wearattn.data.channels import sensor_of
from wearattn.data.windows import spread
from wearattn.explanation.attribution import Trial
from wearattn.explanation.probe import Probe
from wearattn.run.folder import Run

_TRIAL_WINDOWS = 600


def least_needed_first(guides: Sequence[Run], units: Mapping[str, list[str]]) -> Iterator[str]:
    """By the harm of removal on each guide's held-out wearers, with those before it gone.

    So two sensors that stand in for each other do not both look needless. An ordinary model is no
    guide: it suffers from losing a sensor that it leans on, even if a new fit would not.
    """
    trials = list(map(_trial, guides))
    sensors = [sensor_of(name) for name in guides[0].inputs.channels]
    masks = {name: ~np.isin(sensors, unit) for name, unit in units.items()}
    left = np.ones(len(sensors), bool)

    def score_without(name: str) -> float:
        return sum(trial.score(trial.windows * (left & masks[name]))[1] for trial in trials)

    while masks:
        name = max(masks, key=score_without)
        left &= masks.pop(name)
        yield name


def _trial(guide: Run) -> Trial:
    windows, codes = guide.load_windows("val")
    chosen = spread(np.arange(len(codes)), _TRIAL_WINDOWS)
    return Trial(Probe(guide), windows[chosen], codes[chosen])
