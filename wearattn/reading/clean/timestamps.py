"""Making a faulty clock rise strictly."""

from collections.abc import Iterator

import numpy as np

from wearattn.reading.report import Report

# A step back of more than this is a clock that started again, not a late packet.
_JUMP_S = 1.0


class ClockRepair:
    """Repairs one stream block by block. Rows are moved or dropped with their times."""

    def __init__(self, step_s: float, report: Report) -> None:
        self._step_s, self._report = step_s, report
        self._jump_s = max(_JUMP_S, 3 * step_s)
        self._last_s = -np.inf

    def __call__(
        self, time: np.ndarray, values: np.ndarray
    ) -> Iterator[tuple[bool, np.ndarray, np.ndarray]]:
        """Yields whether the clock started again, the times, and the rows."""
        for piece_time, piece in self._pieces(time, values):
            piece_time, piece = self._spread(*self._sort(piece_time, piece))
            restart = bool(piece_time[0] < self._last_s - self._jump_s)
            if not restart:
                late = int(np.searchsorted(piece_time, self._last_s, side="right"))
                self._report.count("repeated-timestamps", late, "dropped {n} repeated row(s).")
                piece_time, piece = piece_time[late:], piece[late:]
            if len(piece_time):
                self._last_s = piece_time[-1]
                yield restart, piece_time, piece

    def _pieces(
        self, time: np.ndarray, values: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        steps = np.diff(time)
        back = steps < -self._jump_s
        if not back.any() or back.mean() > 0.1:  # Many jumps are shuffled rows, which sort.
            yield time, values
            return
        across = time[2:] - time[:-2]
        stray = np.pad((back[:-1] | back[1:]) & (across >= 0) & (across <= self._jump_s), 1)
        stray[0], stray[-1] = back[0], back[-1]
        self._report.count("stray-timestamps", stray.sum(), "dropped {n} row(s) with a stray time.")
        time, values = time[~stray], values[~stray]
        start = 0
        for cut in (np.flatnonzero(np.diff(time) < -self._jump_s) + 1).tolist():
            earlier = start + np.flatnonzero(time[start:cut] == time[cut])
            resent = len(earlier) and np.array_equal(
                values[earlier[0]], values[cut], equal_nan=True
            )
            if not resent:
                yield time[start:cut], values[start:cut]
                start = cut
        if start < len(time):
            yield time[start:], values[start:]

    def _sort(self, time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        backward = int((np.diff(time) < 0).sum())
        if backward:
            self._report.count(
                "backward-timestamps", backward, "sorted {n} row(s) that went backward in time."
            )
            order = np.argsort(time, kind="stable")
            time, values = time[order], values[order]
        repeats = np.flatnonzero(np.diff(time) == 0) + 1
        same = (values[repeats] == values[repeats - 1]) | np.isnan(values[repeats])
        copies = repeats[same.all(axis=1)]
        # Under a coarse clock, equal rows are a device at rest and not copies.
        if (
            len(copies)
            and (len(copies) > 0.9 * len(repeats) or len(repeats) < 0.1 * len(time))
            and len(repeats) < 0.7 * len(time)
        ):
            self._report.count("repeated-timestamps", len(copies), "dropped {n} repeated row(s).")
            time, values = np.delete(time, copies), np.delete(values, copies, axis=0)
        return time, values

    def _spread(self, time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows that share a stamp, or arrive in a burst, are spaced out up to the next."""
        steps = np.diff(time)
        tight = steps < 0.2 * self._step_s
        if not tight.any():
            return time, values
        together = tight if tight.mean() > 0.3 else steps <= 1e-6
        if not together.any():
            return time, values
        message = "spaced out {n} row(s) whose timestamps repeat or come in bursts."
        self._report.count("repeated-timestamps", together.sum(), message)
        firsts = np.flatnonzero(np.concatenate([[True], ~together]))
        sizes = np.diff(firsts, append=len(time))
        room = np.diff(time[firsts], append=np.inf) / sizes
        spacing = np.where(room < 2 * self._step_s, room, self._step_s)
        within = np.arange(len(time)) - np.repeat(firsts, sizes)
        time = np.repeat(time[firsts], sizes) + within * np.repeat(spacing, sizes)
        rising = np.diff(time, prepend=-np.inf) > 0
        return time[rising], values[rising]
