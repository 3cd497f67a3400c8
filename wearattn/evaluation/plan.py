"""Which fits an evaluation needs."""

import hashlib
import itertools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from wearattn._caller import arg
from wearattn._code import evaluation_digest
from wearattn._errors import InputError, unknown
from wearattn.evaluation.trial import KeptTrial
from wearattn.models import MODELS
from wearattn.models.own.function import OwnModel, as_file_name, is_own, own_model
from wearattn.models.own.record import OwnRecord
from wearattn.run.options import TrainConfig
from wearattn.saving.records import Record, Stored
from wearattn.tasks import task_of
from wearattn.tasks.folds import Fold
from wearattn.tasks.recipe import resolve_settings, setting_keys, unknown_setting

FOREST = "forest"
KERAS = "keras"
# The forms of a trial of `tune`, which fits all folds. A guide also ranks the sensors.
TRIAL, GUIDE = "trial", "guide"


class OwnFunction(Record):
    """The user's function, as `OwnModel.packed` gives it, and what its checks found."""

    packed: str
    record: OwnRecord


class Job(Record):
    """`form` is a `--quantize` mode, `KERAS`, `TRIAL` or `GUIDE`.

    The forest uses only `config`'s data. `same_person` is the data set's, which no store holds.
    """

    model: str
    config: TrainConfig
    form: str
    robustness: bool = False
    false_per_hour: float | None = None
    own: OwnFunction | None = None
    same_person: tuple[tuple[str, ...], ...] = ()

    def kept_as(self) -> type[Stored]:
        return KeptTrial if self.form in (TRIAL, GUIDE) else task_of(self.config).kept_fit()

    def key(self, data_digest: str) -> str:
        """The same only for the same data, options and code."""
        config = self.config.model_dump()
        if self.model != FOREST:
            resolved = resolve_settings(self.config, task_of(self.config).spec(self.config))
            config["settings"] = [settings.model_dump() for settings in resolved]
        config["false_per_hour"] = self.false_per_hour
        if self.own:
            config["own"] = self.own.record.digest
        text = json.dumps([evaluation_digest(), data_digest, self.model, self.form, config])
        return f"{as_file_name(self.model)}-{hashlib.sha256(text.encode()).hexdigest()[:16]}"


@dataclass(frozen=True)
class Variant:
    """A model with one value for each setting. `varied` holds those that are being compared."""

    model: str
    settings: Mapping[str, Any]
    varied: Mapping[str, Any]

    @property
    def name(self) -> str:
        return " ".join([self.model, *(f"{key}={value}" for key, value in self.varied.items())])

    def config(self, base: TrainConfig, fold: Fold, seed: int) -> TrainConfig:
        return base.but(
            model=base.model if self.model == FOREST else self.model,
            settings=TrainConfig.merged({"settings": self.settings}).settings,
            test_subjects=fold.test,
            val_subjects=fold.val,
            seed=seed,
        )


def values_of(value: Any) -> list[Any]:
    """`"a,b"`, a list or one value, as a list with no repeats."""
    if isinstance(value, str):
        value = [part.strip() for part in value.split(",")]
    return list(dict.fromkeys(value if isinstance(value, list | tuple | range) else [value]))


def models_of(given: Any) -> dict[str, OwnModel | None]:
    """Each model's name, with the function if it is the user's. Namesakes get a number."""
    models: dict[str, OwnModel | None] = {}
    for one in values_of(given):
        if not (own := own_model(one)):
            models[str(one)] = None
            continue
        names = itertools.chain([own.name], (f"{own.name}-{n}" for n in itertools.count(2)))
        name = next(name for name in names if name not in models)
        models[name] = replace(own, name=name)
    return models


def variants_of(
    models: Sequence[str], settings: Mapping[str, Any], events: bool = False
) -> list[Variant]:
    """Every combination of values. A key goes to the models that have it."""
    variants, known = [], dict[str, None]()
    for model in models:
        if model not in (*MODELS, FOREST) and not is_own(model):
            raise unknown("model", model, [*MODELS, FOREST, "FILE.py:FUNCTION"])
        if model == FOREST:
            task_of(TrainConfig(events=events)).check_supports("forest")
            variants.append(Variant(model, {}, {}))
            continue
        base = TrainConfig(model=model, events=events)
        task = task_of(base)
        task.check_supports("evaluate", model)
        keys = setting_keys(task.spec(base))
        known |= dict.fromkeys(keys)
        choices = {key: values_of(value) for key, value in settings.items() if key in keys}
        for values in itertools.product(*choices.values()):
            chosen = dict(zip(choices, values, strict=True))
            config = TrainConfig.merged(dict(base), {"settings": chosen})
            resolve_settings(config, task.spec(config))
            varied = {key: value for key, value in chosen.items() if len(choices[key]) > 1}
            variants.append(Variant(model, chosen, varied))
    for key in settings:
        if key not in known:
            raise unknown_setting(key, models, known)
    if not variants:
        raise InputError(
            f"Expected at least one model, and a value for each {arg('settings')} key."
        )
    return variants
