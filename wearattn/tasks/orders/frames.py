"""Running a model along a stretch of any length, for a class probability every few samples."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearattn.data.grid import Grid
from wearattn.data.windows import within
from wearattn.runtime.network import Network, scan


@dataclass(frozen=True)
class Geometry:
    """Output position i of a window reads `field` samples from sample i × `stride` on."""

    window: int
    stride: int
    field: int

    @property
    def positions(self) -> int:
        return (self.window - self.field) // self.stride + 1

    @property
    def centres(self) -> np.ndarray:
        return np.arange(self.positions) * self.stride + (self.field - 1) / 2

    def frames(self, rows: int) -> int:
        """Frame i of a stretch stands for its rows from i × `stride` on; the last may be short."""
        return -(-rows // self.stride)


def frame_rows(spans: np.ndarray, stride: int) -> np.ndarray:
    """`(frames, 2)` start and stop rows of every frame of a recording's stretches."""
    starts = [np.arange(start, stop, stride) for start, stop in spans]
    stops = [np.append(firsts[1:], stop) for firsts, (_, stop) in zip(starts, spans, strict=True)]
    return np.column_stack([np.concatenate(starts), np.concatenate(stops)])


def rows_of(segments: np.ndarray, spans: np.ndarray, stride: int) -> np.ndarray:
    """`(n, 2)` start and stop rows of segments of those frames."""
    frames = frame_rows(spans, stride)
    return np.column_stack([frames[segments[:, 0], 0], frames[segments[:, 1] - 1, 1]])


def frame_probabilities(
    network: Network, geometry: Geometry, grid: Grid, span: tuple[int, int]
) -> np.ndarray:
    """`(frames, classes)` from the output `frames`, which may have only one position.

    The models pad nothing, so windows laid end to end give what one long window would.
    """
    frames = geometry.frames(span[1] - span[0])
    starts = np.arange(0, frames, geometry.positions) * geometry.stride
    starts += span[0] - (geometry.field - geometry.stride) // 2
    (answers,) = scan(network, within(grid, span, starts, geometry.window, "reflect"), "frames")
    return answers.reshape(-1, answers.shape[-1])[:frames]


def order_of(tokens: np.ndarray) -> list[int]:
    """The classes that `(steps, labels + 1)` names before its first "end"."""
    best = [*tokens.argmax(axis=1).tolist(), tokens.shape[1] - 1]
    return best[: best.index(tokens.shape[1] - 1)]


def localisation_scores(attention: np.ndarray, width: int) -> np.ndarray:
    """Wang et al.'s equations 9 and 11: attention summed over a sliding width, scaled to 0..1."""
    half = width // 2
    summed = np.convolve(attention, np.ones(2 * half + 1))[half : half + len(attention)]
    return (summed - summed.min()) / max(np.ptp(summed), 1e-12)


def attended(
    network: Network, geometry: Geometry, grid: Grid, span: tuple[int, int], width: int
) -> Iterator[tuple[int, int, float, np.ndarray]]:
    """Each decoded activity: its window's first frame, class, probability, and frames' scores."""
    step = geometry.window // geometry.stride * geometry.stride
    rows = span[1] - span[0]
    # A scrap at the end, which a window would mostly fill with padding, is left out.
    starts = np.arange(0, max(rows - geometry.field, 1), step)
    windows = within(grid, span, span[0] + starts, geometry.window, "edge")
    outputs = scan(network, windows, "tokens", "attention")
    for start, tokens, attention in zip(starts.tolist(), *outputs, strict=True):
        frames = np.arange(geometry.frames(min(step, rows - start)))
        middles = frames * geometry.stride + (geometry.stride - 1) / 2
        for number, code in enumerate(order_of(tokens)):
            by_position = localisation_scores(attention[number], width)
            scores = np.interp(middles, geometry.centres, by_position)
            yield start // geometry.stride, code, float(tokens[number, code]), scores
