"""Empatica E4's `ACC.csv`: the start time, the rate, then rows in 1/64 g."""

from dataclasses import replace

from wearattn.data.channels import axes_of
from wearattn.reading.faults import NotRecording
from wearattn.reading.files import File
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.cells import parse_number
from wearattn.reading.tables.delimited import DelimitedTable
from wearattn.reading.tables.layout import Layout, sniff

_OTHER_FILES = ("bvp.csv", "eda.csv", "hr.csv", "ibi.csv", "temp.csv", "tags.csv", "info.txt")
_COLUMNS, _UNITS = dict(enumerate(axes_of("acc"))), {"acc": "1/64 g"}


def read(file: DataFile) -> Streams | None:
    if file.plain.name.lower() in _OTHER_FILES:
        acc = file.folder.get("acc.csv")
        return [] if acc and _clock(acc) else None
    if (clock := _clock(file.bare)) is None:
        return None
    layout, start_s, rate_hz = clock
    lines = enumerate(file.head()[layout.skip :], layout.skip + 1)
    rate_line = [number for number, line in lines if any(map(str.isdigit, line))][1]
    layout = replace(layout, skip=rate_line, rows=layout.rows[2:])
    whole_folder = file.plain.stem.lower() == "acc" and len(file.folder.files) > 1
    name = file.named("") if whole_folder else file.name
    table = DelimitedTable(file, file.report, layout)
    facts = {"name": name, "exact_units": True, "rate_hz": rate_hz, "start_s": start_s}
    return file.read("empatica_e4", _COLUMNS, _UNITS, table, **facts)


def _clock(file: File) -> tuple[Layout, float, float] | None:
    try:
        layout = sniff(file)
    except NotRecording:
        return None
    rows = [[parse_number(c, layout.decimal) for c in row if c] for row in layout.rows[:2]]
    if layout.names or len(layout.rows) < 3 or any(len(r) != 3 or len(set(r)) != 1 for r in rows):
        return None
    start_s, rate_hz = rows[0][0] or 0, rows[1][0] or 0
    return (layout, start_s, rate_hz) if start_s > 1e9 and 1 <= rate_hz <= 1000 else None
