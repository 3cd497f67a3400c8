"""Parquet, with the same column names as delimited text."""

import pyarrow as pa

from wearattn.data import limits
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.arrow import BATCH_ROWS, ArrowTable


def read(file: DataFile) -> Streams | None:
    if not file.magic.startswith(b"PAR1"):
        return None
    from pyarrow import parquet

    try:
        metadata = parquet.read_metadata(file.path)
        cells = metadata.num_rows * metadata.num_columns
        if metadata.num_columns > limits.COLUMNS or 4 * cells > limits.UNPACKED_BYTES:
            raise file.fault(
                f"expected at most {limits.COLUMNS} columns and {limits.UNPACKED_BYTES >> 30} GB; "
                f"it has {metadata.num_rows:,} rows of {metadata.num_columns}. Split it."
            )
        # pandas saves an unnamed index under such a name; a date there is the clock.
        schema = metadata.schema.to_arrow_schema()
        names = [
            "datetime" if f.name == "__index_level_0__" and pa.types.is_temporal(f.type) else f.name
            for f in schema
        ]
        with parquet.ParquetFile(file.path, pre_buffer=False) as source:
            table = ArrowTable(str(file), names, source.iter_batches(BATCH_ROWS))
            return file.read_by_name("parquet", table=table)
    except (pa.ArrowException, OSError) as error:
        raise file.fault(f"expected a whole Parquet file; {error} Copy it again.") from None
