"""Checking what users type: numbers, and `--set key=value`."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from wearattn._caller import option
from wearattn._errors import InputError

SettingValue = bool | int | float | str
# Through a float, so that "1e3" is a whole number too.
Whole = Annotated[int, BeforeValidator(TypeAdapter(float).validate_python)]


class Settings(BaseModel):
    """A group of `--set` keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def override(self, values: Mapping[str, Any]) -> Self:
        """A copy with those of `values` that it has a key for."""
        given = {key: value for key, value in values.items() if key in type(self).model_fields}
        typed = {key: v.lower() if isinstance(v, str) else v for key, v in given.items()}
        try:
            return self.model_validate(self.model_dump() | typed)
        except ValidationError as error:
            key = str(error.errors()[0]["loc"][0])
            schema = self.model_json_schema()["properties"][key]
            raise _refusal(option("settings", key), given[key], schema) from None


def number(default: float, low: float = 0, high: float | None = None) -> Any:
    """A field of `Settings` with its bounds."""
    return Field(default, ge=low, le=high)


def check_number(name: str, value: Any, low: float, high: float, whole: bool = False) -> Any:
    """`value` as a finite number from `low` to `high`."""
    kind: Any = Whole if whole else float
    adapter: TypeAdapter[Any] = TypeAdapter(Annotated[kind, Field(ge=low, le=high)])
    try:
        return adapter.validate_python(value)
    except ValidationError:
        raise _refusal(name, value, adapter.json_schema()) from None


def _refusal(name: str, value: Any, schema: Mapping[str, Any]) -> InputError:
    if "enum" in schema:
        expected = "one of " + ", ".join(schema["enum"])
    elif schema["type"] == "boolean":
        expected = "true or false"
    else:
        # Bounds behind a validator keep pydantic's names for them.
        low = schema.get("minimum", schema.get("ge"))
        high = schema.get("maximum", schema.get("le", math.inf))
        kind = "a whole number" if schema["type"] == "integer" else "a number"
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:.10g}"
        expected = f"{kind} {span}"
    return InputError(f'{name}: expected {expected}; received "{value}".')
