"""One press of Record: a countdown, and then a stretch or a series of gestures."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from wearattn._errors import InputError
from wearattn._notices import Notice
from wearattn._text import printable, to_cell
from wearattn.reading.tables.cells import parse_name
from wearattn.serving import limits
from wearattn.serving.folder import Entry, Folder, Table
from wearattn.serving.guard import Body, StreamId
from wearattn.serving.samples import Recent

# A gesture's file begins before its cue, since people start early, and a rest follows it.
_LEAD_S, _REST_S = 0.5, 1.0
_FEW_ROWS = 25


class Order(Body):
    """With `gestures`, there are that many files of `seconds` each."""

    stream: StreamId
    wearer: str
    label: str
    seconds: float = Field(ge=1, le=3600)
    gestures: int = Field(0, ge=0, le=100)
    countdown_s: float = Field(3, ge=0, le=60)


def checked_name(what: str, text: str) -> str:
    """As `train` will read it."""
    name = parse_name(text[: 10 * limits.NAME_CHARACTERS])
    if not 0 < len(name) <= limits.NAME_CHARACTERS or printable(name) != name:
        raise InputError(f"Expected a {what} of 1 to {limits.NAME_CHARACTERS} ordinary characters.")
    if any(to_cell(piece.strip('" ')) != piece.strip('" ') for piece in re.split("[,;]", name)):
        raise InputError(
            f"Expected a {what} that does not begin with =, +, - or @, also after a comma or "
            "semicolon. A spreadsheet would run that as a formula."
        )
    return name


class Take:
    """Its times are on the samples' clock, so a sample that comes late still goes to its file."""

    def __init__(self, order: Order, now_s: float, channels: Sequence[str], folder: Folder) -> None:
        self._wearer = checked_name("wearer", order.wearer)
        self._label = checked_name("label", order.label)
        folder.check_room()
        self._order, self._channels, self._folder = order, channels, folder
        self._lead_s = _LEAD_S if order.gestures else 0.0
        first_s = now_s + max(order.countdown_s - self._lead_s, 0)
        starts = first_s + (order.seconds + _REST_S) * np.arange(order.gestures or 1)
        # What is still to record. The first is open once `_table` is.
        self._spans = [(start, start + order.seconds) for start in starts.tolist()]
        self._table: Table | None = None
        self._number, self._done_s = 1, -np.inf
        self._planned_s = self._saved_s = 0.0
        self._partial_rows = 0
        self._failure: Notice | None = None

    @property
    def end_s(self) -> float:
        return self._spans[-1][1] if self._spans else -np.inf

    @property
    def finished(self) -> bool:
        return not self._spans

    def writes(self, entry: Entry) -> bool:
        return self._table is not None and self._table.entry is entry

    def record(self, recent: Recent) -> int:
        """Returns how many rows it wrote."""
        if self.finished:
            return 0
        rows, written = recent.rows(self._channels, self._done_s), 0
        if not len(rows):
            return 0
        self._done_s = rows.time_s[-1]
        rows = rows[np.isfinite(rows.values).any(axis=1)]
        try:
            while self._spans:
                inside = rows[slice(*np.searchsorted(rows.time_s, self._spans[0]))]
                if len(inside):
                    self._table = self._table or Table(
                        self._folder, self._wearer, self._label, self._order.stream, self._channels
                    )
                    self._table.append(inside)
                    written += len(inside)
                    self._partial_rows += int(np.isnan(inside.values).any(axis=1).sum())
                if self._done_s < self._spans[0][1]:
                    break
                self._end_span()
        except limits.PastLimit as error:
            self._fail(str(error))
        except OSError as error:
            self._fail(f"{self._folder.path}: {error.strerror}. Mend that, and record again.")
        return written

    def _fail(self, why: str) -> None:
        text = f"Recording stopped. {why} What came before is saved."
        self._failure = Notice("recording-stopped", text)
        self.close()

    def _end_span(self) -> None:
        start_s, end_s = self._spans.pop(0)
        table, self._table = self._table, None
        self._number += 1
        self._planned_s += end_s - start_s
        if table:
            self._saved_s += table.entry.seconds
            table.close()

    def stop(self, now_s: float) -> None:
        """A stretch ends now, and a gesture that has begun runs to its end."""
        if now_s > self.end_s:
            while self._spans:
                self._end_span()
        self._spans = [span for span in self._spans if span[0] + self._lead_s < now_s]
        if self._spans and not self._order.gestures:
            self._spans = [(self._spans[0][0], now_s)]
        if not self._spans and (table := self._table):
            # It holds only the moment before a cue that never came.
            self.close()
            self._folder.set_aside(table.entry)

    def close(self) -> None:
        """Waits for no more samples."""
        table, self._table, self._spans = self._table, None, []
        if table:
            table.close()

    @property
    def warnings(self) -> list[Notice]:
        if self._failure:
            return [self._failure]
        # A file's first and last row lie a little inside its span.
        short = self._planned_s - self._saved_s > 0.25 + 0.1 * (self._number - 1)
        if short or self._partial_rows > _FEW_ROWS:
            text = (
                f'Part of the last recording of "{self._label}" is missing, since a sensor sent '
                "nothing for a while. That is left as a gap. Record more, or undo it."
            )
            return [Notice("recording-has-gap", text)]
        return []

    def state(self, now_s: float) -> dict[str, Any] | None:
        """For the page, which counts down by itself. Times are from now."""
        if not self._spans:
            return None
        return {
            "label": self._label,
            "number": self._number,
            "gestures": self._order.gestures,
            "cues": [(start + self._lead_s - now_s, end - now_s) for start, end in self._spans[:3]],
        }
