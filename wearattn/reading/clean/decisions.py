"""What was decided about each sensor, and how fast the sensor itself reads."""

from collections.abc import Sequence

import numpy as np

from wearattn.data.channels import VECTOR_UNITS, kind_of, sensors_of
from wearattn.data.recording import Decision, Recording
from wearattn.reading.clean.pairing import Repaired
from wearattn.reading.physics.clock import Finding, typical_step
from wearattn.reading.raw import RawSamples
from wearattn.reading.units import rounded

_PROBE_ROWS = 8192
_MUCH_SLOWER = 0.6
_EXAMPLES = 5


def decisions_of(groups: Sequence[list[RawSamples]], repaired: Repaired) -> tuple[Decision, ...]:
    """Makes one decision for all files that agree, and warns of sensors slower than their clock."""
    alike: dict[tuple[str, str, str, str], dict[str, float]] = {}
    for group in groups:
        for stream in (stream for stream in group if repaired[stream]):
            clock_hz = repaired[group[0]][0].rate_hz
            findings = {name: each.finding for name, each in stream.measures.items()}
            for sensor, rate_hz in _measured_rates(stream, repaired[stream][0]).items():
                finding = findings.get(sensor) or Finding("", "")
                unit, why = finding.unit, finding.why
                if finding.assumed:
                    why = f"assumed: {why}"
                alike.setdefault((sensor, unit, why, f"{rate_hz:.2g}"), {})[stream.where] = rate_hz
                if kind_of(sensor) in VECTOR_UNITS and rate_hz < _MUCH_SLOWER * clock_hz:
                    stream.report.warn(
                        "slow-sensor",
                        f"{sensor} reads at only {rounded(rate_hz):g} Hz, and was put on a clock "
                        f"of {rounded(clock_hz):g} Hz; the rows between its readings add nothing.",
                    )
    decisions = []
    for (sensor, unit, why, _), rates in alike.items():
        rate_hz = float(f"{np.median(list(rates.values())):.6g}")
        decisions.append(Decision(sensor, unit, why, rate_hz, len(rates), list(rates)[:_EXAMPLES]))
    return tuple(decisions)


def _measured_rates(stream: RawSamples, recording: Recording) -> dict[str, float]:
    """Measures each sensor's rate. Between its readings, its cells are empty or repeat."""
    rates = dict.fromkeys(("time", *sensors_of(recording.channels)), recording.rate_hz)
    values = stream.values[:_PROBE_ROWS]
    known = np.isfinite(values)
    changed = known[1:] & (values[1:] != values[:-1])
    stale = changed.sum(axis=0) < 0.8 * len(changed)
    if not stale[:-1].any():
        return rates
    time = stream.clock.stamps[:_PROBE_ROWS] * stream.clock.factor
    for sensor, columns in sensors_of(stream.channels).items():
        if sensor in rates and stale[columns].all():
            rows = np.flatnonzero(known[:, columns].any(axis=1))
            if len(columns) == 3:
                rows = rows[_without_held(values[rows][:, columns])]
            if 2 < len(rows) < len(values) and (step_s := typical_step(time[rows])) > 0:
                rates[sensor] = 1 / step_s
    return rates


def _without_held(values: np.ndarray) -> np.ndarray | slice:
    """Gives the rows with a new reading. A sensor at rest repeats too, but not at a steady beat."""
    fresh = np.flatnonzero(np.diff(values, axis=0, prepend=np.nan).any(axis=1))
    if len(fresh) < 20:
        return slice(None)
    shortest, middle, longest = np.quantile(np.diff(fresh), (0.1, 0.5, 0.9))
    return fresh if shortest >= 2 and longest <= 2 * middle else slice(None)
