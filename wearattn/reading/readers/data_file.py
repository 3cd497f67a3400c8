"""What a reader is given: a file, the files beside it, and the read under way."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from wearattn.data.channels import AXES
from wearattn.reading.encoding import check_readable
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.tables.cells import name_key
from wearattn.reading.tables.delimited import DelimitedTable
from wearattn.reading.tables.headers import sensor_in_file_name
from wearattn.reading.tables.ingest import read_table
from wearattn.reading.tables.layout import header_of, split_table
from wearattn.reading.tables.table import SampleTable

Streams = list[RawSamples]
Reader = Callable[["DataFile"], Streams | None]


class DataFile(File):
    """A file as it is offered to each reader in turn. It keeps what they all look at.

    Attributes:
        bare: The file itself, as its `folder` lists it.
    """

    def __init__(
        self, file: File, folder: Folder, context: Context, readers: Sequence[Reader] = ()
    ) -> None:
        super().__init__(*(getattr(file, each.name) for each in dataclasses.fields(file)))
        self.bare, self.folder, self.context, self.readers = file, folder, context, readers
        self.options, self.report = context.options, context.report.about(file)
        self.warn = self.report.warn

    def head(self) -> list[str]:
        return self.bare.head()

    def streams(self) -> Streams:
        return next(streams for read in self.readers if (streams := read(self)) is not None)

    @cached_property
    def first_bytes(self) -> bytes:
        """The start of the content, also of a compressed file."""
        return next(self.raw_blocks(1024), b"")

    @cached_property
    def header(self) -> list[str]:
        return header_of(self.bare)

    @cached_property
    def table(self) -> DelimitedTable:
        return DelimitedTable(self.bare, self.report)

    def has(self, form: str) -> bool:
        """Tells whether a regular expression fits the whole of some name in `header`."""
        return any(map(re.compile(form).fullmatch, self.header))

    def pick(self, *choices: Mapping[str, str]) -> dict[int, str]:
        """Picks the columns of the first choice that the table has any of."""
        return next(filter(None, (pick(self.table.names, forms) for forms in choices)), {})

    @property
    def shared_name(self) -> str:
        """The recording's name, which is `walk` for `walk_acc.csv` beside `walk_gyro.csv`."""
        sensor, rest = sensor_in_file_name(self.plain.stem)
        has_twins = sensor and self.folder.grouped(_without_sensor).get(name_key(rest), [])[1:]
        return self.named(rest) if has_twins else self.name

    def named(self, stem: str) -> str:
        """Names a recording of several files in this folder, or with no stem, of all of it."""
        if stem.strip("."):
            return str(self.below.with_name(stem))
        if self.below.parent.name:
            return str(self.below.parent)
        return Path(self.shown).absolute().resolve().parent.name

    def read(
        self,
        format: str,
        columns: Mapping[int, str] | None = None,
        units: Mapping[str, str] | None = None,
        table: SampleTable | None = None,
        **facts: Any,
    ) -> Streams:
        """Reads the file as delimited text, or the `table` that was made of it.

        The other arguments are the fields of `Hints`. The recording's `name` is the file's unless
        one is given.
        """
        hints = Hints(format, facts.pop("name", self.name), columns or {}, units or {}, **facts)
        return read_table(table or self.table, hints, self.context)

    def read_by_name(self, format: str, **facts: Any) -> Streams:
        """Reads a format of no known sign, whose files may be named after their sensors."""
        sensor = sensor_in_file_name(self.plain.stem)[0] or self.folder.sensor
        return self.read(format, **{"name": self.shared_name, "sensor": sensor, "sign": 0, **facts})

    def require_motion(self, columns: Mapping[int, str], device: str) -> None:
        if not any(name.endswith("_x") for name in columns.values()):
            raise self.no_recording(
                f"expected motion columns in this {device} file; it has none. Record or export it "
                "with the accelerometer or gyroscope on."
            )

    def nearest(self, levels: int, name: str) -> File | None:
        """Finds the first `name` up to `levels` above. It counts as an input from then on."""
        for level in range(levels + 1):
            if side := self.above(level, name):
                self.context.inputs.append(side.source)
                return side
        return None


def _without_sensor(file: File) -> str | None:
    sensor, rest = sensor_in_file_name(file.plain.stem)
    return name_key(rest) if sensor else None


def side_rows(file: File | None, column: str) -> list[dict[str, str]]:
    """Gives the rows of a small side file that has `column`, by lower-case header."""
    if not file:
        return []
    header, rows = split_table(file.lines(), lambda cells: column in map(str.lower, cells))
    names = [name.lower() for name in header]
    records = []
    for line, cells in rows if names else []:
        records.append(dict(zip(names, cells, strict=False)))
        check_readable(records[-1].get(column, ""), file, line)
    return records


def pick(names: Sequence[str], forms: Mapping[str, str]) -> dict[int, str]:
    """Columns by regular expression. A form with `{axis}` stands for a sensor's three."""
    wanted: dict[str, str] = {}
    for name, form in forms.items():
        by_axis = {f"{name}_{axis}": form.replace("{axis}", axis) for axis in AXES}
        wanted |= by_axis if "{axis}" in form else {name: form}
    columns = {}
    for name, form in wanted.items():
        fits = re.compile(form, re.IGNORECASE).fullmatch
        matches = [n for n, text in enumerate(names) if fits(text)]
        if matches:
            columns[matches[0]] = name
    return columns
