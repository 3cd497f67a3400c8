"""Printing scores per class and the confusion matrix."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearattn.cli._output import print_table, say
from wearattn.runtime.description import Kind


def print_scores(scores: Mapping[str, Any], labels: Sequence[str], kind: str) -> None:
    counted = "windows" if kind == Kind.WINDOWS else "activities"
    print_table(
        ("class", "precision", "recall", "F1", counted),
        (
            (name, *(f"{row[key]:.3f}" for key in ("precision", "recall", "f1")), row[counted])
            for name, row in scores["per_class"].items()
        ),
    )
    if kind != Kind.WINDOWS:
        return
    say("\nConfusion matrix (rows are true classes, columns predicted ones):")
    print_table(
        ("", *(str(number) for number in range(1, len(labels) + 1))),
        (
            (f"{number} {name}", *(count or "." for count in row))
            for number, (name, row) in enumerate(zip(labels, scores["confusion"], strict=True), 1)
        ),
    )


def score_line(scores: Mapping[str, Any], kind: str = Kind.WINDOWS) -> str:
    if kind == Kind.ORDERS:
        timed = "" if scores["segment_f1"] is None else f", segment F1 {scores['segment_f1']:.3f}"
        return (
            f"exact order {scores['exact_order']:.3f}, edit distance {scores['edit_distance']:.3f} "
            f"per activity, {scores['accuracy']:.1%} of activities named{timed} "
            f"({scores['orders']} orders)"
        )
    return (
        f"macro F1 {scores['macro_f1']:.3f}, accuracy {scores['accuracy']:.3f} "
        f"({scores['windows']} windows)"
    )
