"""Comparing whole recordings, or a live signal, with a model's training data."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wearattn._caller import called_by, current_caller
from wearattn._notices import Notice
from wearattn.checks.unlike.faults import AsRead, Fault, explained
from wearattn.checks.unlike.likeness import likeliest_fault
from wearattn.checks.unlike.physics import FEWEST_FRAMES, physical_faults, suspects
from wearattn.checks.unlike.summary import VERSION, DeviceSummary, TrainingSummary, misfits
from wearattn.checks.unlike.traits import Device, Traits, devices_in, frames_of, traits_of
from wearattn.data.intervals import runs_of
from wearattn.data.recording import Recording
from wearattn.data.resample import Block

UNLIKE = "unlike the training data, so the answers may be wrong"
# A recording is searched by itself only if it fits this much worse than usual.
_ODD_ALONE = 0.9
# Frames are described a few at a time, and the latest are remembered.
_AT_A_TIME, _RECENT, _REMEMBERED = 4, 8, 128
_LOOKS = 3


def _known_devices(
    summary: TrainingSummary | None, channels: Sequence[str]
) -> list[tuple[Device, DeviceSummary]]:
    """There are none in a file with no summary, or with one of a later kind."""
    if summary is None or summary.version != VERSION:
        return []
    trained = summary.devices
    if summary.any_way_round:
        # A turned device fits no prototype, which is no fault here, so any misfit passes.
        trained = [device.model_copy(update={"misfit": np.inf}) for device in trained]
    return list(zip(devices_in(channels), trained, strict=False))


def faults_of(
    recordings: Sequence[Recording], summary: TrainingSummary | None, channels: Sequence[str]
) -> dict[Fault, list[int]]:
    """Each likely fault, with the indices of the recordings that have it."""
    known = _known_devices(summary, channels)
    if not (summary and known):
        return {}
    frames = frames_of(recordings, channels, summary.frame_s)
    if frames is None:
        return {}
    by_wearer: dict[str, dict[int, slice]] = {}
    for start, stop in zip(*runs_of(frames.owners), strict=True):
        owner = int(frames.owners[start])
        by_wearer.setdefault(recordings[owner].subject, {})[owner] = slice(start, stop)
    owners_of: dict[Fault, list[int]] = {}
    for (device, trained), traits in zip(known, frames.traits, strict=False):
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


class Watch:
    """Holds a bounded number of frames. `warnings` grows by one for each kind of fault."""

    def __init__(
        self, summary: TrainingSummary | None, channels: Sequence[str], rate_hz: float
    ) -> None:
        self.warnings: list[Notice] = []
        self._known, self._rate_hz = _known_devices(summary, channels), rate_hz
        self._length = round(summary.frame_s * rate_hz) if summary else 0
        # Samples come outside any public call, so the advice is for whoever began the watch.
        self._caller = current_caller()
        self._told: set[tuple[str, str]] = set()
        self._start()

    def _start(self) -> None:
        self._rest, self._frames = np.empty(0), list[np.ndarray]()
        self._faulty: set[str] = set()
        self._traits: dict[str, Traits] = {}
        self._seen, self._next_look = 0, _AT_A_TIME

    def passing(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """The same blocks, looked at on their way."""
        for block in blocks:
            if self._known:
                self._take(block)
            yield block

    def finish(self) -> None:
        """Ends the recording."""
        if self._known:
            self._look(last=True)
        self._start()

    def _take(self, block: Block) -> None:
        rows = np.concatenate([self._rest, block.values]) if block.first else block.values
        whole = len(rows) - len(rows) % self._length
        self._frames.extend(rows[:whole].reshape(-1, self._length, rows.shape[1]))
        self._rest = rows[whole:]
        if len(self._frames) >= _AT_A_TIME:
            self._look(last=False)

    def _look(self, last: bool) -> None:
        frames = np.array(self._frames[:: max(-(-len(self._frames) // _REMEMBERED), 1)])
        self._seen, self._frames = self._seen + len(self._frames), []
        # A search of all cures costs more, so it comes ever less often.
        searches = last or self._seen >= self._next_look
        if searches:
            self._next_look = self._seen + min(self._seen, _REMEMBERED)
        for device, trained in self._known:
            parts = [self._traits[device.acc]] if device.acc in self._traits else []
            if len(frames):
                parts.append(traits_of(frames, device, self._rate_hz))
            if not parts:
                continue
            traits = Traits.joined(parts).pick(slice(-_REMEMBERED, None))
            self._traits[device.acc] = traits
            recent = traits.pick(slice(-max(len(parts[-1]), _RECENT), None))
            faults = physical_faults(recent, device, trained)
            # Frames with one fault would be blamed for another too.
            is_sound = not faults and device.acc not in self._faulty
            if searches and is_sound and len(traits) >= FEWEST_FRAMES:
                # More may come that clears the early frames, and a warning cannot be taken back.
                looks = len(self._known) * (1 if last else _LOOKS)
                fault = likeliest_fault(
                    traits.points, device, trained.points, looks, trained.misfit
                )
                faults = [fault] if fault else []
            for fault in faults:
                self._faulty.add(device.acc)
                if fault.kind not in self._told:
                    self._told.add(fault.kind)
                    with called_by(self._caller):
                        advice = explained(fault, AsRead(self._rate_hz))
                    text = f"The signal is {UNLIKE}. {advice}"
                    self.warnings.append(Notice("unlike-training", text))
