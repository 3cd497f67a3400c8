"""`wearattn export`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from wearattn._score_text import event_line, score_line, steady_line
from wearattn._text import hours_text
from wearattn.cli import _options as shared
from wearattn.cli._command import Command
from wearattn.cli._output import say

if TYPE_CHECKING:
    from wearattn.run.results import ExportResult


class Export(Command):
    """Write a .tflite and check it against the Keras model."""

    run: shared.RunArgument = None
    tflite: Annotated[bool, Option("--tflite", help="Write a .tflite (the only format).")] = False
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: RUN/export.")] = None
    quantize: Annotated[
        str,
        Option(
            metavar="MODE",
            help="int8, int16, float16, float32, or auto: the smallest that holds accuracy.",
        ),
    ] = "auto"
    unroll: Annotated[
        bool, Option("--unroll", help="Unroll a recurrent model in float too: faster, larger.")
    ] = False
    streaming: Annotated[
        bool, Option("--streaming", help="Also a model that takes only new samples and its state.")
    ] = False
    hop_s: Annotated[
        float | None, Option(metavar="S", help="Seconds between predictions. Default: the run's.")
    ] = None
    c_header: Annotated[bool, Option("--c-header", help="Also model.h, for TFLite Micro.")] = False
    c_library: Annotated[
        bool, Option("--c-library", help="Also two C files for firmware, with no interpreter.")
    ] = False
    c_prefix: Annotated[
        str, Option(metavar="NAME", help="Start the C library's names so, to link several models.")
    ] = "wearattn"
    android: Annotated[
        Path | None, Option(metavar="APP_DIR", help="Also put the model into android_demo.")
    ] = None
    unknown_below: Annotated[
        str,
        Option(metavar="P|auto", help='Answer "unknown" under this confidence, on every device.'),
    ] = "0"
    no_unknown: shared.NoUnknown = False
    steady: Annotated[
        bool, Option("--steady", help="Stop labels from flickering, at the cost of a delay.")
    ] = False
    false_per_hour: shared.FalsePerHour = None
    model: shared.OwnFunction = None
    force: shared.Force = False

    def arguments(self) -> dict[str, Any]:
        return {name: value for name, value in super().arguments().items() if name != "tflite"}

    def show(self, result: "ExportResult") -> None:
        from wearattn.run.results import FOLDS

        if self.quantize == "auto":
            say(result.reason)
        checked = f"{result.verified_on['windows']} {result.verified_on['part']} windows"
        say(f"Verified: {result.agreement:.1%} of {checked} get the same label as in Keras.")
        if loss := result.loss:
            lost = f"{loss['points']:.1f} points of" if loss["points"] >= 0.05 else "no"
            where = f"On {loss['windows']} held-out windows"
            say(f"{where}, {result.quantization} loses {lost} macro F1.")
        if events := result.events:
            say(
                f"Threshold {events['threshold']:g}, set for {events['false_per_hour']:g} false "
                f"firing(s) an hour on {hours_text(events['hours'])} of held-out signal."
            )
        if result.test:
            whose = "This file on the test data"
            if result.scores_of == FOLDS:
                whose = f"The folds' models as {result.quantization}, on what they held out"
            say(f"{whose}: {score_line(result.test)}")
        say(
            f"Wrote {result.tflite} ({result.quantization}, {result.size_bytes / 1024:.1f} KB)",
            "bold",
        )
        if result.unknown:
            say(f'It answers "{result.unknown}" for a window that is unlike all its classes.')
        if result.steady:
            say(f"Steady labels: {steady_line(result.steady)}")
        if result.unknown_below:
            say(f'It answers "unknown" under a confidence of {result.unknown_below:g}.')
        if stream := result.stream:
            scores = "; no score, since it was trained on those windows"
            if stream["macro_f1"] is not None:
                scores = f"; macro F1 {stream['macro_f1']:.3f} on the {stream['part']} windows"
            if result.events:
                scores = f"; {event_line(stream['events'])}" if stream["events"] else ""
            say(
                f"Wrote {stream['tflite']} (hop of {stream['hop_samples']} samples): "
                f"{stream['agreement']:.1%} agree with Keras{scores}"
            )
        if result.c_header:
            say(f"Wrote {result.c_header} (arena of {result.arena_bytes:,} bytes)")
        if result.c_library:
            show_library(result.c_library)
        if result.android:
            say(f"Wrote {result.android}. Next: make apk")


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
