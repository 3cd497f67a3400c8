"""Comparing a live signal with a model's training data."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wearattn._caller import called_by, current_caller
from wearattn._notices import Notice
from wearattn.checks.unlike.advice import AsRead, explained
from wearattn.checks.unlike.compare import UNLIKE, known_devices
from wearattn.checks.unlike.likeness import likeliest_fault
from wearattn.checks.unlike.physics import FEWEST_FRAMES, physical_faults
from wearattn.checks.unlike.summary import TrainingSummary
from wearattn.checks.unlike.traits import Traits, traits_of
from wearattn.data.resample import Block

# Frames are described a few at a time, and the latest are remembered.
_AT_A_TIME, _RECENT, _REMEMBERED = 4, 8, 128
_LOOKS = 3


class Watch:
    """Holds a bounded number of frames. `warnings` grows by one for each kind of fault."""

    def __init__(
        self, summary: TrainingSummary | None, channels: Sequence[str], rate_hz: float
    ) -> None:
        self.warnings: list[Notice] = []
        self._known, self._rate_hz = known_devices(summary, channels), rate_hz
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
