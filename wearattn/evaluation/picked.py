"""Telling that `train` makes a run again whose options `tune` picked."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from wearattn._errors import InputError
from wearattn._progress import log
from wearattn.run.folder import RUNS, Run
from wearattn.run.records import RunConfig
from wearattn.saving.ownership import TUNE_PLOT
from wearattn.training.train_run import Training


def scored_as_tuned(training: Training, out: Path) -> Training:
    """Its own folds would flatter, so it takes the score of such a run beside it or in `runs/`."""
    for plot in [plot for at in (out.parent, RUNS) for plot in at.glob(f"[!.]*/{TUNE_PLOT}")]:
        with suppress(InputError):
            run = Run(plot.parent)
            tuned = run.metrics.tuned
            # The default was nobody's pick.
            if not tuned or "picked" not in tuned or tuned["trials"][0]["chosen"]:
                continue
            if _what_decides(run.config) == _what_decides(training.stored()):
                log.info("These options were picked in %s, so the score is that run's", run.path)
                return replace(training, tuned=tuned, unpicked=run.metrics.test)
    return training


def _what_decides(config: RunConfig) -> list[object]:
    """Settings count as they were understood, since the command line gives them as text."""
    options, data = config.options.but(settings={}, placement=None), config.data
    return [options, config.recipe, config.model_options, data.digest, data.pool, config.code]
