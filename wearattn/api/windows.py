"""`wearattn.windows`."""

from typing import Unpack

from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn._public import public
from wearattn._read_arguments import ReadArguments, reads_data
from wearattn.api._study import load_study
from wearattn.api.train import Names
from wearattn.api.window_records import WindowSet
from wearattn.data.windows import cut
from wearattn.models.spec import NO_MODEL
from wearattn.reading.loading import Data
from wearattn.run.options import TrainConfig
from wearattn.tasks.resampling import refuse_orders, resampled, window_and_hop
from wearattn.tasks.windows.learning import DEFAULT_WINDOW_S


@public
@reads_data
def windows(
    data: Data = None,
    *,
    window_s: float | None = None,
    hop_s: float | None = None,
    rate_hz: float | None = None,
    channels: Names = None,
    background: str | None = None,
    **reading: Unpack[ReadArguments],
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
        window_s: The length of a window in seconds; by default 2.56.
        hop_s: Seconds from one window's start to the next; by default half a window.
        rate_hz: The rate to resample to; by default the data's own.
        channels: The channels, sensors or body positions to keep, such as `["acc"]`; by default
            those that every recording has.
        background: A label for unlabelled time, which then becomes a class.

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
    given = {
        "window_s": window_s,
        "hop_s": hop_s,
        "rate_hz": rate_hz,
        "channels": channels,
        "background": background,
    }
    dataset = load_study(data, False, None, TrainConfig.merged(given).channels, **reading)
    config = TrainConfig.merged(dataset.defaults, given)
    refuse_orders(dataset, config)
    grid = resampled(dataset, config)
    length, hop = window_and_hop(config, grid, DEFAULT_WINDOW_S, NO_MODEL)
    labelled = cut(grid, grid.stretches, length, hop).labelled()
    if not len(labelled):
        raise InputError(
            f"Expected labelled windows of {length / grid.rate_hz:g} s; no stretch without a gap "
            f"is that long and mostly labelled. Use a shorter {arg('window_s')}."
        )
    return WindowSet(labelled, hop, dataset, config)
