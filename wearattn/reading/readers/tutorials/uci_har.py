"""UCI HAR's folders: a file for each axis, with one half-overlapping window in each row."""

import re
import warnings

import numpy as np

from wearattn.data.channels import AXES, axes_of
from wearattn.reading.files import File
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.arrow import ArrowTable

_RATE_HZ = 50
_SIGNAL = re.compile(r"(total_acc|body_acc|body_gyro)_([xyz])_(\w+)\.txt")
_SIDE_FILE = re.compile(r"(y|subject)_(train|test)\.txt|activity_labels\.txt")
_FEATURES = re.compile(r"x_(train|test)\.txt|features(_info)?\.txt|readme\.txt")
_FEATURE_COLUMNS = 561
_SIGNALS = {"total_acc": "acc", "body_acc": "linacc", "body_gyro": "gyro"}
_UNITS = {"acc": "g", "linacc": "g", "gyro": "rad/s"}


def read(file: DataFile) -> Streams | None:
    name = file.plain.name.lower()
    if (match := _SIGNAL.fullmatch(name)) and len(file.head()[0].split()) > 8:
        signals = _signals(file, match[3])
        if match[1] not in signals:
            file.warn(
                "side-file-left-out", "left out: total_acc holds the same movement, with gravity."
            )
        is_first = (match[1], match[2]) == (next(iter(signals)), "x")
        return _read(file, signals, match[3]) if is_first else []
    if not (_SIDE_FILE.fullmatch(name) or _FEATURES.fullmatch(name)):
        return None
    if name.startswith("x_") and len(file.head()[0].split()) == _FEATURE_COLUMNS:
        raise file.no_recording(
            "expected samples; these are UCI HAR's ready-made features. The samples are in its "
            'folder "Inertial Signals".'
        )
    signals_below = (f"{'*/' * depth}*_acc_x_t*.txt" for depth in range(3))
    if not any(any(file.path.parent.glob(pattern)) for pattern in signals_below):
        return None
    if _FEATURES.fullmatch(name):
        file.warn("side-file-left-out", "left out: it holds no samples.")
    return []


def _signals(file: DataFile, part: str) -> dict[str, list[File]]:
    """Gives the x, y and z files of each signal that is read."""
    signals = {}
    for signal in _SIGNALS:
        names = [f"{signal}_{axis}_{part}.txt" for axis in AXES]
        files = [beside for name in names if (beside := file.folder.get(name))]
        if 0 < len(files) < len(names):
            raise file.fault(
                f"expected {', '.join(names)} together; received {len(files)} of them. Give the "
                "whole folder."
            )
        if files and not (signal == "body_acc" and "total_acc" in signals):
            signals[signal] = files
    return signals


def _read(file: DataFile, signals: dict[str, list[File]], part: str) -> Streams:
    files = [axis for axes in signals.values() for axis in axes]
    matrices = [_load(axis) for axis in files]
    for axis, matrix in zip(files, matrices, strict=True):
        if matrix.shape != matrices[0].shape:
            raise axis.fault(
                f"expected {len(matrices[0])} rows of {matrices[0].shape[1]} numbers, as in "
                f"{file.plain.name}; received {len(matrix)} of {matrix.shape[1]}. Copy it again."
            )
    windows = np.stack(matrices, axis=2)
    subjects = _by_window(file, f"subject_{part}.txt", len(windows))
    codes = _by_window(file, f"y_{part}.txt", len(windows))
    kept, stretches = _without_overlap(windows, subjects)
    window_of = np.nonzero(kept)[0]
    listed = file.nearest(2, "activity_labels.txt")
    pairs = (line.split(maxsplit=1) for line in (listed.lines() if listed else []))
    names = {pair[0]: pair[1].strip() for pair in pairs if len(pair) == 2}
    recordings = np.array([f"{part}_{stretch}" for stretch in stretches], object)
    channels = [name for signal in signals for name in axes_of(_SIGNALS[signal])]
    columns = dict(zip(channels, windows[kept].T, strict=True)) | {
        "subject": subjects[window_of],
        "label": np.array([names.get(code, code) for code in codes], object)[window_of],
        "recording": recordings[window_of],
    }
    table = ArrowTable.of(str(file), columns)
    return file.read("uci_har", dict(enumerate(columns)), _UNITS, table, rate_hz=_RATE_HZ)


def _load(file: File) -> np.ndarray:
    lines = (line for block in file.line_blocks() for line in block.decode().splitlines())
    try:
        with warnings.catch_warnings(action="error"):  # NumPy only warns of an empty file.
            return np.loadtxt(lines, ndmin=2)
    except (ValueError, UserWarning) as error:
        raise file.fault(
            f"expected one window of numbers in each row; {error} Copy it again."
        ) from None


def _by_window(file: DataFile, name: str, count: int) -> np.ndarray:
    """Reads a side file with one word for each window."""
    side = file.nearest(1, name)
    if side is None:
        file.warn("no-metadata", f"found no {name} beside its folder.")
        return np.full(count, "", object)
    words = [line.strip() for line in side.lines() if line.strip()]
    if len(words) != count:
        raise side.fault(
            f"expected one line for each of the {count} windows; received {len(words)}. Copy it "
            "again."
        )
    return np.array(words, object)


def _without_overlap(windows: np.ndarray, subjects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Tells which samples of each window to keep, and the number of its unbroken stretch.

    A window follows the one before if it begins with that one's second half. A sample that is in
    both goes to the window whose middle is nearer, and so takes its label.
    """
    length = windows.shape[1]
    half, quarter = length // 2, length // 4
    same = np.isclose(windows[1:, :half, :3], windows[:-1, length - half :, :3], atol=1e-6)
    follows = np.append(False, same.all(axis=(1, 2)) & (subjects[1:] == subjects[:-1]))
    kept = np.ones(windows.shape[:2], bool)
    kept[follows, :quarter] = False
    kept[np.append(follows[1:], False), length - half + quarter :] = False
    return kept, np.cumsum(~follows)
