"""What `predict` or `locate` found, over the signal: windows, segments, events and counts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearattn._notices import warn
from wearattn.data.channels import sensor_of
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.data.zones import UTC, offset_at_utc
from wearattn.days.calendar import Calendar, is_dated
from wearattn.report.drawing import colours_of, literal, save_pages
from wearattn.report.signals import add_legend, draw_sensor, shade
from wearattn.runtime.description import rejection_label
from wearattn.tasks.predictions import Predictions, without_overlap

# In a strip of this length, repetitions of a second are still told apart.
_STRIP_S = 240
# A picture has only one page, so it may be a long one.
_PER_PAGE, _PER_PICTURE = 8, 20
_LETTERS_A_STRIP = 190
# A recording longer than this is drawn against the time of day.
_LONG_S = 600
_TICKS_S = (30, 60, 300, 900, 3600, 3 * 3600, 12 * 3600)
_MARK = "#b91c1c"


@dataclass(frozen=True)
class _Strip:
    recording: Recording
    start_s: float
    end_s: float


@dataclass(frozen=True)
class _Text:
    """What is written over an entry. `figure` is its count, or else its confidence."""

    label: str
    figure: str = ""
    is_doubtful: bool = False
    is_far_off: bool = False


class Plot:
    """A long recording runs over several strips, like lines of text.

    Flagged recordings come first.

    Args:
        one_page: For a picture. Its strips grow longer if that lets it show every recording.
    """

    def __init__(
        self,
        dataset: Dataset,
        table: Predictions,
        channels: Sequence[str],
        background: str | None,
        one_page: bool,
    ) -> None:
        self._table, self._sensor, self._background = table, sensor_of(channels[0]), background
        activities = [name for name in table.labels if name != background]
        self._colours = {**colours_of(activities), rejection_label(table.labels): "#404040"}
        self._per_page = _PER_PICTURE if one_page else _PER_PAGE
        self._flagged: Mapping[str, str] = getattr(table, "flagged", {})
        recordings = sorted(dataset.recordings, key=lambda r: r.name not in self._flagged)
        if one_page and len(recordings) > _PER_PICTURE:
            warn(
                "partial-plot",
                f"The plot shows the first {_PER_PICTURE} of {len(recordings)} recordings. "
                "A .pdf takes them all.",
            )
            recordings = recordings[:_PER_PICTURE]
        # A PDF of a week would otherwise have hundreds of pages.
        most = _PER_PICTURE if one_page else len(recordings) + 50 * _PER_PAGE
        self._strips = _strips(recordings, most)

    def pages(self) -> Iterator[Figure]:
        title = f"Model-labelled {self._table.entries}"
        if self._background:
            title += f"; {literal(self._background)} is left white"
        if hasattr(self._table, "repetitions_s"):
            title += "; a tick for each repetition, and ? for a doubtful count"
        if hasattr(self._table, "fired_s"):
            title += "; ▲ where each fired"
        for first in range(0, len(self._strips), self._per_page):
            strips = self._strips[first : first + self._per_page]
            figure = Figure((14, 1.3 + 1.6 * len(strips)), layout="constrained")
            rows = figure.subplots(len(strips), squeeze=False)[:, 0]
            drawn = [self._draw(axes, strip) for axes, strip in zip(rows, strips, strict=True)]
            if not all(_shows_clock(strip.recording) for strip in strips):
                rows[-1].set_xlabel("seconds from the recording's start", fontsize=9)
            figure.suptitle(title)
            add_legend(figure, drawn, self._colours)
            yield figure

    def _draw(self, axes: Axes, strip: _Strip) -> Intervals:
        table, recording = self._table, strip.recording
        origin_s, within = recording.span_s[0], (strip.start_s, strip.end_s)
        draw_sensor(axes, recording, self._sensor, within)
        axes.margins(y=0.35)
        if _shows_clock(recording):
            _mark_time_of_day(axes, strip)
        if why := self._flagged.get(recording.name):
            title = f"{literal(recording.name)}  FITS BADLY: {literal(why, 130)}"
            axes.set_title(title, loc="left", fontsize=9, color=_MARK)
        elif strip.start_s == origin_s:
            axes.set_title(literal(recording.name), loc="left", fontsize=9)
        entries = np.flatnonzero(table.recording == recording.name)
        for times_s, marker in _marks(table, entries):
            times_s = times_s[(times_s >= strip.start_s) & (times_s <= strip.end_s)] - origin_s
            heights, place = np.full(len(times_s), 0.07), axes.get_xaxis_transform()
            axes.plot(times_s, heights, marker, color=_MARK, transform=place, scaley=False)

        entries = entries[
            (table.start_s[entries] < strip.end_s) & (table.end_s[entries] > strip.start_s)
        ]
        start_s, end_s, labels = table.start_s[entries], table.end_s[entries], table.label[entries]
        texts = [_text(table, entry, strip) for entry in entries.tolist()]
        if table.entries == Predictions.entries:
            start_s, end_s, labels = without_overlap(start_s, end_s, labels)
            texts = list(map(_Text, labels))
        shown = np.flatnonzero(labels != self._background)
        start_s, end_s = np.clip(start_s, *within), np.clip(end_s, *within)
        spans = Intervals.of(start_s[shown], end_s[shown], labels[shown].tolist())
        shade(axes, recording, spans, self._colours)
        middles_s = (start_s + end_s) / 2 - origin_s
        _write(axes, {middles_s[n]: texts[n] for n in shown[np.argsort((start_s - end_s)[shown])]})
        return spans


def save_plot(
    path: Path, dataset: Dataset, table: Predictions, channels: Sequence[str], blank: str | None
) -> None:
    """Writes a picture or a PDF. Entries with the label `blank` are left white."""
    one_page = path.suffix.lower() != ".pdf"
    save_pages(Plot(dataset, table, channels, blank, one_page).pages(), path)


def _strips(recordings: Sequence[Recording], most: int) -> list[_Strip]:
    lengths_s, strip_s = np.array([np.ptp(r.span_s) for r in recordings]), float(_STRIP_S)
    while np.ceil(lengths_s / strip_s).sum() > most:
        strip_s *= 1.25
    strips = []
    for recording, parts in zip(recordings, np.ceil(lengths_s / strip_s), strict=True):
        edges = np.linspace(*recording.span_s, int(parts) + 1).tolist()
        strips += [_Strip(recording, *edges[n : n + 2]) for n in range(int(parts))]
    return strips


def _shows_clock(recording: Recording) -> bool:
    return is_dated(recording) and np.ptp(recording.span_s) > _LONG_S


def _mark_time_of_day(axes: Axes, strip: _Strip) -> None:
    recording = strip.recording
    # A clock that is not in Unix time already reads as the one on the wall.
    is_unix = recording.clock_zone == UTC
    calendar = Calendar(recording.wearer_zone or UTC if is_unix else "")
    step_s = next((s for s in _TICKS_S if strip.end_s - strip.start_s < 14 * s), None)
    step_s = step_s or 86400 * np.ceil((strip.end_s - strip.start_s) / 86400 / 10)
    shift_s = offset_at_utc(strip.start_s, calendar.zone)
    first_s = strip.start_s + -(strip.start_s + shift_s) % step_s
    ticks_s = np.arange(round(first_s), strip.end_s, step_s)
    form = "%H:%M:%S" if step_s < 60 else "%H:%M" if step_s < 86400 else "%d %b"
    axes.set_xticks(
        ticks_s - recording.span_s[0], [f"{calendar.moment(s):{form}}" for s in ticks_s]
    )
    title = f"{calendar.moment(strip.start_s):%a %Y-%m-%d} {calendar.zone}"
    axes.set_title(title, loc="right", fontsize=8)


def _marks(table: Predictions, entries: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    """Moments to mark, with their symbol."""
    if hasattr(table, "repetitions_s"):
        yield np.concatenate([np.empty(0), *(table.repetitions_s[n] for n in entries)]), "|"
    if hasattr(table, "fired_s"):
        yield table.fired_s[entries], "^"


def _text(table: Any, entry: int, strip: _Strip) -> _Text:
    label = table.label[entry]
    # A count that stood in two strips would read as two sets.
    if not strip.start_s <= (table.start_s[entry] + table.end_s[entry]) / 2 < strip.end_s:
        return _Text(label)
    if "count" not in table.columns or np.isnan(table.count[entry]):
        return _Text(label, f"{table.confidence[entry]:.2f}")
    is_doubtful = bool(table.doubt[entry])
    figure = f"×{table.count[entry]:.0f}{'?' if is_doubtful else ''}"
    if "far_off" not in table.columns:
        return _Text(label, figure, is_doubtful)
    figure += f" of {table.logged_count[entry]:.0f} ({table.confidence[entry]:.2f})"
    return _Text(label, figure, is_doubtful, table.far_off[entry])


def _write(axes: Axes, texts: Mapping[float, _Text]) -> None:
    """Each text at its time, unless one before it has taken the room.

    A count that is doubtful or far off is always written, a line lower if need be.
    """
    left_s, right_s = axes.get_xlim()
    taken: list[tuple[float, float]] = []
    place: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "top"}
    for time_s, text in texts.items():
        half_s = (min(max(len(text.label), len(text.figure)), 20) + 1) * (right_s - left_s)
        half_s /= 2 * _LETTERS_A_STRIP
        time_s = min(max(time_s, left_s + half_s), right_s - half_s)
        has_room = all(abs(time_s - other_s) >= half_s + room_s for other_s, room_s in taken)
        if has_room or text.is_doubtful or text.is_far_off:
            taken.append((time_s, half_s))
            heading = literal(text.label, 20) if has_room else "\n"
            ink = _MARK if text.is_far_off else "black"
            axes.text(time_s, 0.98, f"{heading}\n{text.figure}", fontsize=8, color=ink, **place)
