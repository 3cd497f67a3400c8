"""Printing what `predict`, `locate` and `count` found."""

import math
import sys
from collections import Counter
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, cast

from wearattn._score_text import score_line
from wearattn._text import printable
from wearattn.cli._output import print_json, say
from wearattn.report.intervals import interval_rows, write_intervals
from wearattn.tasks.orders.decoding import Segments
from wearattn.tasks.predictions import Predictions

if TYPE_CHECKING:
    from wearattn.counting.logged import LoggedSets
    from wearattn.counting.table import CountedSegments, Counts


def print_intervals(found: Predictions, out: Path | None, as_json: bool, plot: Path | None) -> None:
    if plot:
        say(f"Wrote {plot}", stderr=as_json or not out)
    own: dict[str, object] = {}
    if isinstance(found, Segments):
        own = {"flagged": found.flagged, "totals_s": found.totals_s}
    log = _log_summary(found)
    if as_json:
        print_json(
            {
                "out": out,
                found.entries: len(found),
                "labelled_by": "model",
                "counts": Counter(found.label),
                **own,
                **log,
                "scores": found.scores,
                "warnings": found.warnings,
                "predictions": None if out else list(interval_rows(found)),
            }
        )
        return
    if out:
        say(f"Wrote {len(found)} {found.entries} to {out} (model-labelled)")
    else:
        write_intervals(sys.stdout, found, printable)
    if isinstance(found, Segments):
        totals = (f"{name} {timedelta(seconds=round(s))}" for name, s in found.totals_s.items())
        say(f"Totals: {', '.join(totals) or 'none'}", stderr=not out)
    if log:
        say(f"Logged sets: {log['logged_sets']}, far off: {log['far_off']}", stderr=not out)
    elif "count" in found.columns:
        say(f"Repetitions: {_repetitions(cast('CountedSegments', found))}", stderr=not out)
    if found.scores:
        say(f"Against the data's own labels: {score_line(found.scores)}", stderr=not out)


def _repetitions(sets: "CountedSegments") -> str:
    """Each exercise's sum, in the order of first appearance. A doubtful set puts ? on its sum."""
    sums: Counter[str] = Counter()
    doubted = set()
    for label, count, doubt in zip(sets.label, sets.count, sets.doubt, strict=True):
        if not math.isnan(count):
            sums[label] += int(count)
        if doubt:
            doubted.add(label)
    texts = (f"{label} {total}{'?' * (label in doubted)}" for label, total in sums.items())
    return ", ".join(texts) or "none"


def _log_summary(found: Predictions) -> dict[str, int]:
    """Empty unless an order gave counts."""
    if "far_off" not in found.columns:
        return {}
    sets = cast("LoggedSets", found)
    return {"logged_sets": int((sets.logged_count > 0).sum()), "far_off": int(sets.far_off.sum())}


def print_counts(found: "Counts", out: Path | None, as_json: bool) -> None:
    if as_json:
        print_json(
            {
                "out": out,
                "intervals": len(found),
                "doubtful": sum(map(bool, found.doubt)),
                "warnings": found.warnings,
                "predictions": None if out else list(interval_rows(found)),
            }
        )
    elif out:
        say(f"Wrote {len(found)} counts to {out}")
    else:
        write_intervals(sys.stdout, found, printable)
