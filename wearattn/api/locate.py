"""`wearattn.locate`."""

from pathlib import Path
from typing import Any

from wearattn._files import PathLike, check_writable
from wearattn.api._model_file import Model, model_file
from wearattn.api.predict import deliver
from wearattn.locating.segments import Segments, locate_dataset
from wearattn.reading.loading import Data, load
from wearattn.runtime.classifier import Classifier


def locate(
    model: Model = None,
    data: Data = None,
    *,
    out: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
    **reading: Any,
) -> Segments:
    """Finds when each activity happened. The result is model-labelled.

    A recording with an order, from `labels` or from a store, gets times for exactly that order. In
    any other, the model finds the activities itself.

    Args:
        model: A run folder, a `.tflite`, or what `train` or `export` returned.
        out: A CSV file for `recording,start_s,end_s,label,confidence`, for `train`'s `labels`.
        plot: A `.png`, `.svg` or `.pdf` of the segments over the signal. A PDF has all recordings.
        reading: The options of `load`, among them `labels`.
    """
    if out is not None:
        check_writable(Path(out), force)
    if plot is not None:
        from wearattn.report import drawing, located

        drawing.check_plot_path(Path(plot), force)
    with model_file(model, exact=True) as (path, _):
        classifier = Classifier(path)
    dataset = load(data, **reading)
    found = deliver(locate_dataset(classifier, dataset, use_orders=True), dataset, out)
    if plot is not None:
        drawing.save_pages(
            located.pages(dataset, found, classifier.description["channels"]), Path(plot)
        )
    return found
