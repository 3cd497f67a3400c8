"""`wearattn predict`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wearattn
from wearattn.cli import _options as shared
from wearattn.cli._reading import Reading, reads_data


@reads_data
def predict(
    model: Annotated[
        Path | None, Argument(help="A .tflite or a run folder. Default: the latest run.")
    ] = None,
    data: shared.DataArgument = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The CSV to write. Default: standard output.")
    ] = None,
    segments: Annotated[
        bool, Option("--segments", help="A smoothed timeline, with totals.")
    ] = False,
    events: Annotated[
        bool, Option("--events", help="A row for each event that fires. See train --events.")
    ] = False,
    count: Annotated[
        bool, Option("--count", help="With --segments: count the repetitions in each.")
    ] = False,
    min_duration_s: Annotated[
        float | None,
        Option(metavar="S", help="The least duration of a segment. Default: 2, or 4 with --count."),
    ] = None,
    plot: shared.Plot = None,
    unknown_below: Annotated[
        float | None,
        Option(metavar="P", help='Answer "unknown" under this confidence. Default: the file\'s.'),
    ] = None,
    target: Annotated[
        str | None,
        Option(metavar="CORE", help="Run the C library in QEMU instead, such as on cortex-m4."),
    ] = None,
    *,
    reading: Reading,
    force: shared.Force = False,
    as_json: shared.Json = False,
) -> None:
    """Classify recordings: windows, a timeline, events or counts."""
    from wearattn.cli._intervals import print_intervals
    from wearattn.cli._output import reporting

    with reporting():
        found = wearattn.predict(
            model,
            data or None,
            out=out,
            segments=segments,
            events=events,
            count=count,
            min_duration_s=min_duration_s,
            plot=plot,
            unknown_below=unknown_below,
            target=target,
            force=force,
            **reading,
        )
    print_intervals(found, out, as_json, plot)
