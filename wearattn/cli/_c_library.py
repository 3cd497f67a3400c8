"""Printing what `export --c-library` wrote and checked."""

from collections.abc import Mapping
from typing import Any

from wearattn._score_text import score_line
from wearattn.cli._output import say


def show_library(facts: Mapping[str, Any]) -> None:
    beside = ", ".join(facts[role].name for role in ("header", "cmake", "arduino"))
    say(f"Wrote {facts['source']} (hop of {facts['hop_samples']} samples), with {beside}", "bold")
    if facts["checked"]:
        say(
            f"Built and run here: the C library gives the .tflite's label for "
            f"{facts['agreement']:.1%} of those windows, and for "
            f"{facts['reference_agreement']:.1%} if the .tflite rounds as in TFLite Micro."
        )
    if facts["test"]:
        say(f"The C library on the test data: {score_line(facts['test'])}")
