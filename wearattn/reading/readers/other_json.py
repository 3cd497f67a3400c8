"""Refusing JSON that no reader knows, before it is mistaken for one very long line."""

from wearattn.reading.files import File, Folder, json_start
from wearattn.reading.raw import Context


def read(file: File, folder: Folder, context: Context) -> None:
    if json_start(file):
        raise file.no_recording(
            "expected JSON from Edge Impulse or Movesense; this has another layout. Export the "
            "recording as CSV."
        )
