"""What a table's first rows show: which columns keep time, and which are no inputs."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from wearattn.data.channels import vectors_of
from wearattn.reading.physics.clock import is_unix_time
from wearattn.reading.tables.table import LEAST_ROWS, SampleTable

_PLACE = r"(\w+_)?(lat|latitude|lon|lng|long|longitude)(_(deg|degrees|wgs84))?"
_WITH_PLACE = r"(\w+_)?(alt|altitude|height|speed|course|bearing|heading|fix)(_\w+)?"
_NO_INPUT = {
    "GPS": rf"{_PLACE}|(\w+_)?(gps|gnss|location|[hvp]dop|sats|satellites)(_\w+)?",
    "the device's state": r"(\w+_)?(v?batt?(ery)?|rssi|accuracy|calib(ration)?)(_\w+)?",
    "a count or a clock": r"(\w+_)?(counter|index|idx|ticks?|elapsed|uptime|date)(_\w+)?"
    r"|(\w+_)?(steps|step_count)|d_?t|delta(_t)?|interval|period|year|month|hours?|minutes?"
    r"|(sampl(e|ing)_)?(rate|freq(uency)?)(_hz)?|fs|hz|(\w+_)?id",
}


def choose_clock(table: SampleTable, columns: Sequence[int]) -> int:
    """Gives the first of the columns, unless it is no clock for these rows and another is."""
    first = columns[0]
    if len(columns) == 1:
        return first
    start = table.first_values(first)[:1]
    tells_the_date = table.holds_times(first) or any(map(is_unix_time, start))
    if tells_the_date and table.ticking(first) > 0:
        return first  # Labels may refer to it, so it is kept even if it is coarse.
    ticks = {c: 0.01 if table.counts_rows(c) else table.ticking(c) for c in columns}
    best = max(ticks.values())
    if best < 0.1 or ticks[first] > 0.4 * best:
        return first
    return next(column for column in columns if ticks[column] > 0.9 * best)


def no_inputs(
    table: SampleTable, channels: Mapping[str, int], others: Sequence[str]
) -> dict[str, str]:
    """Gives those of the `others` that a model must not learn from, each with what it is."""
    has_place = any(re.fullmatch(_PLACE, name) for name in others)
    names = list(channels)
    unfit = {}
    for name in others:
        what = next((what for what, form in _NO_INPUT.items() if re.fullmatch(form, name)), "")
        if not what and has_place and re.fullmatch(_WITH_PLACE, name):
            what = "GPS"
        values = table.first_values(channels[name])
        if not what and (_keeps_rising(values) or _holds_unix_times(values)):
            what = "a count or a clock"
        if what:
            unfit[name] = what
    if len(unfit) < len(others):
        vectors = [[channels[names[n]] for n in axes] for axes in vectors_of(names).values()]
        for name in others:
            if any(table.is_total(channels[name], axes) for axes in vectors):
                unfit[name] = "a total of three axes"
    return unfit


def _holds_unix_times(values: np.ndarray) -> bool:
    """Knows times such as when each batch was sent, which stand still within the batch."""
    if len(values) < LEAST_ROWS or not is_unix_time(values[0]):
        return False
    return bool((np.diff(values) >= 0).all() and values[-1] < 1.0001 * values[0])


def _keeps_rising(values: np.ndarray) -> bool:
    """Knows a counter, which rises at an even pace but may start again."""
    steps = np.diff(values)
    if len(steps) < LEAST_ROWS or (steps > 0).mean() < 0.9:
        return False
    usual = np.nanmedian(steps)
    # An angle may rise evenly too, but not in whole numbers or to the last digit.
    slack = 0.5 if (values == np.round(values)).all() else 1e-3
    return bool((np.abs(steps - usual) <= slack * usual).mean() > 0.8)
