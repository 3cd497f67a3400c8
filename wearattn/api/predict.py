"""`wearattn.predict`."""

import dataclasses
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, Unpack

from wearattn._errors import InputError
from wearattn._progress import log
from wearattn._public import public
from wearattn._read_arguments import ReadArguments, reads_data
from wearattn._settings import check_number
from wearattn.api._for_model import load_for
from wearattn.api._model_file import Model, model_file
from wearattn.api._unlike import unlike_warnings
from wearattn.data.recording import Dataset
from wearattn.reading.loading import Data
from wearattn.report.intervals import write_intervals
from wearattn.runtime.description import Description, Kind
from wearattn.runtime.exported import ExportedModel
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.tasks.events.decoding import check_fires, find_events
from wearattn.tasks.orders.decoding import locate_dataset
from wearattn.tasks.predictions import Predictions
from wearattn.tasks.windows.decoding import predict_dataset

if TYPE_CHECKING:
    from wearattn.counting.table import Counts

P = TypeVar("P", bound="Predictions | Counts")


@public
@reads_data
def predict(
    model: Model = None,
    data: Data = None,
    *,
    out: PathLike | None = None,
    segments: bool = False,
    events: bool = False,
    count: bool = False,
    min_duration_s: float | None = None,
    plot: PathLike | None = None,
    unknown_below: float | None = None,
    target: str | None = None,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> Predictions:
    """Classifies every window of `data`, resampled and with its channels matched by name.

    The answers are scored against `labels`, or against the data's own labels.

    Args:
        model: A `.tflite`, a run folder, or what `train` or `export` returned. By default the
            latest run under `runs/`.
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        out: A CSV file to write, with `recording,start_s,end_s,label,confidence`. By default none.
        segments: Give one row for each activity, smoothed over time, as the model `ran` always
            does.
        events: Give one row for each event that fires, with `fired_s`. This takes a model of
            events.
        count: With `segments`, count the repetitions in each, as `wearattn.count` does.
        min_duration_s: With `segments`, the least duration of one, in seconds. For a model of
            windows it is 2 by default, or 4 with `count`.
        plot: A `.png`, `.svg` or `.pdf` to write, with the result drawn over the signal.
        unknown_below: Answer `unknown` under this confidence, from 0 to 1. By default the threshold
            that the model was exported with.
        target: Get the answers from the model's C library, on an emulated `"cortex-m4"`,
            `"cortex-m4-portable"` or `"cortex-m3"`. This takes an int8 export of the default model.
        force: Replace output that exists.

    Returns:
        One entry for each window. With `segments` it is `Segments`, with `count` too it is
        `CountedSegments`, and with `events` it is `Events`.

    Raises:
        InputError: The data does not suit the model, the options do not go together, or the output
            exists and `force` is not set.

    Example:
        ```python
        found = wearattn.predict("runs/first", "today.csv", segments=True)
        print(found.label, found.start_s, found.end_s)
        ```
    """
    if events and (segments or count or unknown_below is not None):
        raise InputError(
            "--events: expected no --segments, --count or --unknown-below beside it; events fire "
            "by the model's own rule. `wearattn export --false-per-hour` changes that."
        )
    least_s = _check_flags(segments, count, min_duration_s)
    if target is not None and segments:
        raise InputError("--target: expected no --segments; the C library gives windows or events.")
    with Outputs(force, data, reading["labels"]) as outputs, ExitStack() as stack:
        check_plot(out, plot)
        with model_file(model) as file:
            outputs.protect(file.inputs)
            exported = ExportedModel(file.path)
            if target is not None:
                from wearattn.api._emulated import emulated

                exported = board = stack.enter_context(emulated(file.path, file.shown, target))
        table = None if out is None else outputs.file(Path(out))
        picture = None if plot is None else outputs.file(Path(plot))
        about = exported.about
        orders = about.kind == Kind.ORDERS
        if events:
            check_fires(about)
        if unknown_below is not None:
            if orders:
                raise InputError(
                    "--unknown-below: expected a model of windows; this one gives orders."
                )
            threshold = check_number("--unknown-below", unknown_below, 0, 1)
            exported.about = about.model_copy(update={"unknown_below": threshold})
        if least_s is not None and about.locating and about.locating.method == "attention":
            raise InputError(
                "--min-duration-s: expected a model whose answers are smoothed; this one reads "
                "its segments off its attention. Leave the flag out."
            )
        dataset = load_for(about.channels, about.labels, data, reading)
        outputs.protect(dataset.inputs)
        if target is not None:
            board.check_length(dataset)
        found: Predictions
        if events:
            found = find_events(exported, dataset)
        elif count:
            found = _counted(exported, dataset, least_s)
        elif segments or orders:
            found = locate_dataset(exported, dataset, use_orders=False, least_s=least_s)
        else:
            found = predict_dataset(exported, dataset)
        if about.events and not events:
            # Its windows name an event only once it is over, so labels cannot score them.
            hint = "This is a model of events: add --events for one row for each that fires."
            found = dataclasses.replace(found, scores=None, warnings=[*found.warnings, hint])
        if target is not None:
            found.warnings.extend(board.warnings)
        found.warnings.extend(unlike_warnings(dataset, about, reading))
        if picture:
            found.warnings.extend(_draw(found, dataset, about, picture))
        return deliver(found, dataset, table)


def _check_flags(segments: bool, count: bool, min_duration_s: float | None) -> float | None:
    """Returns the least duration."""
    if count and not segments:
        raise InputError(
            "--count: expected --segments too, since a window is too short to count in. To count "
            "in intervals that you have labelled, use `wearattn count`."
        )
    if min_duration_s is None:
        return None
    if not segments:
        raise InputError("--min-duration-s: expected --segments too; windows are not smoothed.")
    return check_number("--min-duration-s", min_duration_s, 0.1, 3600)


def check_plot(out: PathLike | None, plot: PathLike | None) -> None:
    if plot is None:
        return
    from wearattn.report.drawing import check_plot_name

    check_plot_name(Path(plot))
    if out is not None and Path(out).resolve() == Path(plot).resolve():
        raise InputError(f"Expected --out and --plot to differ; both are {out}.")


def _counted(model: ExportedModel, dataset: Dataset, least_s: float | None) -> Predictions:
    from wearattn.counting.table import LEAST_SET_S, check_countable, count_segments

    check_countable(dataset)
    if least_s is None and model.about.kind == Kind.WINDOWS:
        least_s = LEAST_SET_S
    segments = locate_dataset(model, dataset, use_orders=False, least_s=least_s)
    return count_segments(dataset, segments, model.about.background)


def _draw(found: Predictions, dataset: Dataset, about: Description, picture: Path) -> list[str]:
    """Returns warnings."""
    from wearattn.report.drawing import save_pages
    from wearattn.report.predicted import Plot

    one_page = picture.suffix.lower() != ".pdf"
    plot = Plot(dataset, found, about.channels, about.background, one_page)
    save_pages(plot.pages(), picture)
    return plot.warnings


def deliver(found: P, dataset: Dataset, table: Path | None) -> P:
    """Reports the warnings, and writes the table if one was asked for."""
    for warning in found.warnings:
        log.warning("%s", warning)
    if table is not None:
        with table.open("w", encoding="utf-8", errors="surrogateescape", newline="") as file:
            write_intervals(file, found)
    return dataclasses.replace(found, warnings=[*dataset.warnings, *found.warnings])
