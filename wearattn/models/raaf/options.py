"""The `--set` keys of `raaf`."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn._settings import Settings, Whole, number

_OF_MOMENTS = ("moments", "places")
_OF_FRAMES = (
    *("permute", "stddev", "summary", "encoder", "frames", "depth", "patch_rows", "patch_columns"),
    *("scales", "frame_units"),
)


class Options(Settings):
    """0 and `preset` leave a value to the preset."""

    # So that a bad `places` is refused for what it says, and not for its type.
    model_config = ConfigDict(coerce_numbers_to_str=True)

    preset: Literal["moments", "compact", "paper"] = "moments"
    policy: Literal["learned", "random", "fixed"] = "learned"
    moments: Whole = number(0, high=64)
    places: str = ""
    permute: bool = True
    stddev: float = number(0.22, low=0.001, high=2)
    summary: Literal["preset", "slice", "sample"] = "preset"
    encoder: Literal["preset", "local", "dense"] = "preset"
    frames: Whole = number(0, high=64)
    filters: Whole = number(0, high=256)
    depth: Whole = number(0, high=32)
    glimpses: Whole = number(0, high=100)
    patch_rows: Whole = number(0, high=1024)
    patch_columns: Whole = number(0, high=1024)
    scales: Whole = number(0, high=8)
    hidden: Whole = number(0, high=2048)
    glimpse_units: Whole = number(0, high=2048)
    units: Whole = number(0, high=2048)
    frame_units: Whole = number(0, high=2048)
    copies: Whole = number(0, high=100)

    def override(self, values: Mapping[str, Any]) -> Self:
        """Also refuses a key that belongs to another preset."""
        chosen, fields = super().override(values), type(self).model_fields
        others: tuple[str, ...] = _OF_MOMENTS
        remedy = "moments"
        if chosen.preset == "moments":
            others, remedy = _OF_FRAMES, "compact"
        if idle := [key for key in others if getattr(chosen, key) != fields[key].default]:
            raise InputError(
                f"{option('settings', idle[0])}: the preset {chosen.preset} has no such setting. "
                f"{listing(_OF_MOMENTS)} belong to preset=moments; {listing(_OF_FRAMES, 10)} to "
                f"compact and paper. Add {arg('settings', {'preset': remedy})}."
            )
        return chosen

    def filled(self, preset: "Options") -> Self:
        """With the preset's value wherever none was given."""
        open_keys = [key for key, value in Options() if value in (0, "preset")]
        unset = [key for key in open_keys if getattr(self, key) in (0, "preset")]
        return self.model_copy(update={key: getattr(preset, key) for key in unset})
