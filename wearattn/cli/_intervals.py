"""Printing what `predict`, `locate` and `count` found."""

import functools
import math
import sys
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Option

from wearattn._score_text import score_line
from wearattn._text import printable
from wearattn.cli._command import ReadsData
from wearattn.cli._options import Plot
from wearattn.cli._output import say

if TYPE_CHECKING:
    from wearattn.counting.table import CountedSegments, LoggedSets
    from wearattn.tasks.predictions import Predictions

_OF_SOME = ("errors", "flagged", "totals_s", "totals_by_wearer_s")


class WritesIntervals(ReadsData):
    """A command whose result is `Predictions`."""

    out: Annotated[
        Path | None, Option(metavar="FILE", help="The CSV to write. Default: standard output.")
    ] = None
    plot: Plot = None

    def for_json(self, result: "Predictions") -> dict[str, Any]:
        from wearattn.report.intervals import interval_rows

        if self.plot:
            say(f"Wrote {self.plot}", stderr=True)
        rows = None if self.out else list(interval_rows(result))
        is_summary = hasattr(result, "errors")
        return {
            "out": self.out,
            result.entries: len(result),
            "labelled_by": "model",
            **({} if is_summary else {"counts": Counter(result.label)}),
            **{key: getattr(result, key) for key in _OF_SOME if hasattr(result, key)},
            **_log_summary(result),
            "scores": result.scores,
            "warnings": result.warnings,
            "summary" if is_summary else "predictions": rows,
        }

    def show(self, result: "Predictions") -> None:
        from wearattn.report.intervals import write_intervals

        # Without a file, standard output is for the table alone.
        note = functools.partial(say, stderr=not self.out)
        if self.plot:
            note(f"Wrote {self.plot}")
        if self.out:
            say(f"Wrote {len(result)} {result.entries} to {self.out} (model-labelled)")
        else:
            write_intervals(sys.stdout, result, printable)
        for wearer, totals_s in getattr(result, "totals_by_wearer_s", {}).items():
            totals = (f"{name} {_duration(s)}" for name, s in totals_s.items())
            note(f"Totals{wearer and f' of {wearer}'}: {', '.join(totals) or 'none'}")
        if log := _log_summary(result):
            note(f"Logged sets: {log['logged_sets']}, far off: {log['far_off']}")
        elif "count" in getattr(result, "columns", ()):
            note(f"Repetitions: {_repetitions(cast('CountedSegments', result))}")
        for wearer, rows in groupby(getattr(result, "errors", ()), lambda row: row["subject"]):
            errors = (
                f"{r['label']} {r['error_min']:+z.1f} of {r['labelled_min']:.1f}" for r in rows
            )
            note(f"Error in minutes{wearer and f' for {wearer}'}: {', '.join(errors)}")
        if result.scores:
            note(f"Against the data's own labels: {score_line(result.scores)}")


def _duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _repetitions(sets: "CountedSegments") -> str:
    """Each exercise's sum, in the order of first appearance. A doubtful set puts ? on its sum."""
    sums: Counter[str] = Counter()
    doubted = set()
    for label, count, doubt in zip(sets.label, sets.count, sets.doubt, strict=True):
        if not math.isnan(count):
            sums[label] += int(count)
        if doubt:
            doubted.add(label)
    texts = (f"{label} {n}{'?' if label in doubted else ''}" for label, n in sums.items())
    return ", ".join(texts) or "none"


def _log_summary(result: "Predictions") -> dict[str, int]:
    """Empty unless an order gave counts."""
    if "far_off" not in getattr(result, "columns", ()):
        return {}
    sets = cast("LoggedSets", result)
    return {"logged_sets": int((sets.logged_count > 0).sum()), "far_off": int(sets.far_off.sum())}
