"""What a public data set's file provides."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wearattn.data.channels import axes_of
from wearattn.reading.files import File

UCI = "https://archive.ics.uci.edu/static/public/"
_DAMAGED_MAT = (OSError, ValueError, LookupError, TypeError, NotImplementedError)

# For the defaults of a paper's variant, whose split `train` then takes without being asked.
ONE_FIT = {"folds": "none"}


@dataclass(frozen=True)
class Variant:
    """One way to use a data set, such as a paper's.

    Attributes:
        defaults: Training options: the split, rate, window and channels.
    """

    about: str
    defaults: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Part:
    """One recording of a set: a headerless file of numbers, or a matrix.

    Attributes:
        labels: What the codes of the label's column mean.
        where: Names a matrix in messages, if its `name` does not.
        label: That of all rows, if there is no such column.
    """

    content: File | np.ndarray
    name: str
    subject: str
    columns: Mapping[int, str]
    labels: Mapping[str, str] | None = None
    where: str = ""
    label: str = ""


@dataclass(frozen=True)
class PublicSet:
    """A published data set.

    Attributes:
        marker: Matches the paths of its data files, and so recognises it.
        read: Takes all files below DATA, and the variant's name.
        units: Those that are not SI, by kind of sensor or for `time`.
        rate_hz, width: Of a set with no clock, and the columns of its text files.
        caveat: What every read warns of.
        variants: By name; the empty name is the default.
    """

    name: str
    title: str
    credit: str
    licence: str
    url: str
    marker: str
    read: Callable[[Sequence[File], str], Iterable[Part]]
    variants: Mapping[str, Variant]
    units: Mapping[str, str]
    rate_hz: float | None = None
    width: int = 0
    caveat: str = ""


def matching(files: Sequence[File], marker: str) -> list[tuple[File, re.Match[str]]]:
    form = re.compile(f"(?:^|/){marker}$", re.IGNORECASE)
    return [(file, match) for file in files if (match := form.search(file.shown))]


def sensor_columns(first: int, *sensors: str) -> dict[int, str]:
    """Names three columns for each sensor from `first`, counted from 1 as the sets' docs do."""
    return dict(enumerate((name for sensor in sensors for name in axes_of(sensor)), first - 1))


def load_numbers(file: File, width: int, separator: str | None = None) -> np.ndarray:
    """Loads a small headerless file, whole."""
    try:
        matrix = np.loadtxt(file.path, delimiter=separator, ndmin=2)
    except ValueError as error:
        raise file.fault(f"expected rows of {width} numbers; {error}") from None
    if matrix.shape[1] != width:
        raise file.fault(f"expected rows of {width} numbers; received {matrix.shape[1]}.")
    return matrix


def load_mat(file: File, width: int) -> np.ndarray:
    """Gives the matrix of a MATLAB file that is named like the file."""
    from scipy.io import loadmat, matlab

    try:
        matrix = np.asarray(loadmat(file.path)[file.plain.stem], float)
    except (*_DAMAGED_MAT, matlab.MatReadError) as error:
        raise file.fault(f"expected a MATLAB matrix {file.plain.stem}; {error!r}.") from None
    if matrix.ndim != 2 or matrix.shape[1] != width:
        raise file.fault(f"expected {width} columns; received shape {matrix.shape}.")
    return matrix


def numbered(names: str, first: int = 1) -> dict[str, str]:
    """Codes for names separated by spaces."""
    return {str(code): name for code, name in enumerate(names.split(), first)}


def six_classes(labels: Mapping[str, str], merged: Mapping[str, str]) -> dict[str, str]:
    """Merges labels into Chen et al.'s classes; whatever `merged` does not name is `other`."""
    same = {name: name for name in ("lying", "walking", "running", "cycling")}
    known = same | dict.fromkeys(("sitting", "standing"), "sitting_standing") | dict(merged)
    return {code: known.get(name, "other") for code, name in labels.items()}
