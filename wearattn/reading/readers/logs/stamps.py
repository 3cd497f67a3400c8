"""The time that a terminal or a logger puts before each line."""

import math
import re
from datetime import UTC, datetime

import numpy as np

_CLOCK = r"(?P<h>\d\d?):(?P<m>[0-5]\d):(?P<s>[0-5]\d(?:[.:]\d{1,9})?)"
_DATE = r"(?:(?P<date>\d{4}-\d\d-\d\d)[ T]|\d\d-\d\d )?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_DATE}{_CLOCK} ?-?>",  # The Arduino IDE, and PlatformIO.
        rf"\[{_DATE}{_CLOCK}(?:,\d{{3}})?\](?: <\w+>)?",  # Tera Term, minicom, Zephyr.
        rf"{_DATE}{_CLOCK} +\d+ +\d+ [VDIWE] ",  # adb logcat.
        rf"{_DATE}{_CLOCK}:? +(?:\d+-\d+/\S+ )?[VDIWE]/",  # Its older forms.
        rf"{_DATE}{_CLOCK} +\d+-\d+ +(?P<tag>\S+) +\S+ +[VDIWE] ",  # Android Studio.
        r"[VDIWE] \((?P<ms>\d{1,12})\) ",  # ESP-IDF.
    )
]
# CoolTerm and phones' terminals. A table's first column can look the same.
_BARE = re.compile(rf"{_DATE}{_CLOCK}(?:\s+(?![\s,;|])|$)")
_LOGCAT_BRIEF = re.compile(r"^[VDIWE]/(?=[\w.$ -]+(\( *\d+\))?:)")
_PROCESS = re.compile(r"^([\w.$ -]+)\( *\d+\):")
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_DAY_S = 86400
_LEAST_PAUSE_S = 0.25
_SMOOTH_S = 1.0


def has_marked_stamp(line: str) -> bool:
    line = _COLOUR.sub("", line)
    return any(form.match(line) for form in _FORMS)


def split_stamp(line: str) -> tuple[float, str]:
    """Gives the line's time in seconds, or NaN, and what the device printed."""
    line = _COLOUR.sub("", line)
    match = next(filter(None, (form.match(line) for form in (*_FORMS, _BARE))), None)
    parts = match.groupdict() if match else {}
    text = line[match.end() :].strip() if match else _LOGCAT_BRIEF.sub("", line)
    text = _PROCESS.sub(r"\1:", f"{parts['tag']}: {text}" if "tag" in parts else text)
    if not match:
        return math.nan, text
    if "ms" in parts:
        return int(parts["ms"]) / 1000, text
    time_s = int(parts["h"]) * 3600 + int(parts["m"]) * 60 + float(parts["s"].replace(":", "."))
    try:
        day = datetime.fromisoformat(parts["date"] or "1970-01-01").replace(tzinfo=UTC)
    except ValueError:
        return math.nan, text
    return day.timestamp() + time_s, text


def sample_times(stamps: np.ndarray) -> np.ndarray:
    """Works out when rows were measured. A terminal stamps them on arrival, several at once."""
    known = np.flatnonzero(np.isfinite(stamps))
    if len(known) < 2:
        return stamps
    times = stamps[known]
    times = times + _DAY_S * np.cumsum(np.abs(np.diff(times, prepend=times[0]) + _DAY_S) < 3600)
    stamps = np.interp(np.arange(len(stamps)), known, times)
    steps = np.diff(stamps)
    rising = steps[steps > 0]
    if not len(rising):
        return stamps
    usual = float(np.quantile(rising, 0.75, method="lower"))
    if (steps < 0.25 * usual).mean() < 0.05:
        return stamps
    pauses = np.flatnonzero((steps > max(_LEAST_PAUSE_S, 4 * usual)) | (steps < 0)) + 1
    return np.concatenate([_evenly(part, usual) for part in np.split(stamps, pauses)])


def _evenly(stamps: np.ndarray, burst_s: float) -> np.ndarray:
    """Draws a straight line through the first rows of bursts that are about a second apart."""
    firsts = np.flatnonzero(np.diff(stamps, prepend=-np.inf) > 0.25 * burst_s)
    if len(firsts) > 3:
        firsts = firsts[1:]  # The first burst may have begun before the log.
    if len(firsts) < 2:
        return stamps
    pieces = min(max(int(np.ptp(stamps) / _SMOOTH_S), 1), len(firsts) - 1)
    anchors = firsts[np.linspace(0, len(firsts) - 1, pieces + 1).round().astype(int)]
    step_s = np.ptp(stamps[anchors]) / np.ptp(anchors)
    rows = np.arange(len(stamps))
    beyond = rows - np.clip(rows, anchors[0], anchors[-1])
    return np.interp(rows, anchors, stamps[anchors]) + beyond * step_s
