"""Measuring a clock's rate, and telling its unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from wearattn._caller import arg
from wearattn.data.scratch import Spool
from wearattn.reading.faults import Answer
from wearattn.reading.options import units_arg
from wearattn.reading.report import Report
from wearattn.reading.units import factor_of, rounded

PROBE_ROWS = 1 << 17
_UNITS = ("s", "ms", "us", "ns")
# Rates at which wearables record. The span is under 1000, so at most one unit fits a step.
_USUAL_HZ = (3.0, 900.0)
POSSIBLE_HZ = (0.5, 8000.0)
# Past these, a flag is refused and not only questioned.
_THINKABLE_HZ = (0.2, 30_000.0)
_UNIX_S = (6e8, 4.2e9)
_DAY_S = 86400
# The day that 1970 begins on, for spreadsheets and for MATLAB.
_SERIAL_EPOCHS = (25569, 719529)


@dataclass(frozen=True)
class Finding:
    """The unit of a clock or a sensor, and the reason.

    Attributes:
        kind: What a sensor measures, where its values show another kind than its name.
        assumed: Little or nothing showed the unit.
        given: The user gave it.
        proved: The values allow no other reading, so it stands whatever files like it show.
    """

    unit: str
    why: str
    kind: str = ""
    assumed: bool = False
    given: bool = False
    proved: bool = False


def given_unit(unit: str) -> Finding:
    return Finding(unit, f"given with {arg('units')}", given=True)


@dataclass(eq=False)
class Clock:
    """The times of a stream's rows.

    Attributes:
        source: What gave the `stamps`. Only `numbers` have a unit to settle; the rest are seconds.
        stated: The unit that the header or the format gives.
        zone, wearer_zone: As a `Recording` has them. `zone` is `None` if only the stamps can tell.
    """

    stamps: Spool
    source: Literal["numbers", "dates", "given rate", "format rate"]
    stated: str = ""
    zone: str | None = None
    wearer_zone: str = ""
    finding: Finding | None = None

    @property
    def factor(self) -> float:
        """The seconds in one unit, once that is settled."""
        return (self.finding and factor_of("time", self.finding.unit)) or 1.0

    @cached_property
    def first_step(self) -> float:
        """The typical step of its first rows, in its own unit."""
        return typical_step(self.stamps[:4096])

    @property
    def epoch(self) -> float:
        """What a clock of serial days reads at the start of 1970; 0 for any other."""
        return _serial_epoch(self.stamps[:1][0]) if self.factor == _DAY_S else 0.0


def _serial_epoch(day: float) -> float:
    return next((e for e in _SERIAL_EPOCHS if _within((day - e) * _DAY_S, _UNIX_S)), 0.0)


def rate_finding(clock: Clock) -> Finding:
    """Says why a clock that has no unit to settle is in seconds."""
    reasons = {"given rate": f"given with {arg('input_rate_hz')}", "dates": "dates"}
    return Finding("s", reasons.get(clock.source, "the format's rate"))


def typical_step(time: np.ndarray) -> float:
    """Measures the mean step, without gaps and lost rows; NaN if the clock stands still."""
    steps = np.diff(time)
    if len(steps) and (steps < 0).mean() > 0.1:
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


def unit_of_clock(
    clock: Clock, given: str | None, usual: str | None, has_motion: bool, report: Report
) -> Finding:
    """Settles a clock of numbers. `given` is the user's unit, and `usual` the format's."""
    time, stated = clock.stamps[:PROBE_ROWS], clock.stated
    step = typical_step(time)
    if np.isnan(step):
        return (
            given_unit(given) if given else Finding(stated or "s", "it stands still", assumed=True)
        )
    fitting = _fitting_units(step, time[0])
    if unit := given or stated:
        rate_hz = _rate_hz(step, unit)
        if _within(rate_hz, POSSIBLE_HZ) or len(time) < 10:
            return given_unit(unit) if given else Finding(unit, "stated")
        if given:
            is_refused = fitting and has_motion and not _within(rate_hz, _THINKABLE_HZ)
        else:  # Steps of many seconds may be true: a table of summaries has them.
            is_refused = (
                len(fitting) != 1 or factor_of("time", unit) == 1 or _is_unix(time[0], unit)
            )
        if is_refused:
            why = f"expected a wearable's rate; time in {unit} gives {rate_hz:.2g} Hz."
            raise report.question(why, _answers(step, fitting))
        if given:
            report.warn(
                "unlikely-rate",
                f"{units_arg('time', unit)} gives {rate_hz:.2g} Hz, which is no rate for movement. "
                "Check the unit.",
            )
            return given_unit(unit)
    if len(fitting) == 1:
        finding = Finding(fitting[0], "it gives a wearable's rate")
    elif usual and _within(_rate_hz(step, usual), POSSIBLE_HZ):
        finding = Finding(usual, "files of this kind have it")
    else:
        answers = _answers(step, [])
        if step == 1 and (time == np.round(time)).all():
            answers.insert(0, Answer(ask_rate=True, when="if the column only counts rows"))
        raise report.question(f"cannot tell the unit of time from steps of {step:.2g}.", answers)
    if stated:
        report.warn(
            "unit-overruled",
            f"time is stated as {stated}, but only {finding.unit} gives a wearable's rate, so it "
            f"was read so. {units_arg('time', finding.unit)} confirms that.",
        )
    return finding


def _fitting_units(step: float, first: float) -> list[str]:
    if _serial_epoch(first) and step < 1 / POSSIBLE_HZ[1]:
        return ["days"]
    usual = [unit for unit in _UNITS if _within(_rate_hz(step, unit), _USUAL_HZ)]
    possible = _possible_units(step)
    return usual or [u for u in possible if _is_unix(first, u) or (u == "s" and step < 0.01)]


def _possible_units(step: float) -> list[str]:
    return [unit for unit in _UNITS if _within(_rate_hz(step, unit), POSSIBLE_HZ)]


def _answers(step: float, fitting: list[str]) -> list[Answer]:
    rates = {unit: rounded(_rate_hz(step, unit)) for unit in fitting or _possible_units(step)}
    return [
        Answer(units={"time": unit}, when=f"if it was recorded at about {rate_hz:g} Hz")
        for unit, rate_hz in rates.items()
    ]


def _rate_hz(step: float, unit: str) -> float:
    return 1 / (step * (factor_of("time", unit) or 1))


def is_unix_time(value: float) -> bool:
    return any(_is_unix(value, unit) for unit in _UNITS)


def _is_unix(value: float, unit: str) -> bool:
    return _within(abs(value) * (factor_of("time", unit) or 1), _UNIX_S)


def _within(value: float, span: tuple[float, float]) -> bool:
    return span[0] <= value <= span[1]
