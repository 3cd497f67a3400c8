"""The offline page of `explain`."""

import base64
import hashlib
import io
import warnings
from importlib import resources

import jinja2
import matplotlib
from matplotlib.figure import Figure

from wearattn._version import __version__
from wearattn.explanation.explain_run import Explanation, details_of, worst_wearer
from wearattn.report import attention, evidence, glimpses, reliance, scores
from wearattn.report.page.payload import payload_of
from wearattn.report.page.tables import TABLES, Table, removal_table

_SCRIPTS = ("shared.js", "viewer.js", "lists.js")


def render(found: Explanation) -> str:
    """Jinja escapes the user's text, the script writes it only as text, and figures are images."""
    files = resources.files(__name__)
    template, style = ((files / name).read_text("utf-8") for name in ("page.html", "page.css"))
    script = "".join((files / name).read_text("utf-8") for name in _SCRIPTS)
    located = details_of(found).timeline.located
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(template).render(
        found=found,
        orders=located.scores if located is not None else None,
        worst=worst_wearer(found),
        mistake_count=details_of(found).mistake_count,
        pictures=_pictures(found),
        probe=details_of(found).probe,
        payload=payload_of(found),
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _pictures(found: Explanation) -> dict[str, tuple[str, Table]]:
    """Each picture's address, and its figures as text."""
    probe, located = details_of(found).probe, details_of(found).timeline.located
    looks, weighs = probe.layout.frame_rows, found.sensors[0]["attention"] is not None
    if len(probe.layout.evidence_parts or ()) == 1:
        weighs = False
    wanted = {
        scores.scores_by_class: found.scores,
        scores.scores_by_wearer: found.wearers,
        scores.training_curves: True,
        reliance.sensor_importance: True,
        reliance.sensors_by_class: len(found.sensors) > 1,
        evidence.evidence: probe.layout.evidence_parts,
        attention.time_attention: located is None,
        attention.sensor_attention: weighs,
        glimpses.glimpse_paths: looks,
        glimpses.glimpse_heat_map: looks,
        attention.decoded_attention: located is not None,
    }
    pictures = {
        draw.__name__: (as_address(draw(found)), TABLES[draw.__name__](found))
        for draw, fits in wanted.items()
        if fits
    }
    for of in found.faithfulness:
        pictures[of] = as_address(reliance.removal_curves(found, of)), removal_table(found, of)
    return pictures


def as_address(figure: Figure) -> str:
    picture = io.BytesIO()
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        # The text stays text, so the browser draws what Matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
