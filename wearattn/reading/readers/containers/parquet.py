"""Parquet, with the same column names as delimited text."""

import json
from typing import Any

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
        # A column with a number for its name has none, as pandas and our own arrays write it.
        names = ["" if name.isdecimal() else name for name in names]
        facts = _of_arrays(file, schema, names) if file.sheet_of else {}
        with parquet.ParquetFile(file.path, pre_buffer=False) as source:
            table = ArrowTable(str(file), names, source.iter_batches(BATCH_ROWS))
            return file.read_by_name("parquet", table=table, **facts)
    except (pa.ArrowException, OSError) as error:
        raise file.fault(f"expected a whole Parquet file; {error} Copy it again.") from None


def _of_arrays(file: DataFile, schema: pa.Schema, names: list[str]) -> dict[str, Any]:
    """Gives what stood round the arrays that this table was made of."""
    about = json.loads(schema.metadata[b"wearattn"])
    file.context.mapped.update(map(tuple, about["mapped"]))
    if has_clips := "clip" in names:
        names[names.index("clip")] = "recording"
    return {"rate_hz": about["rate_hz"], "has_clips": has_clips}
