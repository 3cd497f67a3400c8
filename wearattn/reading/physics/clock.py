"""Measuring a clock's rate, and telling its unit."""

import numpy as np

from wearattn._caller import arg
from wearattn.data.channels import unit_of
from wearattn.reading.faults import Answer, Question
from wearattn.reading.options import units_arg
from wearattn.reading.raw import DATES, FORMATS_RATE, GIVEN_RATE, Context, RawSamples
from wearattn.reading.units import factor_of

PROBE_ROWS = 1 << 17
_UNITS = ("s", "ms", "us", "ns")
# Rates at which wearables record. The span is under 1000, so at most one unit fits a step.
_USUAL_HZ = (3.0, 900.0)
POSSIBLE_HZ = (0.5, 8000.0)
# Past these, a flag is refused and not only questioned.
_THINKABLE_HZ = (0.2, 30_000.0)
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


def settle_clock(stream: RawSamples, context: Context) -> None:
    """Fills in the seconds in one unit of the stream's clock, and the reason."""
    unit, why = _unit_of_clock(stream, context)
    stream.factors["time"] = factor_of("time", unit) or 1.0
    stream.reasons["time"] = (unit, why)
    if name := {DATES: "date", GIVEN_RATE: "rate"}.get(stream.units["time"]):
        context.given.add(name)
    elif "time" in context.options.units and stream.units["time"] != FORMATS_RATE:
        context.given.add("time")


def _unit_of_clock(stream: RawSamples, context: Context) -> tuple[str, str]:
    stated = stream.units["time"]
    if stated in (DATES, GIVEN_RATE, FORMATS_RATE):
        return "s", f"given with {arg('input_rate_hz')}" if stated == GIVEN_RATE else stated
    time = stream.time[:PROBE_ROWS]
    step, chosen = typical_step(time), context.options.units.get("time")
    if np.isnan(step):
        return (chosen, f"given with {arg('units')}") if chosen else (stated or "s", "assumed")
    fitting = _fitting_units(step, time[0])
    if chosen:
        _check(stream, chosen, step, fitting, context)
        return chosen, f"given with {arg('units')}"
    if stated and factor_of("time", stated):
        if _within(_rate_hz(step, stated), POSSIBLE_HZ) or len(time) < 10:
            return stated, "stated"
        # Steps of many seconds may be true: a table of summaries has them.
        if len(fitting) != 1 or factor_of("time", stated) == 1 or _is_unix(time[0], stated):
            raise _no_wearables_rate(stream, stated, step, fitting)
    if len(fitting) != 1 and "time" in stream.hints.usual:
        fitting = [stream.hints.usual["time"]]
    if len(fitting) != 1:
        raise _which_unit(stream, step, bool((time == np.round(time)).all()))
    why = f"it gives about {float(f'{_rate_hz(step, fitting[0]):.2g}'):g} Hz"
    said = f"is stated as {stated}" if stated else "has no unit"
    context.report.warn(
        stream.where,
        "time-unit-guessed",
        f"time {said}; read it as {fitting[0]}, since {why}. {units_arg('time')} overrides.",
    )
    return fitting[0], "it gives a wearable's rate"


def _fitting_units(step: float, first: float) -> list[str]:
    usual = [unit for unit in _UNITS if _within(_rate_hz(step, unit), _USUAL_HZ)]
    possible = [unit for unit in _UNITS if _within(_rate_hz(step, unit), POSSIBLE_HZ)]
    return usual or [u for u in possible if _is_unix(first, u) or (u == "s" and step < 0.01)]


def _check(
    stream: RawSamples, unit: str, step: float, fitting: list[str], context: Context
) -> None:
    rate_hz = _rate_hz(step, unit)
    if _within(rate_hz, POSSIBLE_HZ) or len(stream.time) < 10:
        return
    if fitting and not _within(rate_hz, _THINKABLE_HZ) and any(map(unit_of, stream.channels)):
        raise _no_wearables_rate(stream, unit, step, fitting)
    context.report.warn(
        stream.where,
        "unlikely-rate",
        f"{units_arg('time', unit)} gives {rate_hz:.2g} Hz, which is no rate for movement. Check "
        "the unit.",
    )


def _no_wearables_rate(stream: RawSamples, unit: str, step: float, fitting: list[str]) -> Question:
    rate_hz = _rate_hz(step, unit)
    why = f"expected a wearable's rate; time in {unit} gives {rate_hz:.2g} Hz."
    answers = [_answer(step, other) for other in fitting or _possible_units(step)]
    return Question(stream.where, why, answers)


def _which_unit(stream: RawSamples, step: float, whole_numbers: bool) -> Question:
    answers = [_answer(step, unit) for unit in _possible_units(step)]
    if whole_numbers and step == 1:
        answers.insert(0, Answer(ask_rate=True, when="if the column only counts rows"))
    why = f"cannot tell the unit of time from steps of {step:.2g}."
    return Question(stream.where, why, answers)


def _possible_units(step: float) -> list[str]:
    return [unit for unit in _UNITS if _within(_rate_hz(step, unit), POSSIBLE_HZ)]


def _answer(step: float, unit: str) -> Answer:
    rate_hz = float(f"{_rate_hz(step, unit):.2g}")
    return Answer(units={"time": unit}, when=f"if it was recorded at about {rate_hz:g} Hz")


def _rate_hz(step: float, unit: str) -> float:
    return 1 / (step * (factor_of("time", unit) or 1))


def is_unix_time(value: float) -> bool:
    return any(_is_unix(value, unit) for unit in _UNITS)


def _is_unix(value: float, unit: str) -> bool:
    return _within(abs(value) * (factor_of("time", unit) or 1), _UNIX_S)


def _within(value: float, span: tuple[float, float]) -> bool:
    return span[0] <= value <= span[1]
