"""`wearattn count`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from wearattn._text import printable
from wearattn.cli import _options as shared
from wearattn.cli._command import ReadsData
from wearattn.cli._output import say

if TYPE_CHECKING:
    from wearattn.counting.table import Counts


class Count(ReadsData):
    """Count the repetitions in each labelled interval, or in each recording. Needs no model."""

    data: shared.DataArgument = None
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The CSV to write. Default: standard output.")
    ] = None

    def for_json(self, result: "Counts") -> dict[str, Any]:
        from wearattn.report.intervals import interval_rows

        return {
            "out": self.out,
            "intervals": len(result),
            "doubtful": sum(map(bool, result.doubt)),
            "warnings": result.warnings,
            "predictions": None if self.out else list(interval_rows(result)),
        }

    def show(self, result: "Counts") -> None:
        from wearattn.report.intervals import write_intervals

        if self.out:
            say(f"Wrote {len(result)} counts to {self.out}")
        else:
            write_intervals(sys.stdout, result, printable)
