"""The settings of training that every model has."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from wearattn._caller import arg
from wearattn._errors import InputError, listing, unknown
from wearattn._settings import Settings, Whole, number
from wearattn.models import MODELS, spec_of
from wearattn.models.spec import ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.run.records import ANY_WAY_DEG


class Recipe(Settings):
    """The `--set` keys that every model has. `docs/training.md` explains each."""

    steps: Whole = number(6000, low=1)
    passes: Whole = number(0)
    batch_size: Whole = number(64, low=1, high=65536)
    learning_rate: float = number(0.005, low=1e-8, high=1)
    schedule: Literal["cosine", "constant"] = "cosine"
    weight_decay: float = number(0.05, high=10)
    clip_norm: float = number(0.0)
    label_smoothing: float = number(0.1, high=0.9)
    shared_labels: bool = True
    balance: float = number(0.5, high=1)
    rotation_deg: float = number(20.0, high=180)
    drift_deg: float = number(0.0, high=180)
    heading_deg: float = number(180.0, high=180)
    stretch: float = number(0.2, high=1)
    warp: float = number(0.0, high=1)
    vigour: float = number(0.4, high=2)
    jolts: float = number(0.0, high=2)
    scale: float = number(0.15, high=1)
    sensor_dropout: float = number(0.0, high=1)
    blanks: float = number(0.0, high=1)
    test_share: float = number(0.2, low=0.01, high=0.8)


def resolve_settings(config: TrainConfig, spec: ModelSpec) -> tuple[Recipe, Any]:
    """The recipe and the model's own options, with the user's `settings` applied."""
    known = setting_keys(spec)
    for key in config.settings:
        if key not in known:
            raise unknown_setting(key, [config.model], known)
    # Steps that the user asks for are all taken.
    defaults = {**spec.recipe, "passes": 0} if "steps" in config.settings else spec.recipe
    return Recipe(**defaults).override(config.settings), spec.options.override(config.settings)


def asks_for_any_way_round(config: TrainConfig) -> bool:
    """What `is_any_way_round` will say of the model, before any data has been read."""
    is_upright = str(config.settings.get("orientation")).lower() == "any"
    return is_upright or Recipe().override(config.settings).rotation_deg > ANY_WAY_DEG


def setting_keys(spec: ModelSpec) -> list[str]:
    return [*type(spec.options).model_fields, *Recipe.model_fields]


def unknown_setting(key: str, models: Sequence[str], known: Iterable[str]) -> InputError:
    """The error for a key that `models` lack. It names the models that have the key."""
    error = unknown(f"{arg('settings')} key for {listing(models)}", key, known)
    others = [arg("model", name) for name in MODELS if key in setting_keys(spec_of(name))]
    if others:
        return InputError(f"{error} For {key}, add {' or '.join(others)}.")
    return error
