"""Turning `--set key=value` text into checked, frozen dataclasses."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, TypeVar

from wearattn._errors import InputError

T = TypeVar("T")

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def setting(
    default: T, *, low: float = 0, high: float = math.inf, choices: tuple[str, ...] = ()
) -> T:
    """A dataclass field with the values that it allows. Its type is that of `default`."""
    return dataclasses.field(
        default=default, metadata={"low": low, "high": high, "choices": choices}
    )


def keys_of(settings: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(settings)]


def override(settings: T, values: Mapping[str, Any]) -> T:
    """A copy of `settings` with those of `values` that it has a field for."""
    changes = {
        field.name: _parse(field, values[field.name])
        for field in dataclasses.fields(settings)  # type: ignore[arg-type]
        if field.name in values
    }
    return dataclasses.replace(settings, **changes)  # type: ignore[type-var]


def check_number(name: str, value: Any, low: float, high: float, whole: bool = False) -> Any:
    """`value` as a finite number from `low` to `high`."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not (math.isfinite(number) and low <= number <= high) or (whole and number % 1):
        kind = "a whole number" if whole else "a number"
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:.10g}"
        raise InputError(f'{name}: expected {kind} {span}; received "{value}".')
    return int(number) if whole else number


def _parse(field: dataclasses.Field[Any], value: Any) -> Any:
    name, rules, kind = f"--set {field.name}", field.metadata, type(field.default)
    if kind in (int, float):
        return check_number(name, value, rules["low"], rules["high"], whole=kind is int)
    allowed = _BOOLEANS if kind is bool else {choice: choice for choice in rules["choices"]}
    text = str(value).lower()
    if text not in allowed:
        expected = "true or false" if kind is bool else "one of " + ", ".join(allowed)
        raise InputError(f'{name}: expected {expected}; received "{value}".')
    return allowed[text]
