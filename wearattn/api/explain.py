"""`wearattn.explain`."""

import dataclasses
from pathlib import Path
from typing import Unpack

from wearattn._arguments import ReadArguments
from wearattn._caller import arg
from wearattn._notices import collecting, report, warn
from wearattn._progress import log
from wearattn._public import public
from wearattn.api._checks import counted_once
from wearattn.api._for_model import check_relabel, load_for
from wearattn.explanation.explain_run import Explanation
from wearattn.models.own.function import ModelChoice
from wearattn.reading.datasets import sample
from wearattn.reading.loading import Data
from wearattn.report.page import render, render_events
from wearattn.run.folder import Run
from wearattn.run.results import TrainResult
from wearattn.saving.outputs import Outputs, PathLike, refuse_foreign
from wearattn.saving.ownership import PAGE, is_page
from wearattn.tasks import task_of
from wearattn.tasks.events.explaining import EventExplanation


@public
def explain(
    run: PathLike | TrainResult | None = None,
    data: Data = None,
    *,
    out: PathLike | None = None,
    page: bool = True,
    model: ModelChoice | None = None,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> Explanation | EventExplanation:
    """Finds out what a model gets wrong and what it relies on, and writes it as one offline page.

    Args:
        run: A run folder, or what `train` returned. By default the latest under `runs/`.
        data: Any recordings, labelled or not. By default the sample, for a run that was trained on
            it, and otherwise what the run kept of its held-out data.
        out: The HTML file. By default `explain.html` inside the run.
        page: Write the page. `False` writes nothing, and only returns the result.
        model: Your own function or `"FILE.py:FUNCTION"`, for a run whose model has Python code of
            your own. Other runs need none.
        force: Replace output that exists.

    Returns:
        What was found. `wearattn.figures` draws an `Explanation`; a model of events gives an
        `EventExplanation`, which has only its page.

    Raises:
        InputError: The run cannot be opened, the data does not suit it, or the page exists and
            `force` is not set.

    Example:
        ```python
        explanation = wearattn.explain("runs/first", "recordings/", page=False)
        print(explanation.sensors[0]["name"])
        ```
    """
    opened = Run.open(run).built_by(model)
    opened.check_loads()
    path, dataset = Path(out or opened.path / PAGE), None
    with Outputs(
        force, opened.files, data, reading["labels"], opened.path / "export/model.tflite"
    ) as outputs:
        if page and out is None and not is_page(path):
            refuse_foreign(opened.path, [PAGE], ours=[])
        draft = outputs.file(path) if page else None
        if data is not None or sample.is_source(opened.config.data.source):
            check_relabel(opened.inputs.labels, reading)
            dataset = load_for(opened.inputs.channels, opened.inputs.labels, data, reading)
            outputs.protect(dataset.inputs)
            dataset = counted_once(dataset)
        elif given := [name for name, value in reading.items() if value]:
            names = ", ".join(map(arg, given))
            warn("idle-option", f"{names} changed nothing: there is no {arg('data')} to read.")
        with collecting() as warnings:
            explanation = task_of(opened).explain(opened, dataset)
        report(warnings)
        if draft:
            log.info("Drawing the page")
            # The page shows only the warnings of explaining, and none of reading.
            shown = dataclasses.replace(explanation, warnings=warnings)
            text = render(shown) if isinstance(shown, Explanation) else render_events(shown, opened)
            draft.write_text(text, "utf-8", errors="replace")
        opened.check_unchanged()
    return dataclasses.replace(explanation, out=path if page else None)
