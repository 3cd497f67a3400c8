"""What a user may choose about a fit."""

import dataclasses
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wearattn._errors import InputError, unknown
from wearattn._files import read_json
from wearattn._settings import check_number, keys_of, override, setting
from wearattn.models import check_name
from wearattn.models.spec import ModelSpec


@dataclass(frozen=True)
class Recipe:
    """The `--set` keys that every model has. `docs/training.md` explains each."""

    steps: int = setting(6000, low=1)
    batch_size: int = setting(64, low=1, high=65536)
    learning_rate: float = setting(0.005, low=1e-8, high=1)
    schedule: str = setting("cosine", choices=("cosine", "constant"))
    weight_decay: float = setting(0.05, high=10)
    clip_norm: float = setting(0.0)
    label_smoothing: float = setting(0.1, high=0.9)
    shared_labels: bool = setting(True)
    balance: float = setting(0.5, high=1)
    rotation_deg: float = setting(20.0, high=180)
    heading_deg: float = setting(180.0, high=180)
    stretch: float = setting(0.2, high=1)
    vigour: float = setting(0.4, high=2)
    scale: float = setting(0.15, high=1)
    sensor_dropout: float = setting(0.0, high=1)
    test_share: float = setting(0.2, low=0.01, high=0.8)


_RANGES = {
    "window_s": (0.01, 3600, False),
    "hop_s": (0.001, 3600, False),
    "rate_hz": (0.1, 10_000, False),
    "epochs": (1, 1_000_000, True),
    "seed": (0, 2**31 - 1, True),
}


@dataclass(frozen=True)
class TrainConfig:
    """`None` leaves the choice to the data. Lists of names may be given as `"a,b"`."""

    model: str = "attn-conv"
    window_s: float | None = None
    hop_s: float | None = None
    rate_hz: float | None = None
    channels: tuple[str, ...] | None = None
    test_subjects: tuple[str, ...] | None = None
    val_subjects: tuple[str, ...] | None = None
    epochs: int | None = None
    seed: int = 0
    background: str | None = None
    refit_all: bool = False
    placement: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, kind in (("refit_all", bool), ("settings", Mapping)):
            if not isinstance(value := getattr(self, name), kind):
                raise InputError(f"{name}: expected a {kind.__name__.lower()}; received {value!r}.")
        for name in ("model", "background", "placement"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(value).strip())
        check_name(self.model)
        for name, rules in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                flag = "--" + name.replace("_", "-")
                object.__setattr__(self, name, check_number(flag, value, *rules))
        for name in ("channels", "test_subjects", "val_subjects"):
            object.__setattr__(self, name, _names(getattr(self, name)))

    @classmethod
    def merged(cls, *layers: Mapping[str, Any]) -> "TrainConfig":
        """Later layers win; `None` in a layer means that it does not say."""
        values: dict[str, Any] = {}
        for layer in layers:
            for key, value in layer.items():
                if key not in keys_of(cls):
                    raise unknown("training option", key, keys_of(cls))
                if key == "settings" and isinstance(value, Mapping):
                    values[key] = {**values.get(key, {}), **value}
                elif value is not None:
                    values[key] = value
        return cls(**values)

    def resolve_settings(self, spec: ModelSpec) -> tuple[Recipe, Any]:
        """The recipe and the model's own options, with `settings` applied."""
        known = keys_of(spec.options) + keys_of(Recipe)
        for key in self.settings:
            if key not in known:
                raise unknown(f"--set key for {self.model}", key, known)
        options = override(spec.options, self.settings)
        own = spec.recipe(options) if callable(spec.recipe) else spec.recipe
        return override(dataclasses.replace(Recipe(), **own), self.settings), options


def _names(value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    items = value if hasattr(value, "__iter__") and not isinstance(value, str) else [value]
    names = [str(item).strip() for item in items]
    if isinstance(value, str):
        names = [] if value.lower() == "none" else [name.strip() for name in value.split(",")]
    return tuple(dict.fromkeys(name for name in names if name))


def read_config_file(path: Path) -> dict[str, Any]:
    """Options from a TOML or JSON file, or from a run's `config.json`."""
    if path.suffix.lower() != ".toml":
        content = read_json(path)
    else:
        try:
            content = tomllib.loads(path.read_text("utf-8-sig"))
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: expected a TOML file; {error}.") from None
    if "format_version" in content:
        content = content.get("options", content)
    keys = {"set": "settings"}
    return {keys.get(key, key.replace("-", "_")): value for key, value in content.items()}
