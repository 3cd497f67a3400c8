"""`wearattn.locate`."""

from pathlib import Path
from typing import Unpack

from wearattn._arguments import ReadArguments
from wearattn._public import public
from wearattn.api._checks import warn_if_unlike, with_seen
from wearattn.api._for_model import load_for
from wearattn.api._model_file import ModelPlace, model_file
from wearattn.api.predict import check_plot, write_table
from wearattn.reading.loading import Data
from wearattn.runtime.exported import ExportedModel
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.tasks import task_of
from wearattn.tasks.orders.decoding import Segments, locate_dataset


@public
def locate(
    model: ModelPlace = None,
    data: Data = None,
    *,
    out: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> Segments:
    """Finds when each activity happened. The result is model-labelled.

    A recording with an order, from `labels` or from a store, gets times for exactly that order. In
    any other, the model finds the activities itself.

    Args:
        model: A `.tflite`, a run folder, or what `train` or `export` returned. By default the
            latest run under `runs/`.
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        out: A CSV file to write, with `recording,start_s,end_s,label,confidence`. `train` takes it
            as `labels`. By default none.
        plot: A `.png`, `.svg` or `.pdf` to write, with the segments drawn over the signal. A PDF
            has all recordings.
        force: Replace output that exists.

    Returns:
        One entry for each activity. If an order gives counts, as in `squat*10`, it is `LoggedSets`,
        which compares them with the repetitions that were found.

    Raises:
        InputError: The data or an order does not suit the model, the model is one of events, or the
            output exists and `force` is not set.

    Example:
        ```python
        sets = wearattn.locate("runs/orders", "workouts/", labels="orders.csv", out="located.csv")
        print(sets.totals_s, sets.flagged)
        ```
    """
    with Outputs(force, data, reading["labels"]) as outputs:
        check_plot(out, plot)
        with model_file(model, exact=True) as file:
            outputs.protect(file.inputs)
            exported = ExportedModel(file.path)
        task_of(exported.description).check_supports("locate", file.shown)
        table = None if out is None else outputs.file(Path(out))
        picture = None if plot is None else outputs.file(Path(plot))
        dataset = load_for(
            exported.description.channels, exported.description.labels, data, reading
        )
        outputs.protect(dataset.inputs)
        exported.description = with_seen(exported.description, file, dataset)
        segments = locate_dataset(exported, dataset, use_orders=True)
        if any(order.counts for recording in dataset.recordings for order in recording.orders):
            from wearattn.counting.table import check_log

            segments = check_log(dataset, segments)
        warn_if_unlike(dataset, exported.description, reading)
        write_table(segments, table)
        if picture:
            from wearattn.report.predicted import save_plot

            save_plot(picture, dataset, segments, exported.description.channels, blank=None)
    return segments
