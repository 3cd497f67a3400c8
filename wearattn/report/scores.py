"""Figures of how well a model does."""

from typing import Any

import numpy as np
from matplotlib.patches import Patch

from wearattn._caller import arg
from wearattn._errors import InputError, unknown
from wearattn.data.intervals import UNLABELLED, runs_of
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.explanation.roles import NEW, TRAINED, VALIDATION
from wearattn.metrics import Scores
from wearattn.report.drawing import (
    BLUE,
    GREY,
    ORANGE,
    Picture,
    Rows,
    colours_of,
    described,
    name_rows,
    new_axes,
    wrapped,
)

_ROLES = {NEW: BLUE, VALIDATION: ORANGE, TRAINED: GREY}


def _scores(explanation: Explanation) -> Scores:
    if not explanation.scores:
        raise InputError("Expected data with timed labels for this figure; it has none.")
    return explanation.scores


def _bars(values: dict[str, float], colours: Any, title: str, table: Rows) -> Picture:
    figure, axes = new_axes(1.1 + 0.22 * len(values), table=table)
    bars = axes.barh(range(len(values)), list(values.values()), color=colours)
    axes.bar_label(bars, fmt="%.2f", padding=3, fontsize=9)
    axes.set(xlim=(0, 1.1), ylim=(len(values) - 0.4, -0.6), xlabel=title)
    return name_rows(figure, list(values))


@described()
def scores_by_class(found: Explanation) -> Picture:
    """Draws the F1 of each class.

    Raises:
        InputError: The data has no timed labels.
    """
    f1 = {name: row["f1"] for name, row in _scores(found)["per_class"].items()}
    return _bars(f1, BLUE, "F1", [("class", "F1"), *f1.items()])


@described()
def scores_by_wearer(found: Explanation) -> Picture:
    """Draws the macro F1 of each wearer. Only the new ones say how the model will do in use.

    Raises:
        InputError: The data has no labels, or names no subjects.
    """
    if not found.wearers:
        raise InputError("Expected labelled data that names its subjects for this figure.")
    rows = [(wearer["name"], wearer["role"], wearer["macro_f1"]) for wearer in found.wearers]
    f1, roles = {name: f1 for name, _, f1 in rows}, {name: role for name, role, _ in rows}.values()
    colours = [_ROLES[role] for role in roles]
    figure = _bars(f1, colours, "macro F1", [("wearer", "role", "macro F1"), *rows])
    keys = [Patch(color=colour, label=role) for role, colour in _ROLES.items() if role in roles]
    figure.legend(handles=keys, loc="outside upper center", ncols=3, frameon=False)
    return figure


@described()
def confusion_matrix(found: Explanation) -> Picture:
    """Draws the windows by true and predicted class, shaded by their share of the row.

    Raises:
        InputError: The data has no timed labels.
    """
    counts, labels = np.array(_scores(found)["confusion"]), details_of(found).timeline.labels
    side = min(2.5 + 0.35 * len(labels), 20)
    figure, axes = new_axes(side, side)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in zip(*counts.nonzero(), strict=True):
        ink = "white" if shares[row, column] > 0.5 else "black"
        axes.text(column, row, counts[row, column], ha="center", va="center", color=ink, size=8)
    names = [wrapped(label, 24) for label in labels]
    axes.set_yticks(range(len(names)), names)
    axes.set_xticks(range(len(names)), names, rotation=45, ha="right")
    axes.set(xlabel="predicted", ylabel="true")
    return figure


@described()
def training_curves(found: Explanation) -> Picture:
    """Draws the training loss, and macro F1 on the validation subjects, after each epoch."""
    rows = [(each.epoch, each.loss, each.val_macro_f1) for each in details_of(found).history]
    figure, axes = new_axes(2.8, table=[("epoch", "loss", "validation macro F1"), *rows])
    (epochs, losses, scores), marker = zip(*rows, strict=True), "." if len(rows) < 30 else ""
    axes.plot(epochs, losses, color=GREY, marker=marker)
    axes.set(xlabel="epoch", ylabel="training loss")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    if scores[0] is not None:
        right = axes.twinx()
        right.plot(epochs, scores, color=BLUE, marker=marker)
        right.set_ylabel("validation macro F1", color=BLUE)
        right.spines["top"].set_visible(False)
    return figure


@described(recording="The recording's name. By default the first that is scored.")
def timeline(found: Explanation, recording: str | None = None) -> Picture:
    """Draws the true label, the prediction and its confidence along a recording.

    Raises:
        InputError: There is no such recording, or `explain` was given no data.
    """
    if details_of(found).is_kept:
        raise InputError(f"Expected recordings for a timeline; give explain some {arg('data')}.")
    line, owners = details_of(found).timeline, details_of(found).timeline.moments.owners()
    names = {line.grid.recordings[owner].name: owner for owner in np.unique(owners)}
    if recording is not None and recording not in names:
        raise unknown("recording", recording, names)
    owner = owners[details_of(found).scored[0]] if recording is None else names[recording]
    rows, colours = owners == owner, colours_of(line.labels)
    time_s = line.middle_s[rows]
    half = line.hop_s / 2
    # A bar ends at a gap.
    piece = line.grid.stretch_of(line.moments.starts[rows]) * (len(line.labels) + 1)
    figure, axes = new_axes(2.8, 9)
    for height, codes in ((2.2, line.truth[rows]), (1.2, line.predicted[rows])):
        runs = [
            (a, b) for a, b in zip(*runs_of(piece + codes), strict=True) if codes[a] != UNLABELLED
        ]
        spans = [(time_s[a] - half, time_s[b - 1] - time_s[a] + 2 * half) for a, b in runs]
        fills = [colours[line.labels[codes[a]]] for a, _ in runs]
        axes.broken_barh(spans, (height, 0.8), facecolors=fills)
    axes.plot(time_s, line.confidence[rows], color="black", linewidth=0.7)
    axes.set_yticks([0, 0.5, 1, 1.6, 2.6], ["0", "confidence", "1", "predicted", "true"])
    axes.set(xlabel="seconds", title=wrapped(line.grid.recordings[owner].name))
    axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    shown = [line.labels[c] for c in np.union1d(line.truth[rows], line.predicted[rows]) if c >= 0]
    keys = [Patch(color=colours[name]) for name in shown]
    texts = [wrapped(name, 16) for name in shown]
    figure.legend(keys, texts, loc="outside lower center", ncols=6, frameon=False)
    return figure
