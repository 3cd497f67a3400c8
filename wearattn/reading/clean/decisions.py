"""What was decided about each sensor, and how fast the sensor itself reads."""

from collections.abc import Mapping, Sequence

import numpy as np

from wearattn.data.channels import VECTOR_UNITS, kind_of, sensors_of
from wearattn.data.recording import Decision, Recording
from wearattn.reading.physics.clock import typical_step
from wearattn.reading.raw import RawSamples
from wearattn.reading.report import Report

_PROBE_ROWS = 8192
_MUCH_SLOWER = 0.6
_EXAMPLES = 5


def decisions_of(
    groups: Sequence[list[RawSamples]],
    repaired: Mapping[RawSamples, list[Recording]],
    report: Report,
) -> tuple[Decision, ...]:
    """One for all files that agree. Warns of sensors that are much slower than their clock."""
    found: dict[tuple[str, str, str, str], dict[str, float]] = {}
    for group in groups:
        for stream in (stream for stream in group if repaired[stream]):
            clock_hz = repaired[group[0]][0].rate_hz
            for sensor, rate_hz in _own_rates(stream, repaired[stream][0]).items():
                unit, why = stream.reasons.get(sensor, ("", ""))
                found.setdefault((sensor, unit, why, f"{rate_hz:.2g}"), {})[stream.where] = rate_hz
                if kind_of(sensor) in VECTOR_UNITS and rate_hz < _MUCH_SLOWER * clock_hz:
                    report.warn(
                        stream.where,
                        "slow-sensor",
                        f"{sensor} reads at only {_about(rate_hz)} Hz, and was put on a clock of "
                        f"{_about(clock_hz)} Hz; the rows between its readings add nothing.",
                    )
    return tuple(
        Decision(
            sensor=sensor,
            unit=unit,
            why=why,
            rate_hz=float(f"{np.median(list(rates.values())):.6g}"),
            files=len(rates),
            examples=list(rates)[:_EXAMPLES],
        )
        for (sensor, unit, why, _), rates in found.items()
    )


def _about(rate_hz: float) -> str:
    return f"{float(f'{rate_hz:.2g}'):g}"


def _own_rates(stream: RawSamples, recording: Recording) -> dict[str, float]:
    """Where sensors take turns in a table's rows, the others' cells are empty or repeat."""
    rates = dict.fromkeys(("time", *sensors_of(recording.channels)), recording.rate_hz)
    values = stream.values[:_PROBE_ROWS]
    known = np.isfinite(values)
    changed = known[1:] & (values[1:] != values[:-1])
    stale = changed.sum(axis=0) < 0.8 * len(changed)
    if not stale[:-1].any():
        return rates
    time = stream.time[:_PROBE_ROWS] * stream.factors["time"]
    for sensor, columns in sensors_of(stream.channels).items():
        if sensor in rates and stale[columns].all():
            rows = np.flatnonzero(known[:, columns].any(axis=1))
            if len(columns) == 3:
                rows = rows[_without_held(values[rows][:, columns])]
            if 2 < len(rows) < len(values) and (step_s := typical_step(time[rows])) > 0:
                rates[sensor] = 1 / step_s
    return rates


def _without_held(values: np.ndarray) -> np.ndarray | slice:
    """The rows with a new reading. A sensor at rest repeats too, but not at a steady beat."""
    fresh = np.flatnonzero(np.diff(values, axis=0, prepend=np.nan).any(axis=1))
    if len(fresh) < 20:
        return slice(None)
    shortest, middle, longest = np.quantile(np.diff(fresh), (0.1, 0.5, 0.9))
    return fresh if shortest >= 2 and longest <= 2 * middle else slice(None)
