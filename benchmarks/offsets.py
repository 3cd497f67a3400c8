"""Gestures at random offsets: windows in which a model must first find the movement."""

import numpy as np

import wearattn
from wearattn.data.recording import Dataset

OFFSET_WINDOW_S = 6.4
_OFFSETS = 6
_REST_S = 0.2


def at_random_offsets(clips: Dataset) -> Dataset:
    """Each clip in several windows, which the rest at its ends fills, mirrored over and over."""
    rng, rate_hz = np.random.default_rng(0), round(clips.rate_hz)
    length, rest = round(OFFSET_WINDOW_S * rate_hz), round(_REST_S * rate_hz)
    windows, labels, subjects = [], [], []
    for clip in clips.recordings:
        values = np.asarray(clip.values[:length])
        room = length - len(values)
        for before in rng.integers(room + 1, size=_OFFSETS):
            first = np.pad(values[:rest], ((before, 0), (0, 0)), "reflect")[:before]
            last = np.pad(values[-rest:], ((0, room - before), (0, 0)), "reflect")[rest:]
            windows.append(np.concatenate([first, values, last]))
            labels.append(clip.labels.names[0])
            subjects.append(clip.subject)
    return wearattn.from_arrays(
        windows, channels=clips.channels, rate_hz=rate_hz, labels=labels, subjects=subjects
    )
