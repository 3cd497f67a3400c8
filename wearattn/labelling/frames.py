"""Recordings as a row of short frames, each a point that lies near those of like movement."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from wearattn.data.channels import vectors_of
from wearattn.data.recording import Recording
from wearattn.data.resample import Block, resample
from wearattn.data.scratch import Scratch, Spool, blocks
from wearattn.data.windows import spread

_RATE_HZ = 25.0
# Frames grow longer where there would be more than this many, which bounds memory and time.
_FRAME_S, _MOST_FRAMES = 0.5, 200_000
# The long window around a frame tells the movement, and the short one tells where it changes.
_LONG_S, _SHORT_S = 4.0, 1.0
_BAND_EDGES_HZ = (0.4, 0.8, 1.4, 2.2, 3.5, 6)
_BANDS = len(_BAND_EDGES_HZ) + 1
# Of the bands; the long and the short size and mean; least, most, skew, correlation and trend.
_WEIGHTS = (*[0.8] * _BANDS, 1.5, 1, 1.5, 1.5, 1, 1, 1, 1, 0.5)
# Sizes under this share of the mean are all alike, and no feature counts beyond so many deviations.
_FLOOR, _CLIP = 0.05, 4
_MOST_COORDINATES = 64
_BLOCK_ROWS, _BATCH_VALUES, _SAMPLE_VALUES = 1 << 16, 1 << 18, 1 << 20


class Frames:
    """All recordings end to end. No frame lies in a gap.

    Attributes:
        start_s, end_s: `(frames,)`, on each recording's own clock.
        points: `(frames, coordinates)`. The mean squared distance between two of them is about 1.
        rows: Each recording's frames, by its name.
    """

    def __init__(self, recordings: Sequence[Recording]) -> None:
        channels = list(dict.fromkeys(name for r in recordings for name in r.channels))
        seconds = sum(len(r.time_s) / r.rate_hz for r in recordings)
        self.frame_s = _FRAME_S * max(math.ceil(seconds / _FRAME_S / _MOST_FRAMES), 1)
        vectors = list(vectors_of(channels).values())
        table = Spool(Scratch(), np.float32, (len(channels) + len(vectors)) * len(_WEIGHTS))
        times, self.rows = [np.empty((0, 2))], dict[str, slice]()
        for recording in recordings:
            first, rate_hz = len(table), min(recording.rate_hz, _RATE_HZ)
            resampled = resample(_rows_of(recording, channels), rate_hz)
            for _, piece in groupby(resampled, lambda block: block.origin_s):
                for edges_s, windows in _windows(piece, rate_hz, self.frame_s):
                    times.append(np.minimum(edges_s, recording.span_s[1]))
                    table.append(_features(windows, rate_hz, vectors).reshape(len(windows), -1))
            self.rows[recording.name] = slice(first, len(table))
        self.start_s, self.end_s = np.concatenate(times).T.copy()
        self.points = _points(table)

    def within(self, recording: str, start_s: float, end_s: float) -> range:
        """The frames whose middle is in this time, or else the one that holds its middle."""
        rows, half_s = self.rows[recording], self.frame_s / 2
        starts_s, ends_s = self.start_s[rows], self.end_s[rows]
        first, stop = np.searchsorted(starts_s, (start_s - half_s, end_s - half_s)).tolist()
        if first == stop:
            middle_s = (start_s + end_s) / 2
            first = int(np.searchsorted(ends_s, middle_s, "right"))
            stop = int(np.searchsorted(starts_s, middle_s, "right"))
        return range(rows.start + first, rows.start + stop)

    def pieces(self, recording: str) -> list[slice]:
        """The runs of a recording's frames that have no gap."""
        rows = self.rows[recording]
        gaps = np.flatnonzero(self.start_s[rows][1:] > self.end_s[rows][:-1]) + rows.start + 1
        edges = [rows.start, *gaps.tolist(), rows.stop]
        return [slice(a, b) for a, b in pairwise(edges) if b > a]


def squared_distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    squares = points @ (-2 * others.T)
    squares += np.square(points).sum(axis=1)[:, None]
    squares += np.square(others).sum(axis=1)
    return np.maximum(squares, 0, out=squares)


