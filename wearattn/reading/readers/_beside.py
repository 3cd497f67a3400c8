"""Finding a side file in a folder above, such as a data set's list of labels."""

from wearattn.reading.files import File
from wearattn.reading.raw import Context


def nearest(file: File, levels: int, name: str, context: Context) -> File | None:
    """The first `name` up to `levels` above the file. It counts as an input from then on."""
    found = next(filter(None, (file.above(n, name) for n in range(levels + 1))), None)
    if found:
        context.inputs.append(found.source)
    return found
