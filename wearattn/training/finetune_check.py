"""Whether fine-tuning helps, judged on a part of the wearer's own data."""

import dataclasses
from pathlib import Path

import numpy as np

from wearattn._notices import warn
from wearattn.data.splits import PARTS, spans_by_time
from wearattn.data.windows import Windows, cut_parts
from wearattn.run.folder import Run
from wearattn.run.results import SelfCheck
from wearattn.runtime.network import Network, probabilities_of
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import resolve_settings
from wearattn.training.checkpoint import Checkpoint
from wearattn.training.train_run import Training

_HELD_OUT = 0.3
# Windows at a quarter of their length apart, so that a few seconds give several.
_HOPS = 4


def with_self_check(source: Run, training: Training, scratch: Path) -> Training:
    """Makes a trial fit without the end of each class, and notes what it does there."""
    from wearattn.models.forward import forward
    from wearattn.training.fit import Fit

    trial = _without_ends(training.data)
    if trial is None:
        seconds = training.data.inputs.window_samples / training.data.inputs.rate_hz / _HELD_OUT
        warn(
            "no-self-check",
            "There is too little data to check whether fine-tuning helps. That takes about "
            f"{np.ceil(seconds):.0f} s of each activity, labelled by a person.",
        )
        return training
    recipe, options = resolve_settings(training.config, training.spec)
    fit = Fit(training.spec, options, recipe, None, training.config.seed)
    network = fit.run(trial, Checkpoint(scratch / "check.npz"), "Checking").network
    held_out = trial.windows["test"]
    before, after = _wrong(forward(source.load_model()), held_out), _wrong(network, held_out)
    if after >= before:
        warn(
            "finetuning-did-not-help",
            f"Fine-tuning did not help: of {len(held_out)} held-out windows, {before} were wrong "
            f"before and {after} after. Keep using {source.path}, or record what it gets wrong.",
        )
    check = SelfCheck(windows=len(held_out), wrong_before=before, wrong_after=after)
    return dataclasses.replace(training, self_check=check)


def _without_ends(data: Prepared) -> Prepared | None:
    """`None` if no window can be spared, or a class would be left with none."""
    grid, length = data.grid, data.inputs.window_samples
    blocks = [(1 - _HELD_OUT, PARTS.index("test"))]
    spans = spans_by_time(grid, data.split.spans["train"], length, blocks)
    windows = cut_parts(grid, spans, length, max(length // _HOPS, 1))
    learnt, held_out = windows["train"], windows["test"]
    if not len(held_out) or not set(data.windows["train"].codes) <= set(learnt.codes):
        return None
    return dataclasses.replace(
        data,
        split=dataclasses.replace(data.split, spans=spans),
        windows=windows,
    )


def _wrong(network: Network, windows: Windows) -> int:
    return int((probabilities_of(network, windows).argmax(axis=1) != windows.codes).sum())
