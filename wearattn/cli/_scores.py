"""Printing scores per class and the confusion matrix."""

from collections.abc import Sequence
from typing import Any

from wearattn.cli._output import print_table, say


def print_scores(scores: dict[str, Any], labels: Sequence[str]) -> None:
    print_table(
        ("class", "precision", "recall", "F1", "windows"),
        (
            (name, *(f"{row[key]:.3f}" for key in ("precision", "recall", "f1")), row["windows"])
            for name, row in scores["per_class"].items()
        ),
    )
    say("\nConfusion matrix (rows are true classes, columns predicted ones):")
    print_table(
        ("", *(str(number) for number in range(1, len(labels) + 1))),
        (
            (f"{number} {name}", *(count or "." for count in row))
            for number, (name, row) in enumerate(zip(labels, scores["confusion"], strict=True), 1)
        ),
    )


def score_line(scores: dict[str, Any]) -> str:
    return (
        f"macro F1 {scores['macro_f1']:.3f}, accuracy {scores['accuracy']:.3f} "
        f"({scores['windows']} windows)"
    )
