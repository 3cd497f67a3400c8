"""The picture of `predict --summary`: a line for each wearer and day."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wearattn._notices import warn
from wearattn.data.intervals import runs_of
from wearattn.days.summary import TimeSummary
from wearattn.days.timeline import NO_DATA, NOT_WORN, Timeline
from wearattn.report.drawing import colours_of, literal, save_pages

_PER_PAGE, _PER_PICTURE = 31, 120
_LOOKS_A_MINUTE = 20
# What a line is called, and the label of each minute on its clock.
Line = tuple[str, np.ndarray]


def save_days(path: Path, summary: TimeSummary, classes: list[str]) -> None:
    """Writes a picture or a PDF. Days with no samples are left out."""
    lines = [line for pair in summary._timelines.items() for line in _lines(*pair)]
    per_page = _PER_PAGE if path.suffix.lower() == ".pdf" else _PER_PICTURE
    if per_page == _PER_PICTURE < len(lines):
        text = f"The plot shows the first {per_page} of {len(lines)} days. A .pdf takes them all."
        warn("partial-plot", text)
    firsts = range(0, len(lines), per_page)
    save_pages((_page(lines[n : n + per_page], classes) for n in firsts), path)


def _lines(subject: str, timeline: Timeline) -> Iterator[Line]:
    calendar, names = timeline.calendar, np.array(timeline.names, object)
    edges_s = timeline.periods_s("day")
    no_data = timeline.names.index(NO_DATA)
    recorded = timeline.by_period(edges_s)[:, :no_data].sum(axis=1)
    for start_s, end_s in itertools.compress(itertools.pairwise(edges_s.tolist()), recorded):
        starts_s = np.arange(start_s, end_s, 60)
        looks_s = (np.arange(_LOOKS_A_MINUTE) + 0.5) * 60 / _LOOKS_A_MINUTE
        codes = timeline.codes_at(starts_s[:, None] + looks_s)
        # By the clock on the wall, where an hour may be skipped or come twice.
        minutes = [60 * m.hour + m.minute for m in map(calendar.moment, starts_s.tolist())]
        votes = np.zeros((24 * 60, len(names)))
        votes[:, no_data] = 0.5
        np.add.at(votes, (np.array(minutes)[:, None], codes), codes != no_data)
        day = calendar.moment(start_s)
        length = "" if end_s - start_s == 86400 else f" ({(end_s - start_s) / 3600:g} h)"
        title = f"{literal(subject, 16)}  {day:%a} {day.date()}{length}"
        yield title.strip(), names[votes.argmax(axis=1)]


def _page(lines: list[Line], classes: list[str]) -> Figure:
    looks = {name: {"facecolor": colour} for name, colour in colours_of(classes).items()}
    looks[NOT_WORN] = {"facecolor": "white", "hatch": "////", "edgecolor": "#606060"}
    looks[NO_DATA] = {"facecolor": "white"}
    shown = {name for _, labels in lines for name in labels}
    looks = {name: {"facecolor": "#dcdcdc"} for name in shown - set(looks)} | looks
    figure = Figure((14, 1.8 + 0.36 * len(lines)), layout="constrained")
    axes = figure.subplots()
    for number, (_, labels) in enumerate(lines):
        starts, stops = runs_of(labels)
        for name in set(labels):
            spans = np.c_[starts, stops - starts][labels[starts] == name] / 60
            axes.broken_barh(spans.tolist(), (number - 0.4, 0.8), linewidth=0, **looks[name])
        axes.broken_barh([(0, 24)], (number - 0.4, 0.8), facecolor="none", edgecolor="#b0b0b0")
    axes.set(xlim=(0, 24), ylim=(len(lines) - 0.5, -0.5), xlabel="time of day")
    axes.set_xticks(range(0, 25, 2), [f"{hour:02}:00" for hour in range(0, 25, 2)])
    axes.set_yticks(range(len(lines)), [title for title, _ in lines])
    axes.spines[:].set_visible(False)
    figure.suptitle("Model-labelled: the commonest label in each minute")
    names = [name for name in looks if name in shown][:42]
    patches = [Patch(**{"edgecolor": "#b0b0b0", **looks[name]}) for name in names]
    texts = [literal(name, 24) for name in names]
    figure.legend(patches, texts, loc="outside lower center", ncols=7, frameon=False)
    return figure
