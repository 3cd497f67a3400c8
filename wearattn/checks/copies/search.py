"""Finding the stretches of samples that occur twice, whatever their names and clocks.

A few rows in every second are landmarks, chosen by the shape of the signal's noise, so that a copy
has the same ones as its source. Only rows around landmarks with one key are ever compared.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wearattn.checks.copies.near import NearSearch, Place, Twins
from wearattn.data.channels import kind_of, vectors_of
from wearattn.data.recording import Recording, row_at, time_at
from wearattn.data.scratch import blocks

_KEY_ROWS = 16
# A second difference above this is a bend. It is more than rounding to three decimals can make.
_BEND = 0.0031
# Smooth movement bends alike, so a key also holds the values, in steps of this size.
_COARSE = 0.47
_FEWEST_BENDS = 4
# Two values are the same within what rounding to two decimals does.
_TOLERANCE = 0.0051
_LEAST_S, _WAVE_S = 2.0, 5.0
# A device at rest flickers among a few values, and may do so twice in the same way.
_FEWEST_DIFFERENT_ROWS = 20
# In a recording of up to so many rows, a search for short pieces takes each row for a landmark.
_MOST_DENSE = 1 << 18
_MIX = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Copy:
    """`rows` rows of recording `at`, from `start` on, are those of `source` from `source_start`.

    Attributes:
        pace: The source's rows for each of these, where the copy was resampled.
    """

    at: int
    start: int
    rows: int
    source: int
    source_start: int
    pace: float = 1.0

    @property
    def stop(self) -> int:
        return self.start + self.rows

    @property
    def source_rows(self) -> int:
        return round(self.rows * self.pace)


class CopySearch:
    """Reads each recording once. Recordings are known by their index.

    With `in_pieces` short copies count too, and the source of each is the one just before it. That
    finds windows that overlap and were saved end to end.
    """

    def __init__(self, recordings: Sequence[Recording], in_pieces: bool = False) -> None:
        self._recordings, self._in_pieces = recordings, in_pieces
        self._columns = [_compared_columns(recording) for recording in recordings]
        self._landmarks = [
            _landmarks(recording, columns, in_pieces and len(recording.values) <= _MOST_DENSE)
            for recording, columns in zip(recordings, self._columns, strict=True)
        ]
        self._twins: list[Twins] | None = None

    def all_copies(self, order: Sequence[int]) -> list[Copy]:
        """The exact `copies`, and those that were changed a little."""
        exact = self.copies(order)
        if self._twins is None:
            known = list(map(self._in_seconds, exact))
            self._twins = list(NearSearch(self._recordings, self._columns).twins(known))
        rank, near = {at: place for place, at in enumerate(order)}, []
        for *places, seconds in self._twins:
            source, copy = sorted(places, key=lambda place: (rank[place.at], place.time_s))
            start, rows = self._in_rows(copy, seconds)
            source_start, source_rows = self._in_rows(source, seconds)
            near.append(Copy(copy.at, start, rows, source.at, source_start, source_rows / rows))
        return exact + list(filter(self._is_telling, near))

    def _in_seconds(self, copy: Copy) -> Twins:
        recording = self._recordings[copy.at]
        here = Place(copy.at, time_at(recording, copy.start))
        there = Place(copy.source, time_at(self._recordings[copy.source], copy.source_start))
        return Twins(here, there, time_at(recording, copy.stop - 1) - here.time_s)

    def _in_rows(self, place: Place, seconds: float) -> tuple[int, int]:
        """The first row, and how many. A landmark's time may be a row or so off."""
        recording = self._recordings[place.at]
        slack_s = 0.5 / recording.rate_hz + 0.02
        start = row_at(recording, place.time_s - slack_s)
        return start, row_at(recording, place.time_s + seconds + slack_s) - start

    def copies(self, order: Sequence[int]) -> list[Copy]:
        """Of rows that occur twice, those that come first in `order` are the source."""
        if not order:
            return []
        keys, rows = (np.concatenate([self._landmarks[n][part] for n in order]) for part in (0, 1))
        owners = np.repeat(order, [len(self._landmarks[n][0]) for n in order])
        _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
        earlier = firsts[groups]
        if self._in_pieces:
            by_key = np.argsort(keys, kind="stable")
            again = np.flatnonzero(keys[by_key[1:]] == keys[by_key[:-1]])
            earlier[by_key[again + 1]] = by_key[again]
        later = np.flatnonzero(earlier != np.arange(len(keys)))
        pairs = np.column_stack(
            [owners[later], rows[later], owners[earlier[later]], rows[earlier[later]]]
        )
        copies: list[Copy] = []
        # How far each recording has been compared with another, at one shift.
        compared: dict[tuple[int, int, int], int] = {}
        # How far it is known to be a copy of another. A loop would else be found at every shift.
        copied: dict[tuple[int, int], int] = {}
        for at, row, source, source_row in pairs.tolist():
            way = (at, source, row - source_row)
            if row < compared.get(way, 0) or row < copied.get((at, source), 0):
                continue
            copy = self._around(at, row, source, source_row)
            compared[way] = copy.stop
            if not self._is_long(copy):
                continue
            copied[at, source] = copy.stop
            if self._is_telling(copy):
                copies.append(copy)
        return copies

    def _values(self, at: int, start: int, stop: int) -> np.ndarray:
        return self._recordings[at].values[start:stop][:, self._columns[at]]

    def _around(self, at: int, row: int, source: int, source_row: int) -> Copy:
        """All the rows about these two that agree."""
        if len(self._columns[at]) != len(self._columns[source]):
            return Copy(at, row, 0, source, source_row)
        left = len(self._recordings[at].values) - row
        source_left = len(self._recordings[source].values) - source_row
        after = self._agreeing(at, row, source, source_row, min(left, source_left), 1)
        before = after and self._agreeing(at, row, source, source_row, min(row, source_row), -1)
        return Copy(at, row - before, before + after, source, source_row - before)

    def _agreeing(
        self, at: int, row: int, source: int, source_row: int, most: int, direction: int
    ) -> int:
        """How many rows agree, going on from these or back from them."""
        done = 0
        while done < most:
            size = min(max(4 * done, 64), 1 << 18, most - done)
            offset = done if direction > 0 else -done - size
            ours = self._values(at, row + offset, row + offset + size)
            theirs = self._values(source, source_row + offset, source_row + offset + size)
            alike = (np.abs(ours - theirs) <= _TOLERANCE) | (np.isnan(ours) & np.isnan(theirs))
            same = alike.all(axis=1)[::direction]
            if not same.all():
                return done + int(same.argmin())
            done += size
        return done

    def _is_long(self, copy: Copy) -> bool:
        recording = self._recordings[copy.at]
        least = _KEY_ROWS if self._in_pieces else _LEAST_S * recording.rate_hz
        return copy.rows >= min(least, len(recording.values))

    def _is_telling(self, copy: Copy) -> bool:
        """Whether these rows could only agree by being the same movement."""
        wave_rows = _WAVE_S * self._recordings[copy.at].rate_hz
        for rows in blocks(copy.rows, 512):
            values = self._values(copy.at, copy.start + rows.start, copy.start + rows.stop)
            steps = np.nan_to_num(np.rint(values / (2 * _TOLERANCE)))
            moves = len(np.unique(steps, axis=0)) >= _FEWEST_DIFFERENT_ROWS
            if moves and not _is_wave(np.nan_to_num(values), wave_rows):
                return True
        return False


