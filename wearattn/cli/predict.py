"""`wearattn predict`."""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wearattn
from wearattn.cli import _options as shared


def predict(
    model: Annotated[
        Path | None, Argument(help="A .tflite or a run folder. Default: the latest run.")
    ] = None,
    data: shared.DataArgument = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The CSV to write. Default: standard output.")
    ] = None,
    labels: shared.Labels = None,
    input_rate_hz: shared.InputRate = None,
    column_map: shared.Map = None,
    units: shared.Units = None,
    pattern: shared.Pattern = None,
    force: shared.Force = False,
    as_json: shared.Json = False,
) -> None:
    """Classify recordings, window by window."""
    from wearattn.cli._output import print_json, reporting, say
    from wearattn.cli._scores import score_line
    from wearattn.data.label_table import interval_rows, write_intervals

    with reporting():
        found = wearattn.predict(
            model,
            data or None,
            out=out,
            force=force,
            **shared.reading(labels, input_rate_hz, column_map, units, pattern),
        )
    if as_json:
        print_json(
            {
                "out": out,
                "windows": len(found),
                "counts": Counter(found.label),
                "scores": found.scores,
                "warnings": found.warnings,
                "predictions": None if out else list(interval_rows(found)),
            }
        )
        return
    if out:
        say(f"Wrote {len(found)} windows to {out}")
    else:
        write_intervals(sys.stdout, found)
    if found.scores:
        say(f"Against the data's own labels: {score_line(found.scores)}", stderr=not out)
