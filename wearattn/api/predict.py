"""`wearattn.predict`."""

import dataclasses
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from wearattn._arguments import ReadArguments
from wearattn._caller import arg, command, option
from wearattn._errors import InputError
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api._checks import warn_if_unlike, with_seen
from wearattn.api._for_model import check_relabel, load_for
from wearattn.api._model_file import ModelPlace, model_file
from wearattn.data.recording import Dataset
from wearattn.days.calendar import PERIODS
from wearattn.days.summary import TimeSummary, calendars_of, summarise
from wearattn.reading.loading import Data
from wearattn.report.intervals import write_intervals
from wearattn.runtime.exported import ExportedModel, Model
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.tasks import task_of
from wearattn.tasks.orders.decoding import Segments
from wearattn.tasks.predictions import Predictions
from wearattn.tasks.task import Decoding

if TYPE_CHECKING:
    from wearattn.counting.table import Counts


@public
def predict(
    model: ModelPlace = None,
    data: Data = None,
    *,
    out: PathLike | None = None,
    segments: bool = False,
    events: bool = False,
    count: bool = False,
    min_duration_s: float | None = None,
    plot: PathLike | None = None,
    unknown_below: float | None = None,
    no_unknown: bool = False,
    summary: str | None = None,
    target: str | None = None,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> Predictions | TimeSummary:
    """Classifies every window of `data`, resampled and with its channels matched by name.

    The answers are scored against `labels`, or against the data's own labels. Wearers that the
    model was trained on are named in `warnings`, and left out of the score if there are others.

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
        unknown_below: Also answer `unknown` under this confidence, from 0 to 1. By default the
            threshold that the model was exported with.
        no_unknown: Give even a still device, and movement unlike all classes, the likeliest class.
        summary: `"hour"` or `"day"`: give each wearer's seconds in each activity, on the calendar
            of `time_zone`. The table is then `subject,start,label,seconds`, and the plot has a line
            for each day. With `segments`, it adds up those.
        target: Get the answers from the model's C library, on an emulated `"cortex-m4"`,
            `"cortex-m4-portable"`, `"cortex-m3"` or `"cortex-m0"`. This takes an int8 export of the
            default model.
        force: Replace output that exists.

    Returns:
        One entry for each window. With `segments` it is `Segments`, with `count` too it is
        `CountedSegments`, and with `events` it is `Events`. With `summary` it is a `TimeSummary`.

    Raises:
        InputError: The data does not suit the model, the options do not go together, or the output
            exists and `force` is not set.

    Example:
        ```python
        segments = wearattn.predict("runs/first", "today.csv", segments=True)
        print(segments.label, segments.start_s, segments.end_s)
        ```
    """
    asked = _decoding(events, segments, count, min_duration_s)
    if summary is not None:
        _check_summary(summary, events or count)
    if target is not None and segments:
        raise InputError(
            f"{option('target')}: expected no {arg('segments', True)}; the C library gives windows "
            "or events."
        )
    with Outputs(force, data, reading["labels"]) as outputs, ExitStack() as stack:
        check_plot(out, plot)
        with model_file(model) as file:
            outputs.protect(file.inputs)
            exported: Model = ExportedModel(file.path)
            if target is not None:
                from wearattn.api import _emulated

                exported = stack.enter_context(_emulated.emulated(file.path, file.shown, target))
        table = None if out is None else outputs.file(Path(out))
        picture = None if plot is None else outputs.file(Path(plot))
        description, task = exported.description, task_of(exported.description)
        if events:
            task.check_supports("events")
        if summary:
            task.check_supports("summary")
        if no_unknown:
            description = description.model_copy(update={"unknown": None, "unknown_below": 0})
            exported.description = description
        if unknown_below is not None:
            if events or not task.supports("events"):  # A model of events also has windows.
                task.check_supports("unknown_below")
            threshold = check_number(option("unknown_below"), unknown_below, 0, 1)
            exported.description = description.model_copy(update={"unknown_below": threshold})
        if (
            asked.least_s is not None
            and description.locating
            and description.locating.method == "attention"
        ):
            raise InputError(
                f"{option('min_duration_s')}: expected a model whose answers are smoothed; this "
                "one reads its segments off its attention. Leave it out."
            )
        check_relabel(description.labels, reading)
        dataset = load_for(description.channels, description.labels, data, reading)
        outputs.protect(dataset.inputs)
        exported.description = with_seen(exported.description, file, dataset)
        if target is not None:
            _emulated.check_length(dataset)
        calendars = calendars_of(dataset, reading["time_zone"]) if summary else {}
        if count:
            predictions = _counted(exported, dataset, asked)
        else:
            predictions = task.decode(exported, dataset, asked)
        warn_if_unlike(dataset, description, reading)
        if summary:
            added_up = summarise(dataset, predictions, description, calendars, summary)
            if picture:
                from wearattn.report.days import save_days

                save_days(picture, added_up, description.labels)
            write_table(added_up, table)
            return added_up
        if picture:
            from wearattn.report.predicted import save_plot

            save_plot(picture, dataset, predictions, description.channels, description.background)
        write_table(predictions, table)
    return predictions


def _decoding(events: bool, segments: bool, count: bool, min_duration_s: float | None) -> Decoding:
    smoothed = arg("segments", True)
    if events and (segments or count):
        raise InputError(
            f"{option('events')}: expected no {smoothed} or {arg('count', True)} beside it; events "
            "fire by the model's own rule."
        )
    if count and not segments:
        raise InputError(
            f"{option('count')}: expected {smoothed} too, since a window is too short to count in. "
            f"To count in intervals that you have labelled, use {command('count')}."
        )
    if min_duration_s is None:
        return Decoding(events, segments)
    name = option("min_duration_s")
    if not segments:
        raise InputError(f"{name}: expected {smoothed} too; windows are not smoothed.")
    return Decoding(events, segments, check_number(name, min_duration_s, 0.1, 3600))


def _check_summary(period: str, gives_other_rows: bool) -> None:
    if period not in PERIODS:
        raise InputError(f'{option("summary")}: expected hour or day; received "{period}".')
    if gives_other_rows:
        raise InputError(
            f"{option('summary')}: expected no {arg('events', True)} or {arg('count', True)} "
            "beside it; it adds up time."
        )


def check_plot(out: PathLike | None, plot: PathLike | None) -> None:
    if plot is None:
        return
    from wearattn.report.drawing import check_plot_name

    check_plot_name(Path(plot))
    if out is not None and Path(out).resolve() == Path(plot).resolve():
        raise InputError(f"Expected {arg('out')} and {arg('plot')} to differ; both are {out}.")


def _counted(model: Model, dataset: Dataset, asked: Decoding) -> Predictions:
    from wearattn.counting.table import LEAST_SET_S, check_countable, count_segments

    check_countable(dataset)
    # A model that locates has learnt a least duration of its own.
    if asked.least_s is None and not model.description.locating:
        asked = dataclasses.replace(asked, least_s=LEAST_SET_S)
    segments = task_of(model.description).decode(model, dataset, asked)
    assert isinstance(segments, Segments)
    return count_segments(dataset, segments, model.description.background)


def write_table(intervals: "Predictions | Counts | TimeSummary", path: Path | None) -> None:
    if path is not None:
        with path.open("w", encoding="utf-8", errors="surrogateescape", newline="") as file:
            write_intervals(file, intervals)
