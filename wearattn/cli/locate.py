"""`wearattn locate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from wearattn.cli import _options as shared
from wearattn.cli._intervals import WritesIntervals


class Locate(WritesIntervals):
    """Find when each activity happened, in a given order (--labels) or in any.

    Where the order gives a count, as in squat*10, it counts that set and flags it if it is far off.
    """

    model: Annotated[
        Path | None, Argument(metavar="RUN", help="A run or a .tflite. Default: the latest run.")
    ] = None
    data: shared.DataArgument = None
