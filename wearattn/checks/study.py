"""What in a study's design would make its scores mean less than they seem to."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from wearattn._caller import command
from wearattn._errors import listing
from wearattn._notices import warn
from wearattn.checks.unlike.faults import AsRead, Cause, Fault, explained
from wearattn.checks.unlike.likeness import likeliest_fault
from wearattn.checks.unlike.physics import median, scale_fault
from wearattn.checks.unlike.summary import spin_ratio
from wearattn.checks.unlike.traits import (
    FRAME_S,
    QUIET_ACC,
    Device,
    Frames,
    Traits,
    devices_in,
    frames_of,
)
from wearattn.data.channels import kind_of, natural_key
from wearattn.data.gravity import is_gravity, off_by
from wearattn.data.intervals import runs_of
from wearattn.data.recording import Dataset, Recording
from wearattn.data.windows import spread

# Less than this is a trial of reading, and no study yet.
_LEAST_S = 60
_FEWEST_FRAMES, _OTHERS_FRAMES = 4, 96
_ACC_OFF, _GYRO_OFF = 1.6, 8.0
_MOST_NAMED = 3
# Each wearer is a look, but with every class in it; so few count.
_LOOKS = 3


def check_classes(dataset: Dataset, for_fit: bool) -> None:
    """Warns of classes that only one wearer, or only one recording, has."""
    holders = _holders(dataset.recordings)
    if len(holders) < 2:
        return
    wearers = {name: {r.subject for r in having} - {""} for name, having in holders.items()}
    if len(set().union(*wearers.values())) > 1:
        lone = [f"{name} ({min(having)})" for name, having in wearers.items() if len(having) == 1]
        seconds = sum(len(r.values) / r.rate_hz for r in dataset.recordings)
        if not lone or (len(lone) == len(holders) and seconds < _LEAST_S and not for_fit):
            return
        warn(
            "class-of-one-wearer",
            f"Only one wearer has the class {listing(lone)}. A model may learn the wearer in its "
            "place, and cannot be both trained and tested on it. Record it with another wearer.",
        )
        return
    lone = [f"{name} ({having[0].name})" for name, having in holders.items() if len(having) == 1]
    is_usual = len(lone) == len(holders)
    if not lone or (is_usual and (not for_fit or len(dataset.recordings) == 1)):
        return
    warn(
        "class-of-one-recording",
        f"Only one recording has the class {listing(lone, 6)}. A model may learn how the device "
        "sat in its place. Record it again, after taking the device off and on.",
    )


def _holders(recordings: Sequence[Recording]) -> dict[str, list[Recording]]:
    holders: dict[str, list[Recording]] = {}
    for recording in recordings:
        ordered = (name for order in recording.orders for name in order.labels)
        for name in dict.fromkeys([*recording.labels.names, *ordered]):
            holders.setdefault(name, []).append(recording)
    return dict(sorted(holders.items(), key=lambda item: natural_key(item[0])))


def check_wearers(
    dataset: Dataset, as_read: Callable[[Recording], AsRead], any_way_round: bool = False
) -> None:
    """Warns of wearers whose device sits another way round than the others', or has other units."""
    recordings = [recording for recording in dataset.recordings if recording.subject]
    if len(dataset.subjects) < 2:
        return
    channels = [c for c in dataset.channels if all(c in r.channels for r in recordings)]
    frames = frames_of(recordings, channels, FRAME_S)
    if frames is None:
        return
    subjects = np.array([recording.subject for recording in recordings], object)[frames.owners]
    rows_of = {name: np.flatnonzero(subjects == name) for name in dataset.subjects}
    rows_of = {name: rows for name, rows in rows_of.items() if len(rows) >= _FEWEST_FRAMES}
    if len(rows_of) < 2:
        return
    codes, odd = _codes(recordings, frames, dataset.labels), dict[Fault, list[str]]()
    for device, traits in zip(devices_in(channels), frames.traits, strict=True):
        faults = _other_units(device, {name: traits.pick(rows) for name, rows in rows_of.items()})
        sound = {name: rows for name, rows in rows_of.items() if name not in faults}
        if not any_way_round:
            faults |= _other_axes(device, traits, codes, sound)
        for name, fault in faults.items():
            odd.setdefault(fault, []).append(name)
    for fault, names in list(odd.items())[:_MOST_NAMED]:
        others = listing((name for name in rows_of if name not in names), 4)
        read = as_read(next(r for r in recordings if r.subject == names[0]))
        warning = f"Subject {listing(names)} differs from {others}. {explained(fault, read)}"
        if fault.cause != Cause.DEAD:
            warning += (
                f" in {command('import_data')} of those files alone, and use that store instead."
            )
        warn("odd-wearer", warning)
    if rest := {name for names in list(odd.values())[_MOST_NAMED:] for name in names}:
        subjects_text = listing(sorted(rest, key=natural_key))
        warn("odd-wearer", f"The device of subject {subjects_text} differs too.")


