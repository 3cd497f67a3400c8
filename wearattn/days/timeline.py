"""One wearer's time, with exactly one label for every millisecond."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data.intervals import UNLABELLED
from wearattn.data.recording import Recording
from wearattn.days.calendar import Calendar
from wearattn.days.wear import Presence, joined, not_worn, presence_of
from wearattn.runtime.description import Description, rejection_label
from wearattn.tasks.predictions import Predictions, without_overlap

NOT_WORN, NO_DATA = "(not worn)", "(no data)"
# Files that follow each other may share a moment.
_SLIGHT_OVERLAP_S = 5
# Spans in Unix time, in order and apart, and the code of each.
Layer = tuple[np.ndarray, np.ndarray | int]


@dataclass(frozen=True, eq=False)
class Timeline:
    """Piece i runs from `edges_ms[i]` to the next edge, in Unix time.

    Attributes:
        codes, truth: Of each piece, its index into `names`. Unlabelled time has no truth.
    """

    calendar: Calendar
    names: list[str]
    edges_ms: np.ndarray
    codes: np.ndarray
    truth: np.ndarray

    def periods_s(self, period: str) -> np.ndarray:
        """The edges of the hours or days that it reaches into."""
        return self.calendar.edges_s(self.edges_ms[0] / 1000, self.edges_ms[-1] / 1000, period)

    def codes_at(self, unix_s: np.ndarray) -> np.ndarray:
        piece = np.searchsorted(self.edges_ms, 1000 * unix_s, side="right")
        return np.pad(self.codes, 1, constant_values=self.names.index(NO_DATA))[piece]

    def by_period(self, edges_s: np.ndarray) -> np.ndarray:
        """`(periods, names)` seconds."""
        edges_ms = np.union1d(self.edges_ms, 1000 * edges_s)
        middles_s = (edges_ms[:-1] + edges_ms[1:]) / 2000
        periods, size = np.searchsorted(edges_s, middles_s) - 1, len(self.names)
        cells = periods * size + self.codes_at(middles_s)
        totals_ms = np.bincount(cells, np.diff(edges_ms), (len(edges_s) - 1) * size)
        return totals_ms.reshape(-1, size) / 1000


def timeline_of(
    recordings: Sequence[Recording], found: Predictions, model: Description, calendar: Calendar
) -> Timeline | None:
    """`None` if the recordings have no row that the model can read."""
    labelled = (name for recording in recordings for name in recording.labels.names)
    unknown = rejection_label(model.labels)
    names = list(dict.fromkeys([*model.labels, *labelled, unknown, NOT_WORN, NO_DATA]))
    presences = {
        r: presence
        for r in recordings
        if (presence := presence_of(r, model.channels, model.rate_hz, calendar.zone))
    }
    if not presences:
        return None
    _check_overlap(presences)
    off = [(spans, names.index(NOT_WORN)) for spans in not_worn(list(presences.values()))]
    layers = [
        (
            (presence.in_unix(presence.stretches), names.index(unknown)),
            _answers(recording, presence, found, model, names),
            _labels(recording, presence, names),
        )
        for recording, presence in presences.items()
    ]
    every = [*off, *(layer for own in layers for layer in own)]
    edges_ms = np.unique(np.concatenate([1000 * spans.ravel() for spans, _ in every]).round())
    middles_s = (edges_ms[:-1] + edges_ms[1:]) / 2000
    codes = np.full(len(middles_s), names.index(NO_DATA))
    truth = np.full(len(middles_s), UNLABELLED)
    # Where recordings overlap, the first one counts.
    for recorded, answers, labels in reversed(layers):
        first, stop = np.searchsorted(middles_s, [recorded[0].min(), recorded[0].max()])
        pieces = first + np.flatnonzero(_painted(middles_s[first:stop], recorded) != UNLABELLED)
        codes[pieces] = _painted(middles_s[pieces], recorded, answers, *off)
        truth[pieces] = _painted(middles_s[pieces], labels)
    # Pieces with no samples at either end must not add an hour to the table.
    first, last = np.flatnonzero(codes != names.index(NO_DATA))[[0, -1]]
    kept = slice(first, last + 1)
    return Timeline(calendar, names, edges_ms[first : last + 2], codes[kept], truth[kept])


def _painted(at_s: np.ndarray, *layers: Layer) -> np.ndarray:
    """The code of the last layer that has one at each time."""
    painted = np.full(len(at_s), UNLABELLED)
    for spans, codes in layers:
        if len(spans):
            span = np.searchsorted(spans[:, 0], at_s, side="right") - 1
            inside = (span >= 0) & (at_s < spans[span, 1])
            painted[inside] = np.broadcast_to(codes, len(spans))[span[inside]]
    return painted


def _answers(
    recording: Recording,
    presence: Presence,
    found: Predictions,
    model: Description,
    names: list[str],
) -> Layer:
    from_s, to_s = recording.span_s
    own = (found.recording == recording.name) & (found.start_s >= from_s) & (found.start_s < to_s)
    start_s, end_s, labels = found.start_s[own], found.end_s[own], found.label[own]
    if found.entries == Predictions.entries and own.any():
        start_s, end_s, labels = without_overlap(start_s, end_s, labels)
        # The rows after a stretch's last window, and between windows that lie apart, go with it.
        spare_s = model.hop_samples / model.rate_hz
        end_s = np.minimum(end_s + spare_s, np.append(start_s[1:], np.inf))
    code_of = {name: code for code, name in enumerate(names)}
    return presence.in_unix(np.c_[start_s, end_s]), np.array([code_of[n] for n in labels], int)


def _labels(recording: Recording, presence: Presence, names: list[str]) -> Layer:
    labels = recording.labels
    codes = np.array([names.index(name) for name in labels.names], int)[labels.index]
    return presence.in_unix(np.c_[labels.start_s, labels.end_s]), codes


def _check_overlap(presences: dict[Recording, Presence]) -> None:
    spans = np.concatenate([each.in_unix(each.stretches) for each in presences.values()])
    twice_s = np.diff(spans).sum() - np.diff(joined(spans, 0)).sum()
    if twice_s <= _SLIGHT_OVERLAP_S * len(presences):
        return
    wearer, names = next(iter(presences)).subject, listing((r.name for r in presences), 3)
    if not wearer:
        raise InputError(
            f"{option('summary')}: {names} overlap in time, and name no wearer. Say whose each is "
            f"with a subject column or {arg('pattern', '{subject}.csv')}."
        )
    warn(
        "overlapping-recordings",
        f"Recordings of {wearer} overlap for {twice_s / 60:.1f} min, which count once: {names}.",
    )
