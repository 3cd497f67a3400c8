"""A whole window in each row, as `ax0,ay0,az0,ax1,...,label`, which TinyML projects often save."""

import re
from collections.abc import Iterator

from wearattn.reading.options import ReadOptions
from wearattn.reading.readers._rewritten import csv_line, rewritten
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.headers import parse_header
from wearattn.reading.tables.table import SampleTable

# A suit has fewer sensors than this, and may number them in the same way.
_LEAST_SAMPLES = 25
_NUMBERED = re.compile(r"(.*?[^\W\d_])[ _.-]?t?(\d{1,4})")
_ROLES = ("subject", "recording", "label")


def read(file: DataFile) -> Streams | None:
    if len(file.header) < 3 * _LEAST_SAMPLES:
        return None
    axes = _columns_of_axes(file.table.names)
    lengths = {len(columns) for columns in axes.values()}
    if len(axes) < 3 or len(lengths) > 1 or (length := lengths.pop()) < _LEAST_SAMPLES:
        return None
    file.warn("rows-are-windows", f"took each row as a separate window of {length} samples.")
    with rewritten(file, _lines(file.table, axes, file.options)) as samples:
        return samples.read_by_name("window_rows", burst_rows=length)


def _columns_of_axes(names: list[str]) -> dict[str, list[int]]:
    """Gives each axis's columns, in the order of their numbers."""
    numbered: dict[str, list[tuple[int, int]]] = {}
    for column, name in enumerate(names):
        if match := _NUMBERED.fullmatch(name[:200]):
            numbered.setdefault(match[1], []).append((int(match[2]), column))
    return {
        stem: [column for _, column in sorted(members)]
        for stem, members in numbered.items()
        if parse_header(stem).role == "axis"
    }


def _lines(table: SampleTable, axes: dict[str, list[int]], options: ReadOptions) -> Iterator[str]:
    """Yields one line for each sample, with the words of its window."""
    mapped = {column for _, column in options.map}
    words = [
        column
        for column, name in enumerate(table.names)
        if name in mapped or parse_header(name).role in _ROLES
    ]
    yield csv_line([*axes, *(table.names[column] for column in words)])
    for chunk in table.chunks([column for columns in axes.values() for column in columns], words):
        for row in range(len(chunk.lines)):
            texts = [chunk.texts[column][row].as_py() for column in words]
            for sample in zip(*axes.values(), strict=True):
                yield csv_line([*(str(chunk.numbers[column][row]) for column in sample), *texts])
