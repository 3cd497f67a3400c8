"""A trial of `tune`: all folds of one candidate, which share a process and a compiled model."""

import itertools
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearattn.data.recording import Dataset
from wearattn.evaluation.sensors import GUIDE_WINDOWS, Guide, least_needed_first, units_of
from wearattn.run.options import TrainConfig
from wearattn.saving.records import Stored, omitted_if_none
from wearattn.tasks.events.scoring import EventTally
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.windows.scoring import HeldOutTally
from wearattn.training.checkpoint import Checkpoint
from wearattn.training.fits import fit_folds
from wearattn.training.train_run import Training

if TYPE_CHECKING:
    from wearattn.training.fit import Fitted


class KeptTrial(Stored):
    """`folds` has each fold's tallies, by wearer.

    Attributes:
        spare: Of a guide, the sensors that are least needed, as each of `views_of` ranks them.
    """

    REMEDY = "Delete it to fit again."

    options: TrainConfig
    seconds: float
    parameters: int
    folds: list[dict[str, HeldOutTally | EventTally]]
    spare: list[list[str]] | None = omitted_if_none()


def views_of(folds: int) -> list[tuple[int, ...]]:
    """The folds that a choice may look at: all of them, and then all but each in turn."""
    return [tuple(n for n in range(folds) if n != hidden) for hidden in (None, *range(folds))]


def fit_trial(dataset: Dataset, config: TrainConfig, folder: Path, is_guide: bool) -> KeptTrial:
    began, training = time.monotonic(), Training.of(dataset, config)
    folds = training.folds()
    checkpoint = Checkpoint(folder / "checkpoint.npz")
    fits, held_out = fit_folds(training.fit(len(folds) + 1), checkpoint, folds)
    tallies: list[Any] = [one.data.count(one.answers) for one in held_out]
    return KeptTrial(
        options=config,
        parameters=fits[0].model.count_params(),
        folds=tallies,
        spare=_spare(list(map(_guide_of, fits, folds)), training.data) if is_guide else None,
        seconds=round(time.monotonic() - began, 1),
    )


def _guide_of(fitted: "Fitted", fold: Prepared) -> Guide:
    windows = fold.windows["test"].spread(GUIDE_WINDOWS // 2)
    return Guide(lambda batch: fitted.own_network()(batch), windows.values(), windows.codes)


def _spare(guides: list[Guide], data: Prepared) -> list[list[str]]:
    units = units_of(data.inputs.sensors, "sensor")

    def ranked(view: Iterable[int]) -> list[str]:
        chosen, needs_gravity = [guides[n] for n in view], bool(data.layout.gravity_frames)
        order = least_needed_first(chosen, data.inputs.channels, units, needs_gravity)
        return list(itertools.islice(order, 2 * len(units) // 3))

    return list(map(ranked, views_of(len(guides))))
