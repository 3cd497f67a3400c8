"""Figures of what a model relies on."""

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from wearattn._errors import unknown
from wearattn.evaluation.pruning import PruneResult
from wearattn.explanation.explain_run import Explanation
from wearattn.report.drawing import (
    BLUE,
    GREY,
    ORANGE,
    Picture,
    described,
    heat_table,
    name_rows,
    new_axes,
    table_of,
)


@described()
def sensor_importance(found: Explanation) -> Picture:
    """Draws each sensor's share of attention and of the gradient, and the cost of removing it."""
    names = [sensor["name"] for sensor in found.sensors]
    values = np.array([(s["attention"], s["gradient"], s["f1_drop"]) for s in found.sensors])
    first = int(found.sensors[0]["attention"] is None)
    headers = ("attention", "gradient", "macro F1 lost")
    table = table_of("sensor", names, headers[first:], values[:, first:])
    attention, gradient, lost = values.astype(float).T
    bars = [(gradient, "gradient, %", ORANGE), (lost, "points lost\nwithout it", "#374151")]
    # Attention that is missing is NaN, and is left out as even attention is.
    if np.ptp(attention) >= 1e-6:
        bars.insert(0, (attention, "attention, %", BLUE))
    figure = Picture(5, 1.2 + 0.24 * len(names), table)
    panels = figure.subplots(1, len(bars), sharey=True)
    for axes, (shares, title, colour) in zip(panels, bars, strict=True):
        axes.barh(range(len(names)), 100 * shares, color=colour)
        axes.set(xlabel=title, ylim=(len(names) - 0.4, -0.6))
        axes.spines[["top", "right"]].set_visible(False)
    return name_rows(figure, names)


@described()
def sensors_by_class(found: Explanation) -> Picture:
    """Draws the probability that each class loses, in its own windows, when a sensor is removed."""
    drops = np.array([list(use["sensors"].values()) for use in found.classes])
    names, sensors = [use["name"] for use in found.classes], list(found.classes[0]["sensors"])
    table = table_of("probability lost", names, sensors, drops)
    return heat_table(table, 10, "points lost without it")


@described(of='What is removed: `"moments"`, `"devices"` or `"sensors"`.')
def removal_curves(found: Explanation, of: str = "moments") -> Picture:
    """Draws macro F1 as parts of each window are removed.

    They are removed by attention, by gradient and at random. A faithful guide falls fastest.

    Raises:
        InputError: `found.faithfulness` has no such test.
    """
    if of not in found.faithfulness:
        raise unknown("removal test", of, found.faithfulness)
    test, (figure, axes), curves = found.faithfulness[of], new_axes(2.9), {}
    for guide, curve, name, colour, style in (
        ("attention", test["attention"], "most attended", BLUE, "o-"),
        ("gradient", test["gradient"], "largest gradient", ORANGE, "s-"),
        ("random", test["random"], "random", GREY, "^--"),
    ):
        if curve:
            axes.plot(test["removed"], curve, style, color=colour, label=name)
            curves[guide] = curve
    shares = [f"{share:.0%}" for share in test["removed"]]
    figure.table = table_of("macro F1 without", shares, curves, np.transpose([*curves.values()]))
    axes.set(xlabel=f"{of} removed from each window", ylabel="macro F1")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(frameon=False)
    return figure


@described()
def accuracy_by_sensors(pruned: PruneResult) -> Picture:
    """Draws macro F1 against the number of sensors that `prune` kept."""
    figure, axes = new_axes(3.8, 6.5)
    kept = [len(step["sensors"]) for step in pruned.steps]
    for part, name, colour in (("val", "validation", GREY), ("test", "test", BLUE)):
        scores = np.array([dict(step)[f"{part}_macro_f1"] for step in pruned.steps], float)
        if np.isfinite(scores).any():
            axes.plot(kept, scores, "o-", color=colour, label=name)
    suggested = kept[[step["run"] for step in pruned.steps].index(pruned.suggested)]
    axes.axvline(suggested, color=ORANGE, linestyle=":", label="suggested by validation")
    axes.set(xlabel="sensors kept", ylabel="macro F1")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(frameon=False)
    return figure
