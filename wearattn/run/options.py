"""What a user chooses about a run."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, ValidationInfo, field_validator

from wearattn._caller import option
from wearattn._errors import InputError, unknown
from wearattn._settings import SettingValue, check_number
from wearattn.models import DEFAULT_MODEL, check_name, kind_of_model, spec_of
from wearattn.models.own.function import OwnModel
from wearattn.models.spec import ModelSpec
from wearattn.runtime.description import Kind
from wearattn.saving.records import Record, read_json

NO_FOLDS, EACH_WEARER = "none", "loso"
_USUAL = ("usual",)
_RANGES = {
    "window_s": (0.01, 3600, False),
    "hop_s": (0.001, 3600, False),
    "rate_hz": (0.1, 10_000, False),
    "epochs": (1, 1_000_000, True),
    "seed": (0, 2**31 - 1, True),
}


def _names(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        value = [] if value.lower() == "none" else value.split(",")
    elif not isinstance(value, Iterable):
        value = [value]
    names = (str(item).strip() for item in value)
    return tuple(dict.fromkeys(name for name in names if name))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


class TrainConfig(Record):
    """`None` leaves the choice to the data. Lists of names may be given as `"a,b"`."""

    model: str = DEFAULT_MODEL
    window_s: float | None = None
    hop_s: float | None = None
    rate_hz: float | None = None
    channels: tuple[str, ...] | None = None
    test_subjects: tuple[str, ...] | None = None
    val_subjects: tuple[str, ...] | None = None
    folds: int | str | None = None
    epochs: int | None = None
    seed: int = 0
    background: str | None = None
    refit_all: bool = False
    events: bool = False
    placement: str | None = None
    settings: dict[str, Annotated[SettingValue, BeforeValidator(_plain)]] = Field(
        default_factory=dict
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if value is None:
            return None
        if name in _RANGES:
            return check_number(option(name), value, *_RANGES[name])
        if name == "folds":
            if str(value).lower() in (NO_FOLDS, EACH_WEARER):
                return str(value).lower()
            return check_number(f"{option(name)} (or loso, or none)", value, 2, 1000, whole=True)
        if name in ("channels", "test_subjects", "val_subjects"):
            return _names(value)
        if name in ("model", "background", "placement"):
            return str(value).strip()
        return value

    @classmethod
    def merged(cls, *layers: Mapping[str, Any]) -> Self:
        """Later layers win; `None` in a layer means that it does not say."""
        values: dict[str, Any] = {}
        for layer in layers:
            for key, value in layer.items():
                if key not in cls.model_fields:
                    raise unknown("training option", key, cls.model_fields)
                if key == "settings" and isinstance(value, Mapping):
                    values[key] = {**values.get(key, {}), **value}
                elif value is not None:
                    values[key] = value
        try:
            config = cls.model_validate(values)
        except ValidationError as error:
            fault = error.errors()[0]
            if "error" in fault.get("ctx", {}):
                raise fault["ctx"]["error"] from None
            name = " ".join(map(str, fault["loc"][:2]))
            raise InputError(f"{name}: {fault['msg']}; received {fault['input']!r}.") from None
        check_name(config.model)
        return config

    def fitting(self, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """A data set's defaults, less any half of its usual split that collides with this one."""
        taken, kept = {*(self.test_subjects or ()), *(self.val_subjects or ())}, dict(defaults)
        for key in ("test_subjects", "val_subjects"):
            if taken & set(kept.get(key) or ()):
                del kept[key]
        return kept

    def with_usual_split(self, defaults: Mapping[str, Any]) -> Self:
        """Replaces the test subject `usual` with a public data set's own split."""
        if self.test_subjects != _USUAL or not defaults.get("test_subjects"):
            return self
        val = self.val_subjects
        if val is None:
            val = _names(defaults.get("val_subjects") or ())
        return self.but(test_subjects=_names(defaults["test_subjects"]), val_subjects=val)

    @property
    def kind(self) -> Kind:
        return kind_of_model(self.model)

    def spec(self, own: OwnModel | None = None) -> ModelSpec:
        return spec_of(self.model, own, self.settings.get("preset"))

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


def with_preset(stored: Any) -> Any:
    """Makes the options in a run's `config.json` name the preset that the run has.

    Earlier releases had other defaults: `paper` for `attn-lstm`, and `compact` for `raaf`.
    """
    match stored:
        case {"options": {"model": "attn-lstm"}, "model_options": {**used}} if "preset" not in used:
            preset = "paper"
        case {"options": {"model": "raaf"}, "model_options": {"preset": "compact"}}:
            preset = "compact"
        case _:
            return stored
    options = stored["options"]
    settings = {"preset": preset, **options.get("settings", {})}
    return stored | {
        "options": options | {"settings": settings},
        "model_options": stored["model_options"] | {"preset": preset},
    }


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
        content = with_preset(content).get("options", content)
    keys = {"set": "settings"}
    return {keys.get(key, key.replace("-", "_")): value for key, value in content.items()}
