"""The offline page of `explain`."""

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

from wearattn._version import __version__
from wearattn.explanation.explain_run import Explanation, details_of, worst_wearer
from wearattn.report import attention, evidence, glimpses, reliance, scores
from wearattn.report.drawing import Picture
from wearattn.report.page.payload import payload_of

_SCRIPTS = ("shared.js", "viewer.js", "lists.js")


def render(explanation: Explanation) -> str:
    """Jinja escapes the user's text, the script writes it only as text, and figures are images."""
    details, script = details_of(explanation), "".join(map(_text_of, _SCRIPTS))
    located = details.timeline.located
    return fill(
        "page.html",
        found=explanation,
        orders=located.scores if located is not None else None,
        worst=worst_wearer(explanation),
        mistake_count=details.mistake_count,
        pictures=_pictures(explanation),
        probe=details.probe,
        payload=payload_of(explanation),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def fill(template: str, **values: Any) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(address=_address, cell=_cell)
    page = environment.from_string(_text_of(template))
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
        evidence.evidence: layout.evidence_parts,
        attention.time_attention: not has_segments,
        attention.sensor_attention: has_attention and len(layout.evidence_parts or ()) != 1,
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
