"""A recording's signal as a page draws it, at any scale from a week to single samples."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearattn.data import zones
from wearattn.data.channels import sensors_of, unit_of
from wearattn.data.recording import Recording
from wearattn.data.resample import BRIDGED_S
from wearattn.data.scratch import blocks

MOST_PIXELS = 4000
_MOST_CHANNELS = 36
# Wide views are drawn from the extremes of this many rows at a time, which stay in memory.
_SUMMARY_ROWS = 128
# Every zone changes its offset at a whole quarter of an hour.
_QUARTER_S, _MOST_QUARTERS = 900, 40_000


@dataclass(frozen=True)
class _Extremes:
    """The least and the greatest value of each channel in pieces of time, `(channels, pieces)`."""

    start_s: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def part(self, first: int, stop: int) -> "_Extremes":
        kept = slice(first, stop)
        return _Extremes(self.start_s[kept], self.low[:, kept], self.high[:, kept])

    def joined(self, firsts: np.ndarray) -> "_Extremes":
        """Joins the pieces from each of `firsts` up to the next. Missing values do not count."""
        low = np.fmin.reduceat(self.low, firsts, axis=1)
        high = np.fmax.reduceat(self.high, firsts, axis=1)
        return _Extremes(self.start_s[firsts], low, high)


class Overview:
    """Shows each pixel's extremes, so that a short peak stays visible in a view of a whole day."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._channels = recording.channels[:_MOST_CHANNELS]
        self._gap_s = max(BRIDGED_S, 2.5 / recording.rate_hz)

    def facts(self) -> dict[str, Any]:
        """What the page needs to lay out its plots."""
        recording, (start_s, end_s) = self._recording, self._recording.span_s
        sensors = []
        for name, columns in sensors_of(self._channels).items():
            channels = [self._channels[column] for column in columns]
            lines = [channel.removeprefix(f"{name}_") for channel in channels]
            unit = unit_of(channels[0])
            sensors.append({"name": name, "unit": unit, "lines": lines, "columns": columns})
        return {
            "start_s": start_s,
            "end_s": end_s,
            "rate_hz": recording.rate_hz,
            "sensors": sensors,
            "hidden_channels": len(recording.channels) - len(self._channels),
            "zone": recording.wearer_zone or recording.clock_zone,
            "offsets": self._offsets(),
        }

    def between(self, start_s: float, end_s: float, pixels: int) -> dict[str, Any]:
        """Gives `low` and `high` for each channel. For single samples, `high` is `None`."""
        pixels = min(max(pixels, 1), MOST_PIXELS)
        summary, rows = self._summary
        # The summary finds the rows, since a search on the disk takes many reads.
        first = max(int(np.searchsorted(summary.start_s, start_s)) - 1, 0)
        stop = min(int(np.searchsorted(summary.start_s, end_s)) + 1, len(summary.start_s))
        if stop - first > 2 * pixels:
            pieces = summary.part(first, stop)
        else:
            pieces = self._read(slice(rows[first], rows[stop]))
            first, stop = np.searchsorted(pieces.start_s, [start_s, end_s]).tolist()
            # With a sample beyond either end, the lines reach the edges of the view.
            pieces = pieces.part(max(first - 1, 0), stop + 1)
            if stop - first <= 2 * pixels:
                return _for_page(pieces.start_s, pieces.low, None, self._gap_s)

        pixel_s = (end_s - start_s) / pixels
        pixel = np.floor((pieces.start_s - start_s) / pixel_s)
        shown = pieces.joined(np.flatnonzero(np.diff(pixel, prepend=-np.inf)))
        return _for_page(shown.start_s, shown.low, shown.high, max(self._gap_s, 2.5 * pixel_s))

    def _read(self, rows: slice) -> _Extremes:
        values = np.ascontiguousarray(self._recording.values[rows][:, : len(self._channels)].T)
        return _Extremes(self._recording.time_s[rows], values, values)

    @cached_property
    def _summary(self) -> tuple[_Extremes, list[int]]:
        """Pieces that span no gap. Each one's first row follows, and then the number of rows."""
        parts, first_rows = [], []
        for rows in blocks(*self._recording.values.shape):
            samples = self._read(rows)
            begins = np.diff(samples.start_s, prepend=-np.inf) > self._gap_s
            begins[::_SUMMARY_ROWS] = True
            parts.append(samples.joined(np.flatnonzero(begins)))
            first_rows += (rows.start + np.flatnonzero(begins)).tolist()
        summary = _Extremes(
            np.concatenate([part.start_s for part in parts]),
            np.hstack([part.low for part in parts]),
            np.hstack([part.high for part in parts]),
        )
        return summary, [*first_rows, len(self._recording.time_s)]

    def _offsets(self) -> list[tuple[float, float]]:
        """From when the wearer's time of day is how far ahead. Empty for a clock with no date."""
        start_s, end_s = self._recording.span_s
        clock, wearer = self._recording.clock_zone, self._recording.wearer_zone
        if start_s < zones.DATED_S:
            return []
        if not (clock and wearer):
            return [(start_s, 0.0)]
        offsets: list[tuple[float, float]] = []
        quarters = range(int(start_s // _QUARTER_S) * _QUARTER_S, int(end_s) + 1, _QUARTER_S)
        for time_s in quarters[:_MOST_QUARTERS]:
            ahead_s = zones.converted(time_s, clock, wearer) - time_s
            if not offsets or ahead_s != offsets[-1][1]:
                offsets.append((time_s, ahead_s))
        return offsets


def _for_page(
    time_s: np.ndarray, low: np.ndarray, high: np.ndarray | None, gap_s: float
) -> dict[str, Any]:
    return {
        "time_s": time_s.tolist(),
        "low": _with_nulls(low),
        "high": None if high is None else _with_nulls(high),
        "gap_s": gap_s,
    }


def _with_nulls(values: np.ndarray) -> list[list[float | None]]:
    """JSON has no NaN."""
    cells = values.astype(object)
    cells[~np.isfinite(values)] = None
    return cells.tolist()
