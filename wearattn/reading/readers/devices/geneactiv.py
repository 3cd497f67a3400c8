"""GENEActiv's CSV export: a long preamble, then time, x, y, z, light, button and temperature."""

import dataclasses
import re

from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.delimited import DelimitedTable
from wearattn.reading.tables.layout import sniff_lines

_ROW = re.compile(r'"?\d{4}-\d\d?-\d\d? \d\d?:')
_COLUMNS = dict(enumerate(["time", "acc_x", "acc_y", "acc_z"]))


def read_csv(file: DataFile) -> Streams | None:
    head = file.head()
    if not any(re.match(r'"?Device Type\W+GENEActiv', line, re.IGNORECASE) for line in head[:5]):
        return None
    first = next((number for number, line in enumerate(head) if _ROW.match(line)), None)
    layout = sniff_lines(head[first:], file, lambda cells: False) if first else None
    if first is None or layout is None or not len(_COLUMNS) <= layout.width <= 8:
        raise file.no_recording(
            "expected raw samples after GENEActiv's preamble; received none, or epoch summaries. "
            "Convert the .bin to CSV without epochs."
        )
    table = DelimitedTable(file, file.report, dataclasses.replace(layout, skip=first))
    return file.read("geneactiv", _COLUMNS, {"acc": "g"}, table)
