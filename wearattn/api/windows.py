"""`wearattn.windows`."""

from typing import Unpack

from wearattn._arguments import CutArguments, take_reading
from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn._public import public
from wearattn.api._study import load_study
from wearattn.api.window_records import WindowSet
from wearattn.data.windows import cut
from wearattn.models.spec import NO_MODEL
from wearattn.reading.loading import Data
from wearattn.run.options import TrainConfig
from wearattn.tasks.resampling import refuse_orders, resampled
from wearattn.tasks.windows.sizing import choose_window


@public
def windows(
    data: Data = None,
    **options: Unpack[CutArguments],
) -> WindowSet:
    """Cuts recordings into labelled windows as `train` does, for a training loop of your own.

    Copied recordings count once, no window reaches across a gap, and a window that is mostly
    unlabelled is left out. A public data set brings its usual rate, window, channels and split.
    TensorFlow is not imported.

    Neighbouring windows overlap, and one wearer's windows are alike, so a random split gives a
    score that is too high. Use the result's `split` or `folds`, or group by its `subject`.

    Args:
        data: Paths, data set names, a DataFrame, or what `load` or `from_arrays` returned. By
            default it is the bundled sample.

    Returns:
        The windows in SI units, each with its label, wearer, recording and start time.

    Raises:
        InputError: The data or an option is unusable, or no window has a label.

    Example:
        ```python
        windows = wearattn.windows("sample", window_s=2)
        print(windows.samples.shape, windows.label[0], windows.subject[0])
        ```
    """
    reading, given = take_reading(options)
    dataset = load_study(data, False, None, TrainConfig.merged(given).channels, **reading)
    config = TrainConfig.merged(dataset.defaults, given)
    refuse_orders(dataset, config)
    grid = resampled(dataset, config)
    length, hop = choose_window(config, grid, NO_MODEL)
    labelled = cut(grid, grid.stretches, length, hop).labelled()
    if not len(labelled):
        raise InputError(
            f"Expected labelled windows of {length / grid.rate_hz:g} s; no stretch without a gap "
            f"is that long and mostly labelled. Use a shorter {arg('window_s')}."
        )
    return WindowSet(labelled, hop, dataset, config)
