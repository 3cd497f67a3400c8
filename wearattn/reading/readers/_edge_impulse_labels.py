"""Edge Impulse's lists of labels, which hold what was changed after a file was uploaded."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from wearattn.data.intervals import Intervals
from wearattn.reading.files import File, read_json
from wearattn.reading.readers.data_file import DataFile

# An export has one list in `training` and in `testing`, or one for both in the folder above.
_LEVELS = 2


@dataclass(frozen=True)
class Listed:
    """One label for the whole file, or spans of it: the first row, the last row, and a label."""

    label: str = ""
    spans: tuple[tuple[int, int, str], ...] = ()

    def intervals(self, time_s: np.ndarray) -> Intervals | None:
        if not self.spans or len(time_s) < 2:
            return None
        edges = np.append(time_s, 2 * time_s[-1] - time_s[-2])
        firsts, lasts, labels = zip(*self.spans, strict=True)
        starts = [edges[min(max(row, 0), len(time_s))] for row in firsts]
        ends = [edges[min(max(row + 1, 0), len(time_s))] for row in lasts]
        return Intervals.of(starts, ends, labels)


def spans_of(entries: Any) -> Listed:
    spans = ((int(e["startIndex"]), int(e["endIndex"]), str(e["label"])) for e in entries)
    return Listed(spans=tuple(spans))


def labels_of_folder(file: DataFile) -> dict[str, Listed]:
    """Gathers the labels by file name. The nearest list wins."""
    labels: dict[str, Listed] = {}
    folders = file.path.absolute().parent.parts
    for level in range(_LEVELS, -1, -1):
        for name in ("info.labels", "structured_labels.labels"):
            if side := file.above(level, name):
                here = {
                    path.name: entry
                    for path, entry in _entries(side).items()
                    if not level or path.parent.parts == folders[-level:]
                }
                if here:
                    file.context.inputs.append(side.source)
                labels |= here
    return labels


def _entries(file: File) -> dict[PurePosixPath, Listed]:
    content = read_json(file)
    try:
        labels = {path: spans_of(s) for path, s in content.get("structuredLabels", {}).items()}
        for entry in content.get("files", []):
            label = entry.get("label") or {}
            if label.get("type") == "multi-label" or isinstance(label.get("labels"), list):
                labels[entry["path"]] = spans_of(label["labels"])
            elif label:
                labels[entry["path"]] = Listed(str(label.get("label", "")))
        return {PurePosixPath(path.replace("\\", "/")): entry for path, entry in labels.items()}
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise file.fault(
            "expected Edge Impulse's list of files, each with a path and a label; "
            f"{type(error).__name__}: {error}. Export the data again."
        ) from None
