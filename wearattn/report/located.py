"""Located segments over the signal, for a person to check."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from wearattn.counting.logged import LoggedSets
from wearattn.data.channels import sensor_of
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset
from wearattn.report.drawing import colours_of, literal
from wearattn.report.signals import add_legend, draw_sensor, shade
from wearattn.runtime.description import rejection_label
from wearattn.tasks.orders.decoding import Segments

_PER_PAGE = 8
_RED = "#b91c1c"


def pages(dataset: Dataset, found: Segments, channels: Sequence[str]) -> Iterator[Figure]:
    """Flagged recordings come first."""
    recordings = sorted(dataset.recordings, key=lambda r: r.name not in found.flagged)
    colours = colours_of([*found.labels, rejection_label(found.labels)])
    notes, far_off = _counts(found)
    for first in range(0, len(recordings), _PER_PAGE):
        shown, drawn = recordings[first : first + _PER_PAGE], []
        figure = Figure((13, 1.2 + 1.7 * len(shown)), layout="constrained")
        for (axes,), recording in zip(
            figure.subplots(len(shown), squeeze=False), shown, strict=True
        ):
            start_s, end_s = recording.span_s
            own = (
                (found.recording == recording.name)
                & (found.start_s < end_s)
                & (found.end_s > start_s)
            )
            drawn.append(
                Intervals.of(found.start_s[own], found.end_s[own], found.label[own].tolist())
            )
            draw_sensor(axes, recording, sensor_of(channels[0]))
            shade(axes, recording, drawn[-1], colours)
            axes.margins(y=0.45 if any(notes[own]) else 0.25)
            for start, end, label, confidence, note, wrong in zip(
                found.start_s[own],
                found.end_s[own],
                found.label[own],
                found.confidence[own],
                notes[own],
                far_off[own],
                strict=True,
            ):
                room = int(170 * (end - start) / (end_s - start_s))
                if room >= 4 or wrong:
                    text = f"{literal(label[:room])}\n{confidence:.2f}{note}"
                    place = ((start + end) / 2 - start_s, 0.98, text)
                    axes.text(
                        *place,
                        transform=axes.get_xaxis_transform(),
                        ha="center",
                        va="top",
                        fontsize=7,
                        color=_RED if wrong else "black",
                    )
            why = found.flagged.get(recording.name)
            title = literal(recording.name) + (f"  FITS BADLY: {literal(why, 130)}" if why else "")
            axes.set_title(title, loc="left", fontsize=9, color=_RED if why else "black")
        figure.suptitle(
            f"Model-labelled segments and their confidence: recordings {first + 1} to "
            f"{first + len(shown)} of {len(recordings)}; seconds from each one's start"
        )
        add_legend(figure, drawn, colours)
        yield figure


def _counts(found: Segments) -> tuple[np.ndarray, np.ndarray]:
    """For each segment, a line with the found and the logged count, and whether it is far off."""
    if not isinstance(found, LoggedSets):
        return np.full(len(found), ""), np.zeros(len(found), bool)
    pairs = zip(found.count, found.logged_count, strict=True)
    notes = ["" if np.isnan(count) else f"\n{count:.0f} of {logged:.0f}" for count, logged in pairs]
    return np.array(notes, object), found.far_off
