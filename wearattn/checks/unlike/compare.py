"""Comparing whole recordings with a model's training data."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from wearattn.checks.unlike.faults import Fault
from wearattn.checks.unlike.frames import frames_of
from wearattn.checks.unlike.likeness import likeliest_fault
from wearattn.checks.unlike.physics import FEWEST_FRAMES, physical_faults, suspects
from wearattn.checks.unlike.summary import VERSION, DeviceSummary, TrainingSummary, misfits
from wearattn.checks.unlike.traits import Device, Traits, devices_in
from wearattn.data.intervals import runs_of
from wearattn.data.recording import Recording, rows_by_subject

UNLIKE = "unlike the training data, so the answers may be wrong"
# Frames of one wearer, and the fewest that a recording gives where it has them.
_WEARER_FRAMES, _RECORDING_FRAMES = 80, 5
# A recording is searched by itself only if it fits this much worse than usual.
_ODD_ALONE = 0.9


def known_devices(
    summary: TrainingSummary | None, channels: Sequence[str]
) -> list[tuple[Device, DeviceSummary]]:
    """There are none in a file with no summary, or with one of a later kind."""
    if summary is None or summary.version != VERSION:
        return []
    return list(zip(devices_in(channels), summary.devices, strict=False))


def frames_each(recordings: Sequence[Recording]) -> list[int]:
    """How many frames to take of each recording: its share of its wearer's."""
    totals = rows_by_subject(recordings)
    shares = (len(r.values) / totals[r.subject] for r in recordings)
    return [max(round(share * _WEARER_FRAMES), _RECORDING_FRAMES) for share in shares]


def faults_of(
    recordings: Sequence[Recording], summary: TrainingSummary | None, channels: Sequence[str]
) -> dict[Fault, list[int]]:
    """Each likely fault, with the indices of the recordings that have it."""
    known = known_devices(summary, channels)
    if not (summary and known):
        return {}
    devices = [device for device, _ in known]
    frames = frames_of(recordings, channels, devices, summary.frame_s, frames_each(recordings))
    if frames is None:
        return {}
    by_wearer: dict[str, dict[int, slice]] = {}
    for start, stop in zip(*runs_of(frames.owners), strict=True):
        owner = int(frames.owners[start])
        by_wearer.setdefault(recordings[owner].subject, {})[owner] = slice(start, stop)
    owners_of: dict[Fault, list[int]] = {}
    for (device, trained), traits in zip(known, frames.traits, strict=True):
        odd = suspects(traits, device, trained)
        for places in by_wearer.values():
            for fault, owners in _wearer_faults(traits, odd, places, device, trained, len(known)):
                owners_of[fault] = sorted({*owners_of.get(fault, ()), *owners})
    return owners_of


def _wearer_faults(
    traits: Traits,
    odd: np.ndarray,
    places: dict[int, slice],
    device: Device,
    trained: DeviceSummary,
    devices: int,
) -> Iterator[tuple[Fault, list[int]]]:
    """A wearer's recordings are judged together too, since one activity alone shows little."""
    faults = {
        owner: physical_faults(traits.pick(rows), device, trained) if odd[rows].any() else []
        for owner, rows in places.items()
    }
    counts = Counter(fault.kind for seen in faults.values() for fault in seen)
    # Where most have a fault, the rest likely have it too, and would be blamed for another.
    common = {kind for kind, count in counts.items() if count > len(places) / 2}
    for owner, seen in faults.items():
        yield from ((fault, [owner]) for fault in seen if not common or fault.kind in common)
    sound = {owner: traits.points[places[owner]] for owner, seen in faults.items() if not seen}
    if common or sum(map(len, sound.values())) < FEWEST_FRAMES:
        return
    prototypes, everything = trained.points, np.concatenate(list(sound.values()))
    if fault := likeliest_fault(everything, device, prototypes, devices, trained.misfit):
        yield fault, list(sound)
    elif len(sound) > 1:
        looks = devices * len(sound)
        sizes = np.array([len(points) for points in sound.values()])
        means = np.add.reduceat(misfits(everything, prototypes), np.cumsum(sizes) - sizes) / sizes
        for (owner, points), misfit in zip(sound.items(), means, strict=True):
            if len(points) < FEWEST_FRAMES or misfit < trained.misfit + _ODD_ALONE:
                continue
            if fault := likeliest_fault(points, device, prototypes, looks, trained.misfit):
                yield fault, [owner]
