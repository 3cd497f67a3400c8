"""One press of Record: a countdown, and then a stretch or a series of gestures."""

import re
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from wearattn._errors import InputError
from wearattn._notices import Notice
from wearattn._text import to_cell
from wearattn.serving import limits
from wearattn.serving.folder import Entry, Folder
from wearattn.serving.guard import Body, StreamId, ordinary_name
from wearattn.serving.recorded_file import Names
from wearattn.serving.samples import Recent, Samples

# A gesture's file begins before its cue, since people start early, and a rest follows it.
_LEAD_S, REST_S = 0.5, 1.0
# A file's first and last row lie a little inside its span, and sensors start a few rows apart.
_FEW_S, _FEW_ROWS = 0.35, 25
# So long before the first cue, a page has heard of it.
_NOTICE_S = 1.0


class Order(Body):
    """With `gestures`, there are that many files of `seconds` each.

    With `reports_cues`, a file is kept only once a page has reported that it gave the cue.
    """

    stream: StreamId
    wearer: str
    label: str
    seconds: float = Field(ge=1, le=3600)
    gestures: int = Field(0, ge=0, le=100)
    countdown_s: float = Field(3, ge=0, le=60)
    reports_cues: bool = False


def checked_names(wearer: str, label: str) -> Names:
    """As `train` will read them."""
    return Names(_checked_name("wearer", wearer), _checked_name("label", label))


def _checked_name(what: str, text: str) -> str:
    name = ordinary_name(what, text)
    if any(to_cell(piece.strip('" ')) != piece.strip('" ') for piece in re.split("[,;]", name)):
        raise InputError(
            f"Expected a {what} that does not begin with =, +, - or @, also after a comma or "
            "semicolon. A spreadsheet would run that as a formula."
        )
    return name


@dataclass(eq=False)
class _Span:
    """One file to record. It `is_held` among the removed ones until it is known to be true."""

    start_s: float
    end_s: float
    is_cued: bool
    entry: Entry | None = None
    is_held: bool = False
    is_over: bool = False
    partial_rows: int = 0

    @property
    def is_whole(self) -> bool:
        saved_s = sum(self.entry.contents.seconds.values()) if self.entry else 0.0
        return self.end_s - self.start_s - saved_s <= _FEW_S and self.partial_rows <= _FEW_ROWS


