"""Adapting a trained model to one wearer, or to new classes, from a few labelled seconds.

With no labels, the model labels the wearer's recordings itself.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wearattn._caller import option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn._progress import log
from wearattn.data.grid import Grid, build_grid, check_fits
from wearattn.data.recording import Dataset
from wearattn.data.splits import split
from wearattn.data.truth import warn_if_model_labelled
from wearattn.data.windows import cut_parts
from wearattn.run.folder import Run
from wearattn.run.options import NO_FOLDS, TrainConfig
from wearattn.tasks import task_of
from wearattn.tasks.batch_source import Batch
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe
from wearattn.tasks.resampling import how_to_label
from wearattn.tasks.windows.batches import Batches
from wearattn.tasks.windows.guessing import teacher_of
from wearattn.tasks.windows.learning import PreparedWindows
from wearattn.training.pool import Guesses, Pool
from wearattn.training.train_run import Training

if TYPE_CHECKING:
    import keras

# Rotation is strong, or the model learns how the device sat in these seconds and not the wearer.
_RECIPE = {
    "passes": 0,
    "batch_size": 24,
    "learning_rate": 0.002,
    "schedule": "cosine",
    "weight_decay": 0.0,
    "balance": 1.0,
    "rotation_deg": 30.0,
    "stretch": 0.15,
    "vigour": 0.2,
    "scale": 0.03,
}
_REPLAYED = 8
# With no labels, this many classes and this share of them must be found, each for this long.
_FEWEST_FOUND, _LEAST_SHARE_FOUND, _FOUND_S = 3, 1 / 3, 5


class Replay(Batches):
    """The wearer's windows, and some that the first run kept, so that no class is forgotten."""

    def __init__(self, data: "_Adapting", recipe: Recipe, seed: int) -> None:
        super().__init__(data, recipe, seed)
        self.epoch_windows = recipe.steps * recipe.batch_size // 4
        self._old, self._codes = data.old
        given = self._starts.counts[self._codes] > 0
        # Old windows of a class that the wearer gave would pull against the wearer's own.
        weights = np.where(given, 0.2, 1.0) / np.bincount(self._codes)[self._codes]
        self._shares = weights / weights.sum()
        self._replayed = _REPLAYED if given.all() else 3 * _REPLAYED

    def epoch(self, number: int, steps: int, *_: object) -> Iterator[Batch]:
        rng = np.random.default_rng([self.seed, number, 1])
        for values, labels in super().epoch(number, steps):
            drawn = rng.choice(len(self._old), self._replayed, p=self._shares)
            old = np.eye(labels.shape[1], dtype=np.float32)[self._codes[drawn]]
            yield np.r_[values, self._old[drawn]], np.r_[labels, old]


@dataclass(frozen=True, eq=False)
class _Adapting(PreparedWindows):
    old: tuple[np.ndarray, np.ndarray]
    old_bouts_s: list[float]

    def examples(self) -> tuple[np.ndarray, np.ndarray]:
        return self.kept("train")

    def bouts_s(self) -> list[float]:
        """A few seconds for show say nothing of how long a known class lasts."""
        return [*self.old_bouts_s, *super().bouts_s()[len(self.old_bouts_s) :]]

    def batch_source(self, recipe: Recipe, seed: int) -> Replay:
        return Replay(self, recipe, seed)

    def kept(self, part: str, share: float = 1) -> tuple[np.ndarray, np.ndarray]:
        """Export takes its integer ranges from these, so they must hold every class."""
        values, codes = super().kept(part, share)
        if part != "train":
            return values, codes
        return np.r_[values[::2], self.old[0]], np.r_[codes[::2], self.old[1]]


def finetuning(source: Run, dataset: Dataset, given: Mapping[str, Any]) -> Training:
    """`given` holds the user's options. `source` is only read."""
    spec, stored = source.spec, source.config
    task_of(source).check_supports("finetune", source.path)
    if stored.own_model and stored.own_model.needs_function:
        raise InputError(
            f"Expected a run made of Keras's layers and wearattn's; {source.path} uses Python code "
            "of your own. Train it again, with the new recordings among the rest."
        )
    if fixed := set(given.get("settings") or ()) - set(Recipe.model_fields):
        raise InputError(
            f"{option('settings')}: expected one of {listing(Recipe.model_fields, 20)}; received "
            f"{listing(fixed)}. A model's shape is fixed once it is trained."
        )
    settings = {**stored.recipe, **stored.model_options, **_RECIPE, "steps": spec.finetune_steps}
    if stored.any_way_round:
        settings["rotation_deg"] = stored.recipe["rotation_deg"]
    first = stored.options.but(
        settings=settings,
        epochs=None,
        refit_all=False,
        test_subjects=(),
        val_subjects=(),
        folds=NO_FOLDS,
    )
    config = TrainConfig.merged(dict(first), given)
    adapted = replace(spec, build=lambda inputs, _: _widened(source, len(inputs.labels)))
    guesses = None if dataset.labels else _guesses(source, dataset, config)
    grid = guesses.grid() if guesses else _labelled_grid(source, dataset)
    data = _prepare(source, grid, config)
    seen = source.metrics.seen_subjects
    return Training(
        dataset,
        data,
        config,
        adapted,
        seen_before=seen,
        own_record=stored.own_model,
        axes_before=stored.data.axes,
        guesses=guesses,
    )


