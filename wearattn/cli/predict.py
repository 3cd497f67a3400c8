"""`wearattn predict`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wearattn.cli import _options as shared
from wearattn.cli._intervals import WritesIntervals


class Predict(WritesIntervals):
    """Classify recordings: windows, a timeline, events, counts or a summary."""

    model: Annotated[
        Path | None, Argument(help="A .tflite or a run folder. Default: the latest run.")
    ] = None
    data: shared.DataArgument = None
    segments: Annotated[bool, Option("--segments", help="A smoothed timeline, with totals.")] = (
        False
    )
    events: Annotated[
        bool, Option("--events", help="A row for each event that fires. See train --events.")
    ] = False
    count: Annotated[
        bool, Option("--count", help="With --segments: count the repetitions in each.")
    ] = False
    min_duration_s: Annotated[
        float | None,
        Option(metavar="S", help="The least duration of a segment. Default: 2, or 4 with --count."),
    ] = None
    unknown_below: Annotated[
        float | None,
        Option(metavar="P", help='Answer "unknown" under this confidence. Default: the file\'s.'),
    ] = None
    no_unknown: shared.NoUnknown = False
    summary: Annotated[
        str | None, Option(metavar="hour|day", help="Each wearer's time in each activity.")
    ] = None
    target: Annotated[
        str | None,
        Option(metavar="CORE", help="Run the C library in QEMU instead, such as on cortex-m4."),
    ] = None
