"""The offline page of `explain`, for a model of events."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wearattn._text import hours_text
from wearattn.data.channels import sensors_of
from wearattn.report.drawing import BLUE, ORANGE, new_axes
from wearattn.report.page import fill
from wearattn.run.folder import Run
from wearattn.runtime.description import Steps
from wearattn.tasks.events.explaining import EventExplanation, Exhibit, exhibits_of

# Each exhibit is a small SVG, since hundreds of Matplotlib figures would take a minute.
_WIDTH, _SIGNAL_HEIGHT, _BARS_MIDDLE, _BARS_REACH, _MOST_POINTS = 360, 80, 108, 22, 180


def render_events(result: EventExplanation, run: Run) -> str:
    """Jinja escapes the user's text, and the page has no script."""
    return fill(
        "events.html",
        found=result,
        events=result.scores["events"],
        hours=hours_text(result.scores["events"]["hours"]),
        curve=_recall_curve(result),
        sensor=next(iter(sensors_of(run.inputs.channels))),
        field_s=_steps(run).field / run.inputs.rate_hz,
        cards=[_card(exhibit, run) for exhibit in exhibits_of(result)],
    )


def _recall_curve(result: EventExplanation) -> Figure:
    figure, axes = new_axes()
    false = np.array([point["false_per_hour"] for point in result.curve])
    recall = np.array([point["recall"] or 0 for point in result.curve])
    axes.plot(false, recall, "o-", color=BLUE, markersize=3, clip_on=False)
    chosen = [point["threshold"] for point in result.curve].index(result.threshold)
    label = f"this model: threshold {result.threshold:g}"
    axes.plot(false[chosen], recall[chosen], "o", color=ORANGE, label=label, clip_on=False)
    axes.set_xscale("symlog", linthresh=1)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="false firings an hour", ylabel="recall", ylim=(0, 1))
    axes.set_xlim(0, max(1.3 * false.max(), 2))
    axes.legend(loc="lower right", frameon=False)
    return figure


def _steps(run: Run) -> Steps:
    steps = run.config.description.time_attention
    assert steps
    return steps


def _card(exhibit: Exhibit, run: Run) -> dict[str, Any]:
    inputs, steps = run.inputs, _steps(run)
    per_row = _WIDTH / inputs.window_samples
    values = exhibit.values[:, next(iter(sensors_of(inputs.channels).values()))[:3]]
    heights = 14 + (_SIGNAL_HEIGHT - 16) * (values.max() - values) / max(np.ptp(values), 1)
    rows = range(0, len(values), len(values) // _MOST_POINTS + 1)
    sizes = _BARS_REACH * exhibit.leads / max(np.abs(exhibit.leads).max(), 0.5)
    lefts = (np.arange(len(sizes)) * steps.stride + (steps.field - steps.stride) / 2) * per_row

    def across(time_s: float) -> float:
        return float(np.clip((time_s - exhibit.start_s) * inputs.rate_hz * per_row, 0, _WIDTH))

    return {
        "mistake": exhibit.mistake,
        "rival": exhibit.rival,
        "seconds": inputs.window_samples / inputs.rate_hz,
        "lines": [" ".join(f"{r * per_row:.0f},{axis[r]:.1f}" for r in rows) for axis in heights.T],
        "bars": [
            (left, _BARS_MIDDLE - max(size, 0), abs(size), BLUE if size >= 0 else ORANGE)
            for left, size in zip(lefts.round(1).tolist(), sizes.round(1).tolist(), strict=True)
        ],
        "bar_width": round(0.85 * steps.stride * per_row, 1),
        "spans": [(across(a), across(b) - across(a) + 1, name) for a, b, name in exhibit.truth],
    }