class Take:
    """Its times are on the samples' clock, so a sample that comes late still goes to its file.

    Cues and Stop may come late too, even after its end. Pages count their times from its start.
    """

    def __init__(self, order: Order, now_s: float, channels: Sequence[str], folder: Folder) -> None:
        self.names = folder.spelled(checked_names(order.wearer, order.label))
        folder.check_room()
        self.id = secrets.token_hex(8)
        self._gestures, self._channels, self._folder = order.gestures, channels, folder
        self._start_s, self._lead_s = now_s, _LEAD_S if order.gestures else 0.0
        countdown_s = max(order.countdown_s, _NOTICE_S if order.reports_cues else 0.0)
        first_s = now_s + max(countdown_s - self._lead_s, 0)
        starts = first_s + (order.seconds + REST_S) * np.arange(order.gestures or 1)
        self._spans = [_Span(s, s + order.seconds, not order.reports_cues) for s in starts.tolist()]
        self._done_s = -np.inf
        self._failure: Notice | None = None

    @property
    def finished(self) -> bool:
        return not self._spans or self._spans[-1].is_over

    @property
    def end_s(self) -> float:
        return -np.inf if self.finished else self._spans[-1].end_s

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
            for span in (span for span in self._spans if not span.is_over):
                inside = rows[slice(*np.searchsorted(rows.time_s, [span.start_s, span.end_s]))]
                if len(inside):
                    self._write(span, inside)
                    written += len(inside)
                if self._done_s < span.end_s:
                    break
                self._end(span)
        except limits.PastLimit as error:
            self._fail(str(error))
        except OSError as error:
            self._fail(f"{self._folder.path}: {error.strerror}. Mend that, and record again.")
        return written

    def _write(self, span: _Span, rows: Samples) -> None:
        if span.entry is None:
            span.is_held = bool(self._gestures) or not span.is_cued
            span.entry = self._folder.new_file(self.names, self._channels, span.is_held)
        self._folder.append(span.entry, rows)
        span.partial_rows += int(np.isnan(rows.values).any(axis=1).sum())

    def _fail(self, why: str) -> None:
        text = f"Recording stopped. {why} What came before is saved."
        self._failure = Notice("recording-stopped", text)
        self.close()

    def _entry_of(self, span: _Span) -> Entry | None:
        """`None` also if the user has taken the file away."""
        return span.entry if span.entry and self._folder.holds(span.entry) else None

    def _end(self, span: _Span) -> None:
        span.is_over = True
        if span.entry:
            self._folder.close(span.entry)
        self._keep_if_true(span)

    def _keep_if_true(self, span: _Span) -> None:
        """A stretch with a gap still shows its activity, but a gesture may lie in the gap."""
        is_true = span.is_over and span.is_cued and (span.is_whole or not self._gestures)
        if span.is_held and is_true and (entry := self._entry_of(span)):
            span.is_held = False
            try:
                self._folder.move(entry, is_removed=False)
            except OSError as error:
                text = f"{entry.path} could not be moved among the recordings: {error.strerror}."
                self._failure = Notice("recording-set-aside", text)

    def cued(self, numbers: Iterable[int]) -> None:
        """Takes a page's word that it gave these cues, which count from 0."""
        for number in numbers:
            if 0 <= number < len(self._spans):
                self._spans[number].is_cued = True
                self._keep_if_true(self._spans[number])

    def stop(self, elapsed_s: float) -> None:
        """Ends it as of that moment. A gesture that was under way then is set aside."""
        stop_s = self._start_s + elapsed_s
        while self._spans and stop_s < (span := self._spans[-1]).end_s:
            entry = self._entry_of(span)
            first_s = entry.contents.start_s if entry else span.start_s
            if self._gestures or stop_s <= first_s:
                self._spans.pop()
                if entry:
                    self._folder.close(entry)
                    self._folder.move(entry, is_removed=True)
                continue
            span.end_s = stop_s
            if self._done_s >= stop_s:
                self._end(span)
                if entry:
                    self._folder.cut(entry, stop_s)

    def elapsed_s(self, now_s: float) -> float:
        return now_s - self._start_s

    def close(self) -> None:
        """Waits for no more samples."""
        for span in self._spans:
            if not span.is_over:
                self._end(span)

    @property
    def warnings(self) -> list[Notice]:
        """Each ends when the user removes the file that it is about, or puts it back."""
        if self._failure:
            return [self._failure]
        over = [span for span in self._spans if span.is_over]
        lost = [s for s in over if not s.entry or (s.is_held and s.entry.is_removed)]
        uncued = sum(bool(span.entry) and not span.is_cued for span in lost)
        notices = []
        if uncued:
            text = f"{self._not_saved(uncued)} no open page showed its cue in time."
            notices.append(Notice("recording-not-cued", text))
        if len(lost) > uncued:
            text = f"{self._not_saved(len(lost) - uncued)} its motion did not arrive."
            notices.append(Notice("recording-lacks-motion", text))
        if not self._gestures and any(not s.is_whole and self._is_kept(s) for s in over):
            text = (
                f'Part of the last recording of "{self.names.label}" is missing, since a sensor '
                "sent nothing for a while. That is left as a gap. Record more, or undo it."
            )
            notices.append(Notice("recording-has-gap", text))
        return notices

    def _not_saved(self, count: int) -> str:
        if count > 1:
            return f'{count} gestures of "{self.names.label}" were not saved. For each,'
        return f'A recording of "{self.names.label}" was not saved, since'

    def _is_kept(self, span: _Span) -> bool:
        entry = self._entry_of(span)
        return bool(entry and not entry.is_removed and span.is_over)

    def state(self, now_s: float) -> dict[str, Any]:
        """For the page, which has every cue, and so goes on through a lost connection."""
        spans = self._spans
        times = [(span.start_s + self._lead_s, span.end_s) for span in spans]
        last = next(
            (e for s in reversed(spans) if not s.is_held and (e := self._entry_of(s))), None
        )
        return {
            "id": self.id,
            **self.names._asdict(),
            "gestures": self._gestures,
            "finished": self.finished,
            "elapsed_s": self.elapsed_s(now_s),
            "cues": [[self.elapsed_s(time_s) for time_s in cue] for cue in times],
            "saved": sum(map(self._is_kept, spans)),
            "last": last and {"file": last.key, "removed": last.is_removed},
        }
