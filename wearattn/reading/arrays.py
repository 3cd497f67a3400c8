"""Recordings from NumPy arrays and DataFrames."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearattn._arguments import Pairs
from wearattn._errors import InputError
from wearattn._public import public_with
from wearattn.data.recording import Dataset
from wearattn.reading.clean.assemble import assemble
from wearattn.reading.options import ReadOptions
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.tables.arrow import ArrowTable
from wearattn.reading.tables.ingest import read_table


@public_with(input_rate_hz="rate_hz")
def from_arrays(
    values: ArrayLike,
    *,
    channels: Sequence[str],
    rate_hz: float | None = None,
    time_s: ArrayLike | None = None,
    labels: ArrayLike | None = None,
    subjects: ArrayLike | None = None,
    recordings: ArrayLike | None = None,
    units: Pairs = None,
) -> Dataset:
    """Makes data for `train` or `predict` from arrays, and checks it like a file's.

    Args:
        values: `(rows, channels)`, or ready windows `(windows, samples, channels)`.
        channels: The name of each channel, such as `acc_x` or `ankle_gyro_z`.
        rate_hz: Rows a second. Give either this or `time_s`.
        time_s: The time of each row, in seconds.
        labels: One label for all, or one for each row or window. By default there are none.
        subjects: One subject for all, or one for each row or window. By default there are none.
        recordings: One recording's name for all, or one for each row or window. By default each
            ready window is a recording of its own.
        units: The units of `values`, such as `{"acc": "g"}`. By default they are worked out as for
            a file, so name any that are not SI units.

    Returns:
        The recordings, in SI units.

    Raises:
        InputError: The shapes do not agree, or the values cannot be read as motion.

    Example:
        ```python
        channels = ["acc_x", "acc_y", "acc_z"]
        data = wearattn.from_arrays(values, channels=channels, rate_hz=50, labels=labels)
        ```
    """
    try:
        array = np.asarray(values, np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"values: expected an array of numbers; {error}") from None
    if array.ndim not in (2, 3) or array.shape[-1] != len(set(channels)):
        raise InputError(
            f"values: expected (rows, channels) or (windows, samples, channels) with "
            f"{len(set(channels))} channels; received shape {array.shape}."
        )
    if (rate_hz is None) == (time_s is None):
        raise InputError("Expected either rate_hz or time_s.")
    samples = array.shape[1] if array.ndim == 3 else 1
    if array.ndim == 3:
        recordings = np.arange(len(array)) if recordings is None else recordings
    columns: dict[str, Any] = dict(zip(channels, array.reshape(-1, len(channels)).T, strict=True))
    if time_s is not None:
        columns["time_s"] = np.asarray(time_s, float).ravel()
    for name, given in (("label", labels), ("subject", subjects), ("recording", recordings)):
        if given is not None:
            if np.ndim(given) and np.shape(given) != (len(array),):
                raise InputError(
                    f"{name}s: expected one value or {len(array)}; received shape "
                    f"{np.shape(given)}."
                )
            columns[name] = np.repeat(np.broadcast_to(given, len(array)), samples)
    context = Context(ReadOptions.parse(rate_hz, None, units, None))
    hints = Hints("arrays", "arrays", columns=dict(enumerate(columns)))
    dataset = assemble(read_table(ArrowTable.of("arrays", columns), hints, context), context)
    if array.ndim == 3:
        return dataclasses.replace(dataset, defaults={"window_s": samples / dataset.rate_hz})
    return dataset


def read_frame(frame: Any, context: Context) -> list[RawSamples]:
    """Reads a pandas DataFrame, whose index may be its clock."""
    if frame.index.dtype.kind in "mM":
        frame = frame.rename_axis(frame.index.name or "time")
    if any(frame.index.names):
        frame = frame.reset_index()
    table = ArrowTable.of("DataFrame", {str(name): column for name, column in frame.items()})
    return read_table(table, Hints("table", "table", sign=0), context)
