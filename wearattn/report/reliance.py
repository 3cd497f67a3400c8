"""Figures of what a model relies on."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from wearattn._errors import unknown
from wearattn.evaluation.pruning import PruneResult
from wearattn.explanation.explain_run import Explanation
from wearattn.report.drawing import BLUE, GREY, ORANGE, heat_table, name_ticks, new_axes


def sensor_importance(found: Explanation) -> Figure:
    """Draws each sensor's share of attention and of the gradient, and the cost of removing it.

    Args:
        found: What `wearattn.explain` returned.

    Returns:
        A Matplotlib figure.

    Example:
        ```python
        wearattn.figures.sensor_importance(found).savefig("sensor_importance.png")
        ```
    """
    measures = {
        "attention": ("attention, %", BLUE),
        "gradient": ("gradient, %", ORANGE),
        "f1_drop": ("points lost\nwithout it", "#374151"),
    }
    table = {key: [dict(sensor)[key] for sensor in found.sensors] for key in measures}
    measures = {key: own for key, own in measures.items() if table[key][0] is not None}
    if np.ptp([sensor["attention"] or 0 for sensor in found.sensors]) < 1e-6:
        measures.pop("attention", None)
    figure = Figure((5, min(1.2 + 0.24 * len(found.sensors), 30)), layout="constrained")
    panels = figure.subplots(1, len(measures), sharey=True)
    for axes, (key, (title, colour)) in zip(panels, measures.items(), strict=True):
        axes.barh(range(len(found.sensors)), 100 * np.array(table[key]), color=colour)
        axes.set(xlabel=title, ylim=(len(found.sensors) - 0.4, -0.6))
        axes.spines[["top", "right"]].set_visible(False)
    name_ticks(panels[0].yaxis, [sensor["name"] for sensor in found.sensors])
    return figure


def sensors_by_class(found: Explanation) -> Figure:
    """Draws the probability that each class loses, in its own windows, when a sensor is removed.

    Args:
        found: What `wearattn.explain` returned.

    Returns:
        A Matplotlib figure.

    Example:
        ```python
        wearattn.figures.sensors_by_class(found).savefig("sensors_by_class.png")
        ```
    """
    table = 100 * np.array([list(use["sensors"].values()) for use in found.classes])
    names, sensors = [use["name"] for use in found.classes], list(found.classes[0]["sensors"])
    return heat_table(table, names, sensors, max(table.max(), 10), "points lost without it")


def removal_curves(found: Explanation, of: str = "moments") -> Figure:
    """Draws macro F1 as parts of each window are removed.

    They are removed by attention, by gradient and at random. A faithful guide falls fastest.

    Args:
        found: What `wearattn.explain` returned.
        of: What is removed: `"moments"`, `"devices"` or `"sensors"`.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: `found.faithfulness` has no such test.

    Example:
        ```python
        wearattn.figures.removal_curves(found).savefig("removal_curves.png")
        ```
    """
    if of not in found.faithfulness:
        raise unknown("removal test", of, found.faithfulness)
    test, (figure, axes) = found.faithfulness[of], new_axes(2.9)
    for curve, name, colour, style in (
        (test["attention"], "most attended", BLUE, "o-"),
        (test["gradient"], "largest gradient", ORANGE, "s-"),
        (test["random"], "random", GREY, "^--"),
    ):
        if curve:
            axes.plot(test["removed"], curve, style, color=colour, label=name)
    axes.set(xlabel=f"{of} removed from each window", ylabel="macro F1")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(frameon=False)
    return figure


def accuracy_by_sensors(pruned: PruneResult) -> Figure:
    """Draws macro F1 against the number of sensors that `prune` kept.

    Args:
        pruned: What `wearattn.prune` returned.

    Returns:
        A Matplotlib figure.

    Example:
        ```python
        wearattn.figures.accuracy_by_sensors(pruned).savefig("accuracy_by_sensors.png")
        ```
    """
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
