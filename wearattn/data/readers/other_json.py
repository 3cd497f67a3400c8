"""Refusing JSON that no reader knows, before it is mistaken for one very long line."""

from wearattn.data.files import File, Folder, NotRecording
from wearattn.data.readers._common import json_start
from wearattn.data.stream import Context


def read(file: File, folder: Folder, context: Context) -> None:
    if json_start(file):
        raise NotRecording(
            f"{file}: expected JSON from Edge Impulse or Movesense; this has another layout. "
            "Export the recording as CSV."
        )
