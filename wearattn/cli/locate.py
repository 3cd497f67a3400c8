"""`wearattn locate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wearattn
from wearattn.cli import _options as shared
from wearattn.cli._reading import Reading, reads_data


@reads_data
def locate(
    run: Annotated[
        Path | None, Argument(help="A run or a .tflite. Default: the latest run.")
    ] = None,
    data: shared.DataArgument = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The CSV to write. Default: standard output.")
    ] = None,
    plot: shared.Plot = None,
    *,
    reading: Reading,
    force: shared.Force = False,
    as_json: shared.Json = False,
) -> None:
    """Find when each activity happened, in a given order (--labels) or in any.

    Where the order gives a count, as in squat*10, it counts that set and flags it if it is far off.
    """
    from wearattn.cli._intervals import print_intervals
    from wearattn.cli._output import reporting

    with reporting():
        found = wearattn.locate(run, data or None, out=out, plot=plot, force=force, **reading)
    print_intervals(found, out, as_json, plot)
