"""Recordings drawn with their labels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wearattn.data.channels import sensors_of, unit_of
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording, row_at
from wearattn.data.resample import max_gap_s
from wearattn.data.scratch import blocks
from wearattn.report.drawing import INKS, colours_of, literal

_MOST_RECORDINGS, _MOST_SENSORS, _POINTS = 6, 3, 1500


def plot_dataset(dataset: Dataset) -> Figure:
    """Some recordings from across the data, a row each, with a column for each sensor."""
    total = len(dataset.recordings)
    chosen = np.linspace(0, total - 1, min(total, _MOST_RECORDINGS)).astype(int)
    sensors = list(sensors_of(dataset.channels))
    shown, colours = sensors[:_MOST_SENSORS], colours_of(dataset.labels)
    figure = Figure((max(9, 5.5 * len(shown)), 1.5 + 1.9 * len(chosen)), layout="constrained")
    rows = figure.subplots(len(chosen), len(shown), squeeze=False, sharex="row")
    recordings = [dataset.recordings[index] for index in chosen]
    for row, recording in zip(rows, recordings, strict=True):
        for axes, sensor in zip(row, shown, strict=True):
            draw_sensor(axes, recording, sensor)
            shade(axes, recording, recording.labels, colours)
        subject = f"  (subject {recording.subject})" if recording.subject else ""
        row[0].set_title(literal(recording.name + subject), loc="left", fontsize=10)
    for axes in rows[0]:
        if axes.lines:
            axes.legend(
                ncols=4,
                fontsize=8,
                loc="lower right",
                bbox_to_anchor=(1, 1),
                frameon=False,
                borderaxespad=0,
            )
    figure.suptitle(
        f"{len(chosen)} of {total} recordings, {len(shown)} of {len(sensors)} sensors; "
        "time in seconds from each recording's start"
    )
    add_legend(figure, [r.labels for r in recordings], colours)
    return figure


def draw_sensor(
    axes: Axes, recording: Recording, sensor: str, within_s: tuple[float, float] | None = None
) -> None:
    """`within_s` is on the recording's clock; the axis counts from its start."""
    columns = sensors_of(recording.channels).get(sensor, [])[: len(INKS)]
    if not columns:
        return
    start_s, (from_s, to_s) = recording.span_s[0], within_s or recording.span_s
    time, values = _envelope(recording, columns, from_s, to_s)
    for column, line, ink in zip(columns, values.T, INKS, strict=False):
        name = recording.channels[column].removeprefix(sensor).strip("_") or sensor
        axes.plot(time - start_s, line, color=ink, linewidth=0.6, label=literal(name))
    axes.set_xlim(from_s - start_s, to_s - start_s)
    axes.set_ylabel(
        literal(f"{sensor}\n{unit_of(recording.channels[columns[0]])}".strip()), fontsize=9
    )
    axes.tick_params(labelsize=8)


def shade(axes: Axes, recording: Recording, labels: Intervals, colours: Mapping[str, Any]) -> None:
    start_s, end_s = recording.span_s
    starts = labels.start_s - start_s
    spans = list(zip(starts, np.minimum(labels.end_s, end_s) - start_s - starts, strict=True))
    fills = [colours[label] for label in labels.labels()]
    axes.broken_barh(
        spans, (0, 1), transform=axes.get_xaxis_transform(), facecolors=fills, alpha=0.3
    )


def add_legend(figure: Figure, shown: Sequence[Intervals], colours: Mapping[str, Any]) -> None:
    names = [name for name in colours if any(name in labels.names for labels in shown)][:40]
    if names:
        patches = [Patch(facecolor=colours[name], alpha=0.3) for name in names]
        texts = [literal(name, 24) for name in names]
        # A patch with its gaps takes some 0.8 inches, and a letter 0.08.
        fitting = int(figure.get_figwidth() / (0.8 + 0.08 * max(map(len, texts))))
        columns = max(min(len(names), fitting, 6), 1)
        figure.legend(patches, texts, loc="outside lower center", ncols=columns, frameon=False)


def _envelope(
    recording: Recording, columns: list[int], from_s: float, to_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each stretch's lowest and highest values, so that a week draws like a minute; NaN at gaps."""
    first, stop = row_at(recording, from_s), row_at(recording, to_s)
    size = max((stop - first) // _POINTS, 1)
    times, rows = [np.empty(0)], [np.empty((0, len(columns)))]
    for block in blocks(stop, len(recording.channels), first):
        time, values = recording.time_s[block], recording.values[block][:, columns]
        gaps = np.flatnonzero(np.diff(time) > max_gap_s(recording.rate_hz)) + 1
        firsts = np.union1d(np.arange(0, len(time), size), gaps)
        ends = np.stack(
            [np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)], axis=1
        )
        breaks = 2 * np.searchsorted(firsts, gaps)
        times.append(np.insert(np.repeat(time[firsts], 2), breaks, np.nan))
        rows.append(np.insert(ends.reshape(-1, len(columns)), breaks, np.nan, axis=0))
    return np.concatenate(times), np.concatenate(rows)
