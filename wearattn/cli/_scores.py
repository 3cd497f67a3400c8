"""Printing scores per class and the confusion matrix."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearattn._score_text import class_table
from wearattn.cli._output import print_table, say


def print_scores(scores: Mapping[str, Any], labels: Sequence[str]) -> None:
    table = class_table(scores)
    print_table(table.headers, table.rows)
    if "confusion" not in scores:
        return
    say("\nConfusion matrix (rows are true classes, columns predicted ones):")
    print_table(
        ("", *(str(number) for number in range(1, len(labels) + 1))),
        (
            (f"{number} {name}", *(count or "." for count in row))
            for number, (name, row) in enumerate(zip(labels, scores["confusion"], strict=True), 1)
        ),
    )
