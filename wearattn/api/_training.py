"""From the arguments that `train` and `tune` share to a `Training`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from wearattn._arguments import CutArguments, Names, take_reading
from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn.api._study import is_given, load_pool, load_study, without_unlabelled_wearers
from wearattn.data.recording import Dataset
from wearattn.models.own.function import ModelChoice, OwnModel, is_own, own_model
from wearattn.reading.loading import Data
from wearattn.run.options import TrainConfig, read_config_file
from wearattn.run.records import MORE_DATA
from wearattn.saving.outputs import PathLike
from wearattn.tasks import task_of
from wearattn.tasks.recipe import asks_for_any_way_round
from wearattn.training.train_run import Training


class TrainArguments(CutArguments, total=False):
    model: Annotated[
        ModelChoice | None,
        '`"attn-evidence"` (the default), `"attn-conv"`, `"attn-lstm"`, `"raaf"`, '
        '`"deepconvlstm"`, `"tinierhar"`, or `"ran"` for labels that give only an order. A '
        'function of your own, or its place as `"FILE.py:FUNCTION"`, takes standardised windows as '
        "a Keras tensor `(batch, samples, channels)` and returns features `(batch, n)`; the "
        "classifier is added for you.",
    ]
    test_subjects: Annotated[
        Names,
        "Who is never trained on, and scores the saved model in place of the folds: a list or "
        '`"a,b"`. `"usual"` takes a public data set\'s own split, and `"none"` gives no score. By '
        "default nobody is set aside.",
    ]
    val_subjects: Annotated[
        Names,
        "Who is set aside to calibrate on in place of the folds, given in the same way. By "
        "default nobody.",
    ]
    folds: Annotated[
        int | str | None,
        'How many folds there are, or `"loso"` for one for each wearer. By default up to 5 wearers '
        "have one each, and more are put into 3 groups; other models than the default have at most "
        '3. `"none"` makes a single fit, which has a score or a calibration only from subjects '
        "that you name.",
    ]
    epochs: Annotated[
        int | None,
        "Passes over the training windows. By default the number follows from the setting `steps`.",
    ]
    seed: Annotated[
        int | None, "The seed of the weights, the batches and the augmentation. By default 0."
    ]
    settings: Annotated[
        Mapping[str, Any] | None,
        'Settings of the model or of its training, such as `{"steps": 300, "size": "tiny"}`. The '
        "guide to training lists them.",
    ]
    config: Annotated[
        PathLike | None,
        "A TOML or JSON file of options, or a run's `config.json`. Arguments override it.",
    ]
    refit_all: Annotated[
        bool | None,
        "After scoring on `test_subjects`, train again on everyone and save that model.",
    ]
    placement: Annotated[
        str | None,
        'A note of where the device is worn, such as `"left wrist"`, which stays with the exported '
        "model.",
    ]
    events: Annotated[
        bool | None, "Learn short events that fire once, from marks or from one clip for each."
    ]
    background_data: Annotated[
        Data,
        "With `events`, recordings of other movement that must not fire. It takes the same as "
        "`data`, and needs no labels.",
    ]
    unlabelled_data: Annotated[
        Data,
        "Recordings with no labels, which a first model labels for the saved one to learn from. It "
        "takes the same as `data`, and any labels in it are ignored.",
    ]


@dataclass(frozen=True)
class Asked:
    """`study` says how to read the data. Of the `layers` of options, the later wins."""

    data: Data
    study: dict[str, Any]
    layers: list[dict[str, Any]]
    own: OwnModel | None
    config_file: PathLike | None

    @classmethod
    def of(cls, data: Data, options: Mapping[str, Any]) -> "Asked":
        study, given = take_reading(options)
        study |= {name: given.pop(name) for name in MORE_DATA}
        own, file = own_model(given["model"]), given.pop("config")
        given["model"] = own.name if own else given["model"]
        return cls(data, study, [read_config_file(Path(file)) if file else {}, given], own, file)

    @property
    def chosen(self) -> TrainConfig:
        return TrainConfig.merged(*self.layers)

    def check_function_is_given(self, chosen: TrainConfig) -> None:
        """A run or a file of options may come from anyone, so the code it names is never run."""
        if is_own(chosen.model) and not self.own:
            raise InputError(
                f"Expected the function {chosen.model} as {arg('model')}, since no code is ever "
                "run from a run or from a file of options."
            )

    def new_training(self) -> Training:
        """It takes the defaults that suit its data."""
        chosen = self.chosen
        held_out = [*(chosen.test_subjects or ()), *(chosen.val_subjects or ())]
        dataset = self._load(chosen, chosen.channels, held_out)
        return self.training(dataset, _with_defaults(dataset, self.layers))

    def resumed_training(self, config: TrainConfig, channels: Sequence[str] | None) -> Training:
        return self.training(self._load(config, channels), config)

    def training(self, dataset: Dataset, config: TrainConfig) -> Training:
        return self.with_pool(Training.of(dataset, config, self.own))

    def with_pool(self, training: Training) -> Training:
        if not is_given(pool := self.study["unlabelled_data"]):
            return training
        reading = {key: value for key, value in self.study.items() if key not in MORE_DATA}
        return replace(training, pool=load_pool(pool, training, reading))

    def _load(
        self, config: TrainConfig, channels: Sequence[str] | None, held_out: Sequence[str] = ()
    ) -> Dataset:
        reading, task = dict(self.study), task_of(config)
        if has_pool := is_given(reading.pop("unlabelled_data")):
            task.check_supports("unlabelled_data")
        reading["any_way_round"] = asks_for_any_way_round(config)
        dataset = load_study(
            self.data, config.events, channels=channels, held_out=held_out, **reading
        )
        background = config.background or dataset.defaults.get("background")
        if task.supports("unlabelled_data") and not background:
            return without_unlabelled_wearers(dataset, has_pool)
        return dataset


def _with_defaults(dataset: Dataset, layers: list[dict[str, Any]]) -> TrainConfig:
    """The user's options over those that suit the data, such as a public set's window."""
    chosen = TrainConfig.merged(*layers)
    defaults = chosen.fitting(dataset.defaults)
    is_protocol = "folds" in defaults and "test_subjects" in defaults
    if not is_protocol:
        for key in ("test_subjects", "val_subjects", "folds"):
            defaults.pop(key, None)
    if not task_of(chosen).supports("background"):
        defaults.pop("background", None)
    return TrainConfig.merged(defaults, *layers).with_usual_split(dataset.defaults)
