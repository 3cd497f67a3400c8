"""Measuring a clock's rate, and telling its unit."""

import numpy as np

from wearattn._errors import InputError
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.units import factor_of

PROBE_ROWS = 1 << 17
_UNITS = ("s", "ms", "us", "ns")
# Rates at which wearables record. The span is under 1000, so at most one unit fits a step.
_USUAL_HZ = (3.0, 900.0)
_POSSIBLE_HZ = (0.5, 8000.0)
_UNIX_S = (6e8, 4.2e9)


def typical_step(time: np.ndarray) -> float:
    """The mean step between rows, without gaps and lost rows; NaN if the clock stands still."""
    steps = np.diff(time)
    if (steps < 0).mean() > 0.1 if len(steps) else False:
        steps = np.diff(np.sort(time))
    steps = steps[steps >= 0]
    rising = steps[steps > 0]
    if not len(rising):
        return np.nan
    median = np.median(steps)
    near = np.abs(steps - median) < 0.5 * median
    if near.mean() >= 0.8 and steps[steps < 50 * median].mean() < 1.5 * median:
        # A clock in whole milliseconds steps by 15 or 16 at 64 Hz, so the median would be off.
        return float(steps[near].mean())
    return float(steps[steps <= 5 * np.quantile(rising, 0.95, method="lower")].mean())


def settle_clock(stream: RawSamples, context: Context) -> float | None:
    """Seconds in one unit of the stream's clock; `None` if it has too few rows to tell."""
    stated = stream.units["time"]
    if stated == "settled":
        return 1.0
    if chosen := context.options.units.get("time"):
        return factor_of("time", chosen)
    time = stream.time[:PROBE_ROWS]
    step = typical_step(time)
    if np.isnan(step):
        return factor_of("time", stated) if stated else None
    if stated and (factor := factor_of("time", stated)):
        if _within(1 / (step * factor), _POSSIBLE_HZ) or len(time) < 10:
            return factor
        raise InputError(
            f"{stream.where}: expected a wearable's rate; time in {stated} with steps of {step:g} "
            f"gives {1 / (step * factor):.3g} Hz. State the real unit, for example with "
            "--units time=ms."
        )
    factors = {unit: 1000.0**-power for power, unit in enumerate(_UNITS)}
    fitting = [unit for unit, factor in factors.items() if _within(1 / (step * factor), _USUAL_HZ)]
    if not fitting:
        fitting = [
            unit
            for unit, factor in factors.items()
            if _within(1 / (step * factor), _POSSIBLE_HZ)
            and (_within(abs(time[0]) * factor, _UNIX_S) or (unit == "s" and step < 0.01))
        ]
    if len(fitting) != 1 and "time" in stream.hints.usual:
        fitting = [stream.hints.usual["time"]]
    if len(fitting) != 1:
        raise InputError(
            f"{stream.where}: cannot tell the unit of time from steps of {step:g}. Give it with "
            "--units time=s, ms, us or ns; if the column only counts rows, give --input-rate-hz R."
        )
    context.report.warn(
        stream.where,
        f"time has no unit; took it as {fitting[0]}, which gives about "
        f"{float(f'{1 / (step * factors[fitting[0]]):.2g}'):g} Hz. --units time=UNIT overrides.",
    )
    return factors[fitting[0]]


def _within(value: float, span: tuple[float, float]) -> bool:
    return span[0] <= value <= span[1]
