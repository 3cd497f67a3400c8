"""The offline pages of `explain`: one for windows and orders, and one for events."""

import base64
import hashlib
import io
import warnings
from collections.abc import Callable
from importlib import resources
from typing import Any

import jinja2
import matplotlib
import numpy as np
from matplotlib.figure import Figure

from wearattn._text import hours_text
from wearattn._version import __version__
from wearattn.data.channels import sensors_of
from wearattn.explanation.explain_run import Explanation, details_of, worst_wearer
from wearattn.models.spec import ModelInputs
from wearattn.report import attention, glimpses, reliance, scores
from wearattn.report.drawing import BLUE, ORANGE, Picture, new_axes
from wearattn.report.page.payload import payload_of
from wearattn.run.folder import Run
from wearattn.runtime.description import Steps
from wearattn.tasks.events.explaining import EventExplanation, Exhibit, exhibits_of, worst_recall

_SCRIPTS = ("shared.js", "viewer.js", "lists.js")
# Each exhibit is a small SVG, since hundreds of Matplotlib figures would take a minute.
_WIDTH, _SIGNAL_HEIGHT, _BARS_MIDDLE, _BARS_REACH, _MOST_POINTS = 360, 80, 108, 22, 180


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
    return _fill(
        "events.html",
        explanation=result,
        events=result.scores["events"],
        hours=hours_text(result.scores["events"]["hours"]),
        worst=worst_recall(result),
        curve=_recall_curve(result),
        sensor=next(iter(sensors_of(run.inputs.channels))),
        field_s=steps.field / run.inputs.rate_hz,
        cards=[_drawn(exhibit, run.inputs, steps) for exhibit in exhibits_of(result)],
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


def _drawn(exhibit: Exhibit, inputs: ModelInputs, steps: Steps) -> dict[str, Any]:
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
