"""`wearattn.explain`."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path

from wearattn._files import PathLike, atomic, check_writable
from wearattn._progress import log
from wearattn.api._run_data import run_of, trained_on_sample
from wearattn.explanation.explain_run import Explanation, explain_run
from wearattn.reading.loading import Data, load
from wearattn.report.page import render
from wearattn.training.train_run import TrainResult


def explain(
    run: PathLike | TrainResult | None = None,
    data: Data = None,
    *,
    out: PathLike | None = None,
    page: bool = True,
    force: bool = False,
    labels: PathLike | None = None,
    input_rate_hz: float | None = None,
    map: str | Mapping[str, str] | None = None,
    units: str | Mapping[str, str] | None = None,
    pattern: str | None = None,
) -> Explanation:
    """Finds out what a model gets wrong and what it relies on, and writes it as one offline page.

    Args:
        data: Any recordings, labelled or not. By default the sample, for a run trained on it, and
            otherwise the held-out windows that the run kept.
        out: The HTML file; by default `explain.html` inside the run.
        page: False writes nothing: the result is for `wearattn.figures`.
    """
    opened = run_of(run)
    path, dataset = Path(out or opened.path / "explain.html"), None
    if page:
        check_writable(path, force)
    if data is not None or trained_on_sample(opened):
        dataset = load(
            data, labels=labels, input_rate_hz=input_rate_hz, map=map, units=units, pattern=pattern
        )
    found = explain_run(opened, dataset)
    for warning in found.warnings:
        log.warning("%s", warning)
    if not page:
        return found
    log.info("Drawing the page")
    with atomic(path) as partial:
        partial.write_text(render(found), "utf-8")
    return dataclasses.replace(found, out=path)
