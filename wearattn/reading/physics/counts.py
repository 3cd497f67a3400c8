"""Counts that are never negative: signed ones printed as unsigned, or codes round an offset.

One file may show neither, so all files of a device are judged together.
"""

from collections.abc import Sequence

import numpy as np

from wearattn.data.gravity import COUNTS_PER_G
from wearattn.reading.faults import Answer, Question
from wearattn.reading.physics.gyroscope import COUNTS
from wearattn.reading.physics.sensor import Sensor

_BITS = (6, 8, 10, 12, 14, 16, 24)
_MOST_FILES = 64


def never_negative(sensors: Sequence[Sensor]) -> list[np.ndarray]:
    """Gives the readings of some of the files, if all are whole numbers from 0 up; else none."""
    readings = []
    for sensor in sensors[:: max(len(sensors) // _MOST_FILES, 1)]:
        rows = sensor.readings[sensor.readings.any(axis=1)]
        if not (sensor.has_three_axes and sensor.whole_numbers) or (rows < 0).any():
            return []
        if len(rows) > 10:
            readings.append(rows)
    return readings if any(rows.max() > 20 for rows in readings) else []


def _range_of(readings: Sequence[np.ndarray]) -> float:
    highest = max(rows.max() for rows in readings)
    return 2.0 ** next((bits for bits in _BITS if highest < 2**bits), 32)


def wrap_of(readings: Sequence[np.ndarray], kind: str) -> float:
    """Gives the range by which negative counts were printed too high, or 0 if they were not."""
    wrap = _range_of(readings)
    signed = [np.where(rows >= wrap / 2, rows - wrap, rows) for rows in readings]
    as_printed, as_signed = (
        sum(np.abs(np.diff(rows, axis=0)).sum() for rows in each) for each in (readings, signed)
    )
    # Where no axis passes through 0, only the size tells. The earth's field has any size.
    if as_printed != as_signed or wrap != 2**16 or kind == "mag":
        return wrap if as_signed < 0.7 * as_printed else 0.0
    rows, signed_rows = np.concatenate(readings), np.concatenate(signed)
    is_nearer = np.abs(signed_rows).mean() < np.abs(rows - wrap / 2).mean()
    return wrap if is_nearer and signed_rows.min() < 0 else 0.0


def offset_answers(readings: Sequence[np.ndarray], kind: str, name: str) -> list[Answer]:
    """Gives the ways to read codes that may lie round an offset; none if they do not."""
    rows = np.concatenate(readings)
    if kind == "gyro" and np.quantile(rows, 0.01) > 100:
        zero = ":".join(f"{value:g}" for value in np.median(rows, axis=0))
        return [
            Answer(units={name: f"{unit}@{zero}"}, when=f"if {name} {meaning}")
            for unit, meaning in COUNTS.items()
        ]
    if kind not in ("acc", "unnamed"):
        return []
    sizes = np.array([np.median(np.linalg.norm(each, axis=1)) for each in readings])
    scale = min((*COUNTS_PER_G, 1000), key=lambda counts: abs(np.median(sizes) / counts - 1))
    # Gravity keeps its size in every posture, and seldom points along all three axes alike.
    error, lowest = np.abs(sizes / scale - 1).max(), rows.min() / sizes.min()
    middle = (_range_of(readings) - 1) / 2
    from_zero, from_middle = (np.linalg.norm(rows - centre, axis=1) for centre in (0, middle))
    is_like_gravity = (error < 0.03 and lowest < 0.4) or (error < 0.1 and lowest < 0.2)
    if is_like_gravity and from_middle.std() > 0.8 * from_zero.std():
        return []
    counts = max(round(float(np.median(from_middle))), 1)
    when = f"if {name} reads {middle:g} at 0 g and about {counts} more at 1 g"
    answers = [Answer(units={name: f"1/{counts}g@{middle:g}"}, when=when)]
    if 0.8 < np.median(sizes) / scale < 1.25:
        answers.append(Answer(units={name: f"1/{scale}g"}, when=f"if {name} has no offset"))
    return answers


def which_offset(sensor: Sensor, answers: Sequence[Answer]) -> Question:
    return sensor.report.question(
        f"{sensor.option_name} is never negative, so its counts seem to lie round an offset. The "
        "figures below are estimates: put in the sensor's own, from its data sheet or from what "
        "each axis reads pointing up and down.",
        answers,
    )