def _guesses(source: Run, dataset: Dataset, config: TrainConfig) -> Guesses:
    """Refuses recordings from which the model would learn a lopsided view of their wearer."""
    from wearattn.models.forward import forward

    if config.test_subjects:
        raise InputError(f"{option('test_subjects')}: expected labels to score on; received none.")
    inputs, pool = source.inputs, Pool.of(dataset, source.inputs)
    bouts_s = source.metrics.bouts_s or [np.inf] * len(inputs.labels)
    rule, codes = task_of(source).unknown_rule(source), source.load_windows("train")[1]
    guesses = pool.guessed_by(
        teacher_of(forward(source.load_model()), inputs, codes, rule, bouts_s)
    )
    seconds = guesses.seconds()
    found = [name for name, each in zip(inputs.labels, seconds, strict=True) if each >= _FOUND_S]
    least = max(min(len(seconds), _FEWEST_FOUND), math.ceil(len(seconds) * _LEAST_SHARE_FOUND))
    if len(found) < least:
        raise InputError(
            f"Expected unlabelled recordings with at least {least} of the model's {len(seconds)} "
            f"activities, for {_FOUND_S} s each; it finds {listing(found)}. Adapting to those "
            "could harm the rest. Record more of the activities, or label what you have. "
            + how_to_label("{label}.csv")
        )
    log.info("Model-labelled %.0f s of %d activities", seconds.sum(), len(found))
    return guesses


def _labelled_grid(source: Run, dataset: Dataset) -> Grid:
    inputs = source.inputs
    if not any(recording.labels.names for recording in dataset.recordings):
        raise InputError(
            f"Expected recordings labelled with times; received none. {how_to_label('{label}.csv')}"
        )
    check_fits(dataset, inputs.channels, inputs.rate_hz)
    warn_if_model_labelled(dataset.recordings)
    # A few labelled seconds leave the rest of a recording unlabelled, not background.
    return build_grid(dataset, inputs.channels, inputs.rate_hz, first_labels=inputs.labels)


def _prepare(source: Run, grid: Grid, config: TrainConfig) -> Prepared:
    inputs, given = source.inputs, {name for r in grid.recordings for name in r.labels.names}
    parts = split(grid, inputs.window_samples, config.test_subjects, ())
    windows = cut_parts(grid, parts.spans, inputs.window_samples, inputs.hop_samples)
    taught = {grid.labels[code] for code in windows["train"].codes}
    new = grid.labels[len(inputs.labels) :]
    if short := [name for name in (new if taught else sorted(given)) if name not in taught]:
        raise InputError(
            f"Expected at least one window, {inputs.window_samples / inputs.rate_hz:g} s, of "
            f"{listing(short)} to learn from; received less. Record about 20 s of each activity."
        )
    if new:
        warn("new-classes", f"New classes: {listing(new)}. The run knew {listing(inputs.labels)}.")
    if seen := [name for name in parts.subjects["test"] if name in source.metrics.seen_subjects]:
        parts = replace(parts, by="known wearer")
        warn(
            "known-wearer",
            f"{source.path} was trained or tuned on subject {listing(seen)}, so the score is not "
            "one for new wearers, and may be one on the very data that it learnt. Hold out someone "
            "else; if these are other people, give them other names.",
        )
    inputs = replace(inputs, labels=grid.labels)
    layout, old = source.config.description, source.load_windows("train")
    bouts_s = source.metrics.bouts_s or []
    data = _Adapting(grid, parts, windows, inputs, layout, old, bouts_s)
    return replace(data, background=config.background, any_way_round=source.config.any_way_round)


def _widened(source: Run, classes: int) -> "keras.Model":
    """The stored model with more outputs, and with its batch statistics frozen."""
    import keras

    from wearattn.layers import EvidenceAttention

    old = source.load_model()
    head, config = old.get_layer("classifier"), old.get_config()
    votes = isinstance(head, EvidenceAttention)
    for layer in config["layers"]:
        if layer["name"] == "classifier":
            layer["config"]["classes" if votes else "units"] = classes
    model = keras.Model.from_config(config)
    for before, after in zip(old.weights, model.weights, strict=True):
        if votes and before.shape != after.shape:
            after.assign(head._widened(before.numpy(), classes))
        else:
            more = [(0, a - b) for a, b in zip(after.shape, before.shape, strict=True)]
            after.assign(np.pad(before.numpy(), more))
    for layer in model._flatten_layers():
        if isinstance(layer, keras.layers.BatchNormalization):
            layer.trainable = False
    return model