def _is_wave(values: np.ndarray, most_rows: float) -> bool:
    """Whether a short pattern goes round exactly, as in a made-up signal and in no recording."""
    keys = np.rint(values.astype(float) * 1e4) @ np.sqrt([2, 3, 5])[: values.shape[1]]
    runs = sliding_window_view(keys, 8)
    runs = runs[np.ptp(runs, axis=1) > 0]
    return len(np.unique(runs, axis=0)) < min(most_rows, len(runs) / 3)


def _compared_columns(recording: Recording) -> list[int]:
    """One sensor is enough, and the others may have been put on its clock differently."""
    vectors = vectors_of(recording.channels)
    if not vectors:
        return sorted(range(len(recording.channels)), key=recording.channels.__getitem__)[:3]
    return vectors[min(vectors, key=lambda sensor: (kind_of(sensor) != "acc", sensor))]


def _landmarks(
    recording: Recording, columns: list[int], dense: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Keys and rows. A power of two, so that a copy with a faster clock has some of the same."""
    one_in = 1 if dense else 1 << int(np.clip(np.log2(recording.rate_hz / 6), 0, 4))
    keys, rows = [np.empty(0, np.uint64)], [np.empty(0, np.int64)]
    for block in blocks(*recording.values.shape):
        values = recording.values[block.start : block.stop + _KEY_ROWS + 1][:, columns]
        if len(values) < _KEY_ROWS + 2:
            continue
        bends = np.diff(values, 2, axis=0) > _BEND
        shape = bends @ (1 << np.arange(len(columns), dtype=np.uint64))
        for width in (1, 2, 4, 8):
            shape = shape[:-width] << np.uint64(3 * width) | shape[width:]
        chosen = np.flatnonzero((shape * _MIX >> np.uint64(40)) % np.uint64(one_in) == 0)
        bent = np.unpackbits(shape[chosen, None].view(np.uint8), axis=1).sum(axis=1)
        chosen = chosen[(bent >= _FEWEST_BENDS) & np.isfinite(values[chosen]).all(axis=1)]
        key = shape[chosen]
        for column in np.floor(values[chosen].clip(-1e9, 1e9) / _COARSE + 0.5).T:
            key = key * _MIX + column.astype(np.int64).view(np.uint64)
        keys.append(key)
        rows.append(block.start + chosen)
    return np.concatenate(keys), np.concatenate(rows)
