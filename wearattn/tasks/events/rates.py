"""Hiding from a model of events the rate at which each recording was made.

The resampler averages a fast recording's samples, and passes on those at the model's own rate. So
the fast one comes out smoother and with less noise. Only what training sees is changed here.
"""

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import convolve1d
from scipy.signal import periodogram

from wearattn.data.grid import Grid
from wearattn.data.recording import Recording
from wearattn.data.resample import resample
from wearattn.data.signals import Signal
from wearattn.data.windows import spread

# Rates within about this factor are the same.
_ALIKE = 1.1
# The tone at which the resampler's loss is measured, in radians a row.
_TONE = 2.2
# Noise is read off the upper half of the spectrum, in the quietest share of frames of this length.
_FRAME_ROWS, _QUIETEST, _MOST_FRAMES = 16, 0.2, 4000
# What is this many times the noise is half noise, and a window keeps at least this share of that.
_NOISY, _LEAST_KEPT = 6, 0.2
# The logarithm of the gain at the highest frequency lies between these.
_TILTS = -0.5, 0.8


def level(signal: Signal, grid: Grid, owners: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Makes each rate's spans as smooth and as noisy as any other's, in place.

    It returns each channel's noise, which is 0 if all spans have one rate.
    """
    values, recordings = signal.values[:], [grid.recordings[owner] for owner in owners]
    rates_hz = np.array([recording.rate_hz for recording in recordings])
    ratio = rates_hz.max() / rates_hz.min()
    if ratio < _ALIKE:
        return np.zeros(values.shape[1])
    passed = np.array([_passed(recording, grid.rate_hz) for recording in recordings])
    for (start, stop), share in zip(signal.spans, passed, strict=True):
        values[start:stop] = _smoothed(values[start:stop], passed.min() / share)

    kinds = np.rint(np.log(rates_hz / rates_hz.min()) / np.log(_ALIKE**2))
    groups = [signal.spans[kinds == kind] for kind in np.unique(kinds)]
    own = np.array([_noise(values, spans) for spans in groups], float)
    # More than the rates can explain is movement, where a group never rests.
    wanted = np.minimum(own.max(axis=0), own * np.sqrt(2 * ratio))
    sample = _smoothed(rng.normal(size=(_FRAME_ROWS * _MOST_FRAMES, 1)), passed.min())
    missing = np.sqrt(wanted**2 - own**2) / _noise(sample, np.array([[0, len(sample)]]))
    for spans, size in zip(groups, missing, strict=True):
        for start, stop in spans:
            noise = rng.normal(size=(stop - start, len(size)))
            values[start:stop] += size * _smoothed(noise, passed.min())
    return wanted.min(axis=0)


def at_any_rate(windows: np.ndarray, noise: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Makes windows quieter, and sharper or smoother, as some device will deliver them.

    That also hides the rate of a recording that was resampled before it came here.
    """
    count, length, _ = windows.shape
    spectra = dct(windows, axis=1, norm="ortho")
    if noise.any():
        is_noise = 1 / (1 + np.square(spectra / (_NOISY * noise + 1e-9)))
        spectra *= 1 - is_noise * rng.uniform(0, 1 - _LEAST_KEPT, (count, 1, 1))
    spectra *= np.exp(rng.uniform(*_TILTS, (count, 1, 1)) * np.linspace(0, 1, length)[:, None] ** 2)
    return idct(spectra, axis=1, norm="ortho")


def _passed(recording: Recording, rate_hz: float) -> float:
    """The share of the tone that the resampler leaves, with this recording's clock."""
    time_s = recording.time_s[:500] - recording.span_s[0]
    phases = _TONE * rate_hz * time_s
    tone = np.column_stack([np.sin(phases), np.cos(phases)])
    rows = np.concatenate([block.values for block in resample([(time_s, tone)], rate_hz)])
    return float(np.clip(np.median(np.linalg.norm(rows, axis=1)), 0.6, 1))


def _smoothed(values: np.ndarray, share: float) -> np.ndarray:
    """Filters so that this share of the tone is left."""
    side = (1 - share) / (2 - 2 * np.cos(_TONE))
    return convolve1d(values, [side, 1 - 2 * side, side], axis=0, mode="mirror")


def _noise(values: np.ndarray, spans: np.ndarray) -> np.ndarray:
    ranges = (np.arange(start, stop - _FRAME_ROWS + 1, _FRAME_ROWS) for start, stop in spans)
    starts = spread(np.concatenate(list(ranges)), _MOST_FRAMES)
    if not len(starts):
        return np.zeros(values.shape[1])
    _, power = periodogram(values[starts[:, None] + np.arange(_FRAME_ROWS)], window="hann", axis=1)
    return np.sqrt(np.quantile(power[:, _FRAME_ROWS // 4 :].mean(axis=1), _QUIETEST, axis=0))
