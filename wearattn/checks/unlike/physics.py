"""Faults that show in any movement: a dead or clipped sensor, a wrong unit, no gravity."""

import math

import numpy as np

from wearattn.checks.unlike.faults import Cause, Fault
from wearattn.checks.unlike.summary import LEAST_FLAT, DeviceSummary, clipped_shares, spin_ratio
from wearattn.checks.unlike.traits import QUIET_ACC, QUIET_GYRO, Device, Traits
from wearattn.data.channels import GRAVITY, axes_of, kind_of
from wearattn.data.gravity import is_gravity

FEWEST_FRAMES = 2
_USUAL_FACTORS = {"acc": (GRAVITY, 1000, 1000 / GRAVITY), "gyro": (180 / math.pi, 1000)}
# By the most sway beside gravity: how far its size may then be off. Swings add to it, or cancel it.
_MOST_OFF = ((0.05, 1.25), (0.3, 1.7))
_WILD_LOW, _WILD_HIGH = 2.0, 6.0
_ABOUT_GRAVITY = (1 / _WILD_LOW, _WILD_LOW)
_SPIN_MARGIN = 1.2
_MOST_CLIPPED = 0.05


def suspects(traits: Traits, device: Device, known: DeviceSummary) -> np.ndarray:
    """The frames that could count towards a fault. Most recordings have none, and need no more."""
    flat = (traits.flat > LEAST_FLAT).any(axis=1)
    ratios, (low, _, high) = spin_ratio(traits), known.spin
    spins = (ratios > high + _SPIN_MARGIN) | (ratios < low - _SPIN_MARGIN)
    sizes = np.array([traits.steady, traits.size]) / GRAVITY
    most_off = np.where(traits.sway < _MOST_OFF[0][0] * traits.steady, _MOST_OFF[0][1], 1.4)
    off = ((sizes > most_off) | (sizes < 1 / most_off)).any(axis=0)
    return flat | (spins & bool(device.gyro)) | off | (known.steady < known.size / 2)


def physical_faults(traits: Traits, device: Device, known: DeviceSummary) -> list[Fault]:
    """Each of these would also look like those after it, so only the first is given."""
    if len(traits) < FEWEST_FRAMES:
        return []
    if faults := _dead(traits, device, known) or _clipped(traits, device, known):
        return faults
    # A frame of zeros is too little to call a sensor dead, and says nothing of its unit.
    live = (traits.size > 0) & ((traits.spin > 0) | (not device.gyro) | (traits.sway < QUIET_ACC))
    if not live.all():
        traits = traits.pick(live)
    if len(traits) < FEWEST_FRAMES:
        return []
    return _acceleration(traits, device, known) or _rotation(traits, device, known)


def _dead(traits: Traits, device: Device, known: DeviceSummary) -> list[Fault]:
    frozen = (traits.low == traits.high) & (np.array(known.frozen) < 0.5)
    if not frozen.any():
        return []
    # A coarse sensor at rest may not change either, so the device must move, or seem to.
    at_rest = (traits.sway < QUIET_ACC) & (traits.spin < QUIET_GYRO)
    if known.steady > known.size / 2:
        at_rest &= traits.steady > known.steady / 100
    # Nor does a device come to rest in an instant, and then stay the same to the last digit.
    stuck = frozen.all(axis=1)
    if len(stuck) > 4 and stuck[-4:].all() and not stuck.all():
        since = len(stuck) - int(stuck[::-1].argmin())
        if since > 1 and not at_rest[since - 2 : since].any():
            at_rest[since:] = False
    dead = frozen & ~at_rest[:, None]
    lasting = (dead[1:] & dead[:-1]).any(axis=0) & (dead.mean(axis=0) > 2 * np.array(known.frozen))
    names: list[str] = []
    peaks = np.maximum(traits.high, -traits.low).reshape(len(traits), -1, 3)
    for number, (sensor, axes) in enumerate(
        zip(device.columns, lasting.reshape(-1, 3), strict=True)
    ):
        held = peaks[dead[:, 3 * number : 3 * number + 3].any(axis=1), number][:, axes]
        if axes.any() and not axes.all() and held.max() >= peaks[:, number].max():
            return [Fault(Cause.CLIPPED, sensor)]  # It is held at the sensor's limit.
        names += [sensor] if axes.all() else np.array(axes_of(sensor))[axes].tolist()
    return [Fault(Cause.DEAD, ", ".join(names))] if names else []


