"""Faults that show only against known movement: whether undoing one makes the frames fit it."""

import functools
import itertools
import math

import numpy as np

from wearattn.checks.unlike.faults import Cause, Fault
from wearattn.checks.unlike.summary import distances, misfits
from wearattn.checks.unlike.traits import (
    AGREEMENT,
    Device,
    gyro_scaled,
    liveliness,
    sped_up,
    turning,
)
from wearattn.data.axes import UNCHANGED, axes_text
from wearattn.data.windows import spread

_MOST_FRAMES, _FIRST_FRAMES, _LIKELY_TURNS = 128, 16, 10
# One activity may look like another that is turned or quicker; many activities cannot all do so.
# So the gain that a warning takes is these, over the number of different movements.
_TURN_GAIN, _PACE_GAIN, _LEAST_GAIN = 1.8, 1.1, 0.05
# People do wear a device askew, or on their other side, so these must stand out more.
_LEAST_TILT_GAIN, _LEAST_MIRROR_GAIN = 0.7, 0.4
# Of two cures that do about as well, the less odd one is the likelier.
_PER_ODDNESS = 0.02
_RATES, _GYRO_SCALES = (0.25, 0.5, 2.0, 4.0), (0.125, 0.25, 0.5, 2.0, 4.0, 8.0)


def likeliest_fault(
    points: np.ndarray,
    device: Device,
    prototypes: np.ndarray,
    looks: int,
    best_misfit: float = -math.inf,
    axes_only: bool = False,
) -> Fault | None:
    """The fault whose cure makes the points fit much better, if there is one.

    Args:
        looks: How many such searches there are. Among many, a clean one will seem odd by chance.
        axes_only: Try no other rate or scale, and take no hint from the gyroscope alone.
        best_misfit: No cure is expected to do better, so points that nearly do are not searched.
    """
    points = spread(points, _MOST_FRAMES)
    # A posture says little, since a body may lie any way round.
    weights = 0.15 + 0.85 * liveliness(points)[:, 0]
    most_kinds, weights = max(float(weights.sum()) / 2, 0.5), weights / weights.sum()
    misfit = misfits(points, prototypes) @ weights
    caution, least = 1 + 0.03 * math.log(looks) ** 2, _LEAST_GAIN + 0.3 * math.log(looks)
    if misfit - best_misfit < max(caution * _PACE_GAIN / most_kinds, least):
        return None

    fault, cured, gain = _best_cure(points, weights, device, prototypes, misfit, axes_only)
    shares = np.bincount(distances(cured, prototypes).argmin(axis=0), weights)
    kinds = min(1 / float(shares @ shares), most_kinds)
    needed = _PACE_GAIN if fault.cause in (Cause.RATE, Cause.SCALE) else _TURN_GAIN
    if fault.cause == Cause.TILTED:
        least += _LEAST_TILT_GAIN
    elif len({axes for _, axes in fault.axes}) > 1 and fault.axes[0][1] != UNCHANGED:
        least += _LEAST_MIRROR_GAIN
    if gain > max(caution * needed / kinds, least):
        return fault
    # A negated gyroscope changes one trait only, and so gains little; but no wearer can cause it.
    agreed = prototypes[:, AGREEMENT].mean(), points[:, AGREEMENT].mean()
    disagrees = abs(agreed[0]) > 0.08 and agreed[1] / agreed[0] < -0.25
    only_gyro = bool(fault.axes) and fault.axes[0][1] == UNCHANGED
    is_varied = kinds > 3 * caution and not axes_only
    return fault if only_gyro and disagrees and is_varied and gain > 0 else None


def _best_cure(
    points: np.ndarray,
    weights: np.ndarray,
    device: Device,
    prototypes: np.ndarray,
    misfit: float,
    axes_only: bool,
) -> tuple[Fault, np.ndarray, float]:
    """The fault, the points without it, and how much better they then fit."""
    turns, matrices, oddness = _turns(device.gyro is not None)
    # A few frames are enough to rule out most turns.
    few = slice(None, None, max(len(points) // _FIRST_FRAMES, 1))
    rough = misfits(points[few] @ matrices, prototypes) @ weights[few]
    likely = np.argsort(rough)[:_LIKELY_TURNS]
    cured, others = list(points @ matrices[likely]), list[Fault]()
    if not axes_only:
        others += [Fault(Cause.RATE, "", factor) for factor in _RATES]
        cured += [sped_up(points, factor) for factor in _RATES]
    if device.gyro and not axes_only:
        others += [Fault(Cause.SCALE, device.gyro, factor) for factor in _GYRO_SCALES]
        cured += [gyro_scaled(points, factor) for factor in _GYRO_SCALES]
    gains = misfit - misfits(np.array(cured), prototypes) @ weights
    odd = np.append(oddness[likely], [0] * len(others))
    best = int(np.argmax(gains - _PER_ODDNESS * odd * gains.clip(0, 1)))
    if best < len(likely):
        return _turn_fault(device, *turns[likely[best]]), cured[best], float(gains[best])
    return others[best - len(likely)], cured[best], float(gains[best])


@functools.cache
def _turns(has_gyro: bool) -> tuple[list[tuple[np.ndarray, np.ndarray]], np.ndarray, np.ndarray]:
    """Each way to mix up the axes, as matrices for both sensors and for points, and its oddness."""
    same = np.eye(3)
    turns = [
        (turn, sign * turn)
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
        for turn in [same[list(order)] * np.array(signs)[:, None]]
        for sign in ((1, -1) if has_gyro else (1,))
    ][1:]
    for first, second in itertools.permutations(range(3), 2):
        tilt = same.copy()
        tilt[[first, second, first], [first, second, second]] = math.sqrt(0.5)
        tilt[second, first] = -math.sqrt(0.5)
        turns.append((tilt, tilt))
    matrices = np.array([turning(acc, gyro).T for acc, gyro in turns], np.float32)
    return turns, matrices, np.array([_oddness(acc, gyro) for acc, gyro in turns])


def _oddness(acc: np.ndarray, gyro: np.ndarray) -> int:
    """Platforms differ in one sensor's sign; other mix-ups usually hit both sensors alike."""
    same = np.eye(3)
    if (acc == gyro).all():
        return 2 + int((acc != same).any(axis=1).sum())
    return 0 if abs(acc.trace()) == 3 else 10


def _turn_fault(device: Device, acc: np.ndarray, gyro: np.ndarray) -> Fault:
    if np.count_nonzero(acc) > 3:
        return Fault(Cause.TILTED, device.position)
    axes = [(device.acc, axes_text(acc))]
    if device.gyro:
        axes.append((device.gyro, axes_text(gyro)))
    if np.linalg.det(acc) > 0 and (acc == gyro).all():
        cause = Cause.TURNED
    else:
        cause = Cause.SIGN if acc.diagonal().all() else Cause.SWAP
    return Fault(cause, device.position, axes=tuple(axes))
