"""A stretch of any motion sensors at any rate, as the few even signals that the counter reads."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn.data.channels import kind_of, sensors_of
from wearattn.data.recording import Recording, row_at
from wearattn.data.resample import resample

RATE_HZ = 50
# Movement under this, in m/s², is a sensor's noise or the tremor of a resting arm.
STILL = 0.1
# What a unit of each sensor is worth in m/s². A turn of one radian moves gravity by about 10,
# and the Earth's field by about 50 µT.
_WEIGHTS = {"acc": 1.0, "linacc": 1.0, "gravity": 1.0, "gyro": 3.0, "mag": 0.2}
_MOST_SIGNALS = 6


@dataclass(frozen=True, eq=False)
class Motion:
    """Row i of `values` is at `start_s + i / RATE_HZ`. A straight line bridges each gap.

    Attributes:
        recorded: For each row, whether some sensor has a sample there.
    """

    start_s: float
    values: np.ndarray
    recorded: np.ndarray


def motion_sensors(recording: Recording) -> dict[str, list[int]]:
    """The columns of each sensor to count with. Iron misleads a magnetometer, so it comes last."""
    sensors = sensors_of(recording.channels)
    moving = {name: axes for name, axes in sensors.items() if kind_of(name) in _WEIGHTS}
    if not moving:
        raise InputError(
            f"{recording.name}: expected a motion sensor to count with, such as acc_x, acc_y, "
            f"acc_z; it has {listing(recording.channels)}. Name its columns with {arg('map')}."
        )
    return {name: axes for name, axes in moving.items() if kind_of(name) != "mag"} or moving


def read_motion(recording: Recording, start_s: float, end_s: float) -> Motion | None:
    """`None` if there are no samples between the two times."""
    first, stop = row_at(recording, start_s), row_at(recording, end_s)
    grid_s = start_s + np.arange(max(round((end_s - start_s) * RATE_HZ), 1)) / RATE_HZ
    rate_hz = min(recording.rate_hz, RATE_HZ)
    signals, recorded = [], np.zeros(len(grid_s), bool)
    for sensor, columns in motion_sensors(recording).items():
        channels = [recording.channels[column] for column in columns]
        time_s, values = _resampled(recording, first, stop, channels, rate_hz)
        if len(time_s):
            weight = _WEIGHTS[kind_of(sensor)]
            signals += [weight * np.interp(grid_s, time_s, axis) for axis in values.T]
            near = np.searchsorted(time_s, [grid_s - 2 / rate_hz, grid_s + 2 / rate_hz])
            recorded |= near[1] > near[0]
    if not signals:
        return None
    return Motion(start_s, _smoothed(_strongest(np.column_stack(signals))), recorded)


def _resampled(
    recording: Recording, first: int, stop: int, channels: list[str], rate_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """One sensor on its own, so that a device which drops out does not silence the others."""
    times, values = [np.empty(0)], [np.empty((0, len(channels)))]
    for block in resample(recording.complete_rows(channels, first, stop), rate_hz):
        times.append(block.time_s(rate_hz))
        values.append(block.values)
    return np.concatenate(times), np.concatenate(values)


def _strongest(values: np.ndarray) -> np.ndarray:
    """The principal components, so that ten devices cost no more than one."""
    values = values - values.mean(axis=0)
    if values.shape[1] <= _MOST_SIGNALS:
        return values
    return values @ np.linalg.eigh(values.T @ values)[1][:, -_MOST_SIGNALS:]


def _smoothed(values: np.ndarray) -> np.ndarray:
    """Adds how hard the device shakes: a clap or a knock repeats in that, but not in its shape."""
    shake = values - gaussian_filter1d(values, 0.06 * RATE_HZ, axis=0)
    strength = np.sqrt(gaussian_filter1d((shake**2).sum(axis=1), 0.08 * RATE_HZ))
    return gaussian_filter1d(np.column_stack([values, 2 * strength]), 0.03 * RATE_HZ, axis=0)