def _clipped(traits: Traits, device: Device, known: DeviceSummary) -> list[Fault]:
    shares = clipped_shares(traits).reshape(-1, 3).sum(axis=1)
    return [
        Fault(Cause.CLIPPED, sensor)
        for sensor, share in zip(device.columns, shares, strict=True)
        if share > _MOST_CLIPPED + 3 * known.clipped and sensor in (device.acc, device.gyro)
    ]


def _acceleration(traits: Traits, device: Device, known: DeviceSummary) -> list[Fault]:
    steady, size = median(traits.steady), median(traits.size)
    if known.steady < known.size / 2 or kind_of(device.acc) != "acc":
        if known.size < GRAVITY / 2 and is_gravity(steady, _ABOUT_GRAVITY) and steady > 0.8 * size:
            return [Fault(Cause.GRAVITY, device.acc)]
        if size > 30 * max(known.size, 1):
            return [scale_fault(device.acc, known.size / size)]
        return []
    if steady < 0.6 * size and size < 0.7 * known.size:
        return [Fault(Cause.NO_GRAVITY, device.acc)]
    # Lively training data averages to less than gravity, which calm frames show as it is.
    gravity = GRAVITY if is_gravity(known.size, _ABOUT_GRAVITY) else known.size
    for most_sway, most_off in _MOST_OFF:
        calm = traits.sway < most_sway * traits.steady
        if calm.sum() >= max(FEWEST_FRAMES, len(calm) / 10):
            seen = median(traits.steady[calm])
            fits = _within(seen / gravity, most_off) or _within(seen / known.steady, most_off)
            return [] if fits else [scale_fault(device.acc, gravity / seen)]
    if gravity / _WILD_LOW < size < gravity * _WILD_HIGH:
        return []
    return [scale_fault(device.acc, known.size / size)]


def _rotation(traits: Traits, device: Device, known: DeviceSummary) -> list[Fault]:
    if not device.gyro:
        return []
    low, usual, high = known.spin
    ratios, lively = spin_ratio(traits), traits.sway > 2 * QUIET_ACC
    # A gyroscope's bias is large beside a still accelerometer's noise, and means nothing.
    if median(ratios) > high + _SPIN_MARGIN and median(traits.spin) > 2.5 * QUIET_GYRO:
        return [scale_fault(device.gyro, math.exp(usual - median(ratios)))]
    if lively.sum() >= FEWEST_FRAMES and (seen := median(ratios[lively])) < low - _SPIN_MARGIN:
        return [scale_fault(device.gyro, math.exp(usual - seen))]
    return []


def scale_fault(sensor: str, factor: float) -> Fault:
    """The factor becomes that of a usual mix-up of units, if it is near one."""
    turning = kind_of(sensor) == "gyro"
    usual = _USUAL_FACTORS["gyro" if turning else "acc"]
    candidates = [*usual, *(1 / each for each in usual)]
    if not turning:
        # Counts, and a range that was set otherwise, are off by a power of two.
        candidates.append(2.0 ** round(math.log2(factor)))
    slack = 4 if turning else 1.12
    near = [each for each in candidates if _within(factor / each, slack)]
    return Fault(Cause.SCALE, sensor, near[0] if near else float(f"{factor:.2g}"))


def _within(ratio: float, factor: float) -> bool:
    return 1 / factor < ratio < factor


def median(values: np.ndarray) -> float:
    """NumPy's own takes ten times as long on a few values, and there may be many recordings."""
    return float(np.sort(values)[len(values) // 2])