def _rows_of(recording: Recording, channels: list[str]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A channel that the recording lacks is NaN. A row with no value at all is left out."""
    columns = [channels.index(name) for name in recording.channels]
    for first in range(0, len(recording.time_s), _BLOCK_ROWS):
        rows = slice(first, first + _BLOCK_ROWS)
        time_s = recording.time_s[rows]
        values = np.full((len(time_s), len(channels)), np.nan, np.float32)
        values[:, columns] = recording.values[rows]
        kept = ~np.isnan(values).all(axis=1)
        yield time_s[kept], values[kept]


def _windows(
    piece: Iterator[Block], rate_hz: float, frame_s: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of frames' times `(n, 2)`, and of the windows around them, mirrored at the ends."""
    half, hop = max(round(_LONG_S * rate_hz / 2), 2), max(round(frame_s * rate_hz), 1)
    block: Block | None = next(piece)
    assert block
    origin_s, held, dropped, done = block.origin_s, block.values[:0], 0, 0
    size = max(_BATCH_VALUES // (2 * half * held.shape[1]), 1) * hop
    while block:
        held, block = np.concatenate([held, block.values]), next(piece, None)
        rows = dropped + len(held)
        stop = rows if block is None else (rows - half) // hop * hop
        for first in range(done, stop, size):
            starts = np.arange(first, min(first + size, stop), hop)
            edges = np.column_stack([starts, np.minimum(starts + hop, rows)])
            around = edges.sum(axis=1, keepdims=True) // 2 + np.arange(-half, half)
            mirrored = rows - 1 - np.abs(around % max(2 * rows - 2, 1) - (rows - 1))
            yield origin_s + edges / rate_hz, held[mirrored - dropped]
        done = max(done, stop)
        spent = max(done - 2 * half - dropped, 0)
        held, dropped = held[spent:], dropped + spent


def _features(windows: np.ndarray, rate_hz: float, vectors: list[list[int]]) -> np.ndarray:
    """`(windows, channels and magnitudes, features)`, in the order of `_WEIGHTS`.

    The forest's features would not do: they depend on the rate, and importing them takes 100 MB.
    """
    x = windows.transpose(0, 2, 1)
    lengths = [np.linalg.norm(x[:, axes], axis=1, keepdims=True) for axes in vectors]
    x = np.ascontiguousarray(np.concatenate([x, *lengths], axis=1))
    samples, reach = x.shape[2], max(round(_SHORT_S * rate_hz / 2), 1)
    short = x[:, :, samples // 2 - reach : samples // 2 + reach]
    mean, size = x.mean(axis=2), x.std(axis=2)
    centred = x - mean[..., None]
    z = centred / (size + 1e-4 * np.abs(mean) + 1e-12)[..., None]
    spectrum = np.fft.rfft(centred * np.hanning(samples).astype(np.float32)) / samples
    band_of = np.digitize(np.fft.rfftfreq(samples, 1 / rate_hz), _BAND_EDGES_HZ)
    bands = np.sqrt(np.square(np.abs(spectrum)) @ np.eye(_BANDS)[band_of])
    correlation = np.zeros_like(mean)
    for axes in vectors:
        correlation[:, axes] = (z[:, axes] * z[:, np.roll(axes, 1)]).mean(axis=2)
    levels = mean, short.mean(axis=2), x.min(axis=2), x.max(axis=2)
    skew, trend = (z * z * z).mean(axis=2), x[:, :, samples // 2 :].mean(axis=2) - mean
    return np.dstack([bands, size, short.std(axis=2), *levels, skew, correlation, trend])


def _points(table: Spool) -> np.ndarray:
    """The principal components of the scaled features. One that is missing counts as average."""
    frames, columns = table.shape
    if not frames:
        return np.empty((0, 1), np.float16)
    rows = spread(np.arange(frames), min(_SAMPLE_VALUES // columns, 5000))
    sample = np.concatenate([table[row : row + 1] for row in rows])
    floor = _FLOOR * np.ma.masked_invalid(sample).mean(axis=0).filled(0) + 1e-9
    logs = np.ma.masked_invalid(_with_logs(sample, floor))
    centre = logs.mean(axis=0).filled(0)
    # A feature that varies only by rounding must not be blown up.
    scale = logs.std(axis=0).filled(0) + 1e-3 * np.abs(centre) + 1e-6

    def scaled(values: np.ndarray) -> np.ndarray:
        deviations = np.nan_to_num((_with_logs(values, floor) - centre) / scale)
        return deviations.clip(-_CLIP, _CLIP) * np.resize(_WEIGHTS, columns)

    _, sizes, axes = np.linalg.svd(scaled(sample) / np.sqrt(len(sample)), full_matrices=False)
    total = np.square(sizes[:_MOST_COORDINATES]).sum()
    axes = axes[:_MOST_COORDINATES].T / np.sqrt(2 * max(total, 1))
    points = np.empty((frames, axes.shape[1]), np.float16)
    for block in blocks(frames, 8 * columns):
        points[block] = scaled(table[block]) @ axes
    return points


def _with_logs(values: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Sizes become their logarithms, and each band becomes a share of the whole size."""
    features, sizes = values.reshape(len(values), -1, len(_WEIGHTS)).copy(), slice(_BANDS + 2)
    features[..., sizes] = np.log(features[..., sizes] + floor.reshape(-1, len(_WEIGHTS))[:, sizes])
    features[..., :_BANDS] -= features[..., _BANDS, None]
    return features.reshape(values.shape)
