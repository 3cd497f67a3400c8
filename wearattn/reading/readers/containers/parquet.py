"""Parquet, with the same column names as delimited text."""

from collections.abc import Iterator

import pyarrow as pa

from wearattn.data import limits
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.readers.data_file import hints_for
from wearattn.reading.tables.arrow import BATCH_ROWS, ArrowTable
from wearattn.reading.tables.ingest import read_table


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    if not file.magic.startswith(b"PAR1"):
        return None
    from pyarrow import parquet

    def batches() -> Iterator[pa.RecordBatch]:
        with parquet.ParquetFile(file.path, pre_buffer=False) as source:
            yield from source.iter_batches(BATCH_ROWS)

    try:
        about = parquet.read_metadata(file.path)
        cells = about.num_rows * about.num_columns
        if about.num_columns > limits.COLUMNS or 4 * cells > limits.UNPACKED_BYTES:
            raise file.fault(
                f"expected at most {limits.COLUMNS} columns and {limits.UNPACKED_BYTES >> 30} GB; "
                f"it has {about.num_rows:,} rows of {about.num_columns}. Split it."
            )
        # pandas saves an unnamed index under such a name; a date there is the clock.
        schema = about.schema.to_arrow_schema()
        names = [
            "datetime" if f.name == "__index_level_0__" and pa.types.is_temporal(f.type) else f.name
            for f in schema
        ]
        table = ArrowTable(str(file), names, batches)
        return read_table(table, hints_for(file, folder, "parquet"), context)
    except (pa.ArrowException, OSError) as error:
        raise file.fault(f"expected a whole Parquet file; {error} Copy it again.") from None
