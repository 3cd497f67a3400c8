"""Units as people write them, and their factors to SI."""

import functools
import math
import re
import unicodedata

from wearattn.data.channels import ACC_FACTORS, GYRO_FACTORS

_ACCELERATION = {**ACC_FACTORS, "cm/s^2": 0.01, "ft/s^2": 0.3048}
FACTORS = {
    "acc": _ACCELERATION,
    "linacc": _ACCELERATION,
    "gravity": _ACCELERATION,
    "gyro": {**GYRO_FACTORS, "rpm": math.pi / 30},
    "mag": {"uT": 1.0, "nT": 1e-3, "mT": 1e3, "T": 1e6, "gauss": 100.0, "mgauss": 0.1},
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0,
             "days": 86400.0},
}  # fmt: skip
_SPELLINGS = {
    "m/s^2": r"m/?s-?2|m/?s/?s|mps2|m/sec2|mpers2",
    "cm/s^2": r"cm/?s-?2|gal",
    "ft/s^2": r"ft/?s-?2",
    "g": r"gs?|gn|g-?force",
    "mg": r"mg|milli-?g",
    "rad/s": r"rad(ians?)?(/|per|p)?s(ec(ond)?)?(-1)?|rps",
    "deg/s": r"(deg(rees?)?|°|o|\?|\ufffd|â°)(/|per|p)?s(ec(ond)?)?(-1)?|dps|d/s",
    "mrad/s": r"mrad/?s",
    "mdeg/s": r"mdeg/?s|mdps",
    "rpm": r"rpm",
    "uT": r"(u|μ|ʯ|\?|\ufffd|âμ|micro)t(esla)?",
    "nT": r"nt",
    "mT": r"mt",
    "T": r"t|tesla",
    "gauss": r"gauss|gs?",
    "mgauss": r"mgauss|mg",
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis?|milliseconds?",
    "us": r"[uμ]s|[uμ]secs?|micros?|microseconds?",
    "ns": r"ns|nsecs?|nanos?|nanoseconds?",
    "min": r"min|minutes?",
    "h": r"h|hours?",
    "days": r"days",
}
_SCALED = re.compile(r"(-?)(?:(\d+(?:\.\d+)?(?:e-?\d+)?)(?:/(\d+(?:\.\d+)?))?)?\*?(.*)")


@functools.lru_cache(maxsize=4096)
def factor_of(kind: str, text: str) -> float | None:
    """Gives the SI units in one `text`, which may carry a sign and a size: `-g`, `0.1ms`."""
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-").partition("@")[0]
    scaled = _SCALED.fullmatch(re.sub(r"[\s^()_·]|\*\*", "", text))
    if scaled is None:
        return None
    sign, size, per, name = scaled.groups()
    if not (0 < float(size or 1) < math.inf and float(per or 1)) or (sign and kind == "time"):
        return None
    for unit, factor in FACTORS.get(kind, {}).items():
        if re.fullmatch(_SPELLINGS[unit], name):
            return (-1 if sign else 1) * float(size or 1) / float(per or 1) * factor
    return None


def zero_of(text: str) -> tuple[float, ...] | None:
    """Gives what the axes read at 0, from `1/400g@2010` or `1/400g@2010:2020:1990`."""
    _, has_zero, zeros = text.partition("@")
    if not has_zero:
        return (0.0,)
    number = r"-?\d{1,12}(\.\d+)?"
    if not re.fullmatch(rf"{number}((:{number}){{2}})?", zeros.strip()):
        return None
    return tuple(map(float, zeros.split(":")))


def rounded(value: float) -> float:
    """Keeps two digits, so that like files share one message."""
    return float(f"{value:.2g}")
