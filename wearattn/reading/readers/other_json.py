"""Refusing JSON that no reader knows, before it is mistaken for one very long line."""

from wearattn.reading.readers.data_file import DataFile


def refuse_json(file: DataFile) -> None:
    if file.json_start:
        raise file.no_recording(
            "expected JSON from Edge Impulse or Movesense; this has another layout. Export the "
            "recording as CSV."
        )
