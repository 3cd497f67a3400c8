"""The offline pages of `explain`: one for windows and orders, and one for events."""

import base64
import hashlib
import io
import warnings
from collections.abc import Callable, Sequence
from importlib import resources
from typing import Any

import jinja2
import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wearattn._text import hours_text
from wearattn._version import __version__
from wearattn.data.channels import sensors_of, unit_of
from wearattn.explanation.explain_run import Explanation, details_of, worst_wearer
from wearattn.report import attention, glimpses, reliance, scores
from wearattn.report.drawing import BLUE, ORANGE, Picture, new_axes
from wearattn.report.page.payload import payload_of
from wearattn.run.folder import Run
from wearattn.runtime.description import Steps
from wearattn.tasks.events.explaining import (
    EventExplanation,
    Exhibit,
    exhibits_of,
    is_by_folds,
    worst_recall,
)

_SCRIPTS = ("shared.js", "viewer.js", "lists.js")
# Each exhibit is a small SVG, since hundreds of Matplotlib figures would take a minute.
# These are where its three plots lie, as in events.html.
_WIDTH, _SIGNAL, _BARS_MIDDLE, _BARS_REACH, _CONFIDENCE = 314, (74, 6), 102, 20, (168, 130)
_MOST_POINTS = 180


def render(explanation: Explanation) -> str:
    """Jinja escapes the user's text, the script writes it only as text, and figures are images."""
    details, script = details_of(explanation), "".join(map(_text_of, _SCRIPTS))
    located = details.timeline.located
    return _fill(
        "page.html",
        explanation=explanation,
        orders=located.scores if located is not None else None,
        worst=worst_wearer(explanation),
        mistake_count=details.mistake_count,
        pictures=_pictures(explanation),
        is_kept=details.is_kept,
        probe=details.probe,
        payload=payload_of(explanation),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _fill(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_text_of),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(address=_address, cell=_cell)
    page = environment.get_template(template)
    return page.render(values, style=_text_of("page.css"), version=__version__)


def _text_of(name: str) -> str:
    return (resources.files(__name__) / name).read_text("utf-8")


def _pictures(explanation: Explanation) -> dict[str, Picture]:
    """Draws each picture for which the explanation holds what it needs."""
    details = details_of(explanation)
    layout, has_segments = details.probe.layout, details.timeline.located is not None
    has_attention = explanation.sensors[0]["attention"] is not None
    wanted: dict[Callable[[Explanation], Picture], object] = {
        scores.scores_by_class: explanation.scores,
        scores.scores_by_wearer: explanation.wearers,
        scores.training_curves: True,
        reliance.sensor_importance: True,
        reliance.sensors_by_class: len(explanation.sensors) > 1,
        attention.evidence: layout.evidence_parts,
        attention.time_attention: not has_segments,
        attention.sensor_attention: has_attention,
        glimpses.glimpse_paths: layout.frame_rows,
        glimpses.glimpse_heat_map: layout.frame_rows,
        attention.decoded_attention: has_segments,
    }
    removals = {of: reliance.removal_curves(explanation, of) for of in explanation.faithfulness}
    return {draw.__name__: draw(explanation) for draw, fits in wanted.items() if fits} | removals


def _cell(value: object) -> object:
    if isinstance(value, float | np.floating):
        return f"{value:z.2f}"
    return "" if value is None else value


def _address(figure: Picture) -> str:
    picture = io.BytesIO()
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        # The text stays text, so the browser draws what Matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def render_events(result: EventExplanation, run: Run) -> str:
    """Jinja escapes the user's text, and the page has no script."""
    steps = run.config.description.time_attention
    assert steps
    columns = next(iter(sensors_of(run.inputs.channels).values()))[:3]
    channels = [run.inputs.channels[column] for column in columns]
    return _fill(
        "events.html",
        explanation=result,
        events=result.scores["events"],
        hours=hours_text(result.scores["events"]["hours"]),
        by_folds=is_by_folds(result),
        worst=worst_recall(result),
        curve=_recall_curve(result),
        channels=channels,
        unit=unit_of(channels[0]),
        field_s=steps.field / run.inputs.rate_hz,
        cards=[
            _drawn(exhibit, columns, run.inputs.rate_hz, steps) for exhibit in exhibits_of(result)
        ],
    )


def _recall_curve(result: EventExplanation) -> Figure:
    figure, axes = new_axes()
    false = np.array([point["false_per_hour"] for point in result.curve])
    recall = np.array([point["recall"] or 0 for point in result.curve])
    axes.plot(false, recall, "o-", color=BLUE, markersize=3, clip_on=False)
    chosen = [point["threshold"] for point in result.curve].index(result.threshold)
    label = f"this model: threshold {result.threshold:g}"
    if is_by_folds(result):
        label = "each model at its own threshold"
    axes.plot(false[chosen], recall[chosen], "o", color=ORANGE, label=label, clip_on=False)
    axes.set_xscale("symlog", linthresh=1)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="false firings an hour", ylabel="recall", ylim=(0, 1))
    axes.set_xlim(0, max(1.3 * false.max(), 2))
    axes.legend(loc="lower right", frameon=False)
    return figure


def _drawn(
    exhibit: Exhibit, columns: Sequence[int], rate_hz: float, steps: Steps
) -> dict[str, Any]:
    def across(time_s: Any) -> Any:
        return np.interp(time_s, exhibit.span_s, (0, _WIDTH)).round(1)

    def points(time_s: np.ndarray, heights: Any) -> str:
        pairs = list(zip(across(time_s), heights, strict=True))
        return " ".join(f"{x:g},{y:.1f}" for x, y in pairs[:: len(pairs) // _MOST_POINTS + 1])

    values = exhibit.values[:, columns]
    scale = np.floor(values.min()), np.floor(values.max()) + 1
    reach = max(np.abs(exhibit.leads).max(), 0.5)
    sizes = (_BARS_REACH * exhibit.leads / reach).round(1)
    rows = np.arange(len(sizes)) * steps.stride + (steps.field - steps.stride) / 2
    lefts = across(exhibit.window_start_s + rows / rate_hz)
    first_s, last_s = exhibit.time_s[[0, -1]]
    # A Unix time is a long label.
    locator = MaxNLocator(6 if last_s < 1e5 else 3, steps=[1, 2, 5])
    step_s = np.diff(locator.tick_values(0, np.ptp(exhibit.span_s)))[0]
    ticks_s = step_s * np.arange(np.ceil(first_s / step_s), np.floor(last_s / step_s) + 1)
    return {
        "exhibit": exhibit,
        "mistake": exhibit.mistake,
        "scale": scale,
        "reach": reach,
        "lines": [points(exhibit.time_s, np.interp(axis, scale, _SIGNAL)) for axis in values.T],
        "bars": [
            (left, _BARS_MIDDLE - max(size, 0), abs(size), BLUE if size >= 0 else ORANGE)
            for left, size in zip(lefts, sizes, strict=True)
        ],
        "bar_width": round(0.85 * _WIDTH * steps.stride / rate_hz / np.ptp(exhibit.span_s), 1),
        "confidence": points(exhibit.hops_s, np.interp(exhibit.confidence, (0, 1), _CONFIDENCE)),
        "threshold": np.interp(exhibit.mistake["threshold"], (0, 1), _CONFIDENCE).round(1),
        "spans": [across(true[:2]) for true in exhibit.truth],
        "firings": [across(fired_s) for fired_s, _ in exhibit.fired],
        "ticks": [(across(tick_s), f"{tick_s:z.{int(step_s < 1)}f} s") for tick_s in ticks_s],
    }
