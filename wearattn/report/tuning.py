"""The picture of `tune`: each candidate's score against its size."""

from collections.abc import Sequence

from wearattn._errors import listing
from wearattn.report.drawing import BLUE, GREY, ORANGE, Picture, new_axes
from wearattn.run.results import TrialFacts


def score_by_size(trials: Sequence[TrialFacts], most_flash_kb: float | None) -> Picture:
    """Points have numbers, and the key their names, since many lie close together."""
    figure, axes = new_axes(max(4.2, 0.24 * len(trials)), 9)
    for number, trial in enumerate(trials, 1):
        size = trial["flash_bytes"] / 1024 if trial["flash_bytes"] else trial["parameters"]
        colour = ORANGE if trial["chosen"] else BLUE if number == 1 else GREY
        name = listing([trial["changes"]], longest=48) + (" (chosen)" if trial["chosen"] else "")
        point = size, trial["macro_f1"]
        axes.plot(*point, "o", color=colour, label=f"{number}  {name}".replace("$", r"\$"))
        offset = (6, -3) if number % 2 else (-6, -3)
        side = "left" if number % 2 else "right"
        axes.annotate(str(number), point, offset, textcoords="offset points", ha=side, fontsize=8)
    if most_flash_kb:
        axes.axvline(most_flash_kb, color=ORANGE, linestyle=":", label="the budget")
    sizes = "flash of the C library, at most (KB)" if trials[0]["flash_bytes"] else "parameters"
    axes.set(xlabel=sizes, ylabel="macro F1 on the folds that the search picked on")
    axes.margins(0.08)
    figure.legend(loc="outside right upper", frameon=False, fontsize=8)
    return figure