def _codes(recordings: Sequence[Recording], frames: Frames, labels: Sequence[str]) -> np.ndarray:
    code_of, codes = {name: code for code, name in enumerate(labels)}, []
    for start, stop in zip(*runs_of(frames.owners), strict=True):
        intervals = recordings[frames.owners[start]].labels
        codes.append(intervals.codes_at(frames.time_s[start:stop], code_of))
    return np.concatenate(codes)


def _other_units(device: Device, wearers: Mapping[str, Traits]) -> dict[str, Fault]:
    faults = {}
    if kind_of(device.acc) == "acc":
        steady = {name: median(traits.steady) + 1e-9 for name, traits in wearers.items()}
        right = min(steady.values(), key=off_by)
        for name, traits in wearers.items():
            size = median(traits.size) + 1e-9
            if is_gravity(right, (0.5, math.inf)) and steady[name] < min(right / 3, 0.6 * size):
                faults[name] = Fault(Cause.NO_GRAVITY, device.acc)
            elif steady[name] > _ACC_OFF * right or size < right / _ACC_OFF:
                faults[name] = scale_fault(device.acc, right / steady[name])
    ratios = {
        name: median(spin_ratio(traits)[lively])
        for name, traits in wearers.items()
        if name not in faults and (lively := traits.sway > 2 * QUIET_ACC).sum() >= _FEWEST_FRAMES
    }
    if device.gyro and len(ratios) > 1:
        # Of two middle wearers, the one nearer to what bodies do: 0.3 rad/s for each m/s².
        ordered = sorted(ratios.values())
        middle = ordered[(len(ordered) - 1) // 2 : len(ordered) // 2 + 1]
        usual = min(middle, key=lambda ratio: abs(ratio - math.log(0.3)))
        for name, ratio in ratios.items():
            if median(wearers[name].spin) == 0:
                faults[name] = Fault(Cause.DEAD, device.gyro)
            elif abs(ratio - usual) > math.log(_GYRO_OFF):
                faults[name] = scale_fault(device.gyro, math.exp(usual - ratio))
    return faults


def _other_axes(
    device: Device, traits: Traits, codes: np.ndarray, wearers: Mapping[str, np.ndarray]
) -> dict[str, Fault]:
    """Each wearer against the others, on the classes that both have."""
    faults: dict[str, Fault] = {}
    if len(wearers) < 2:
        return faults
    # A sample of everyone, so that the cost for one wearer does not grow with their number.
    pool = spread(np.concatenate(list(wearers.values())), 20 * _OTHERS_FRAMES)
    # From the last on: of two wearers who differ, the later is the one to be named.
    for name, rows in reversed(list(wearers.items())):
        others = pool[~np.isin(pool, rows) & np.isin(codes[pool], codes[rows])]
        for odd in faults:
            others = others[~np.isin(others, wearers[odd])]
        rows = rows[np.isin(codes[rows], codes[others])]
        if min(len(rows), len(others)) < _FEWEST_FRAMES:
            continue
        others = spread(others[np.argsort(codes[others], kind="stable")], _OTHERS_FRAMES)
        known = traits.points[others]
        fault = likeliest_fault(traits.points[rows], device, known, _LOOKS, axes_only=True)
        # A device that sits askew is variety that a model should learn.
        if fault and fault.cause != Cause.TILTED:
            faults[name] = fault
    return dict(reversed(list(faults.items())))
