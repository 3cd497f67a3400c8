"""From a run folder to a verified export folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError, unknown
from wearattn._files import atomic, check_writable, write_json
from wearattn._version import __version__
from wearattn.converter import flatbuffer
from wearattn.converter.child import Child, ConversionFailed
from wearattn.converter.choose import FORMS, Candidate, Chooser
from wearattn.converter.verify import Comparison, Sample, compare
from wearattn.data import resample
from wearattn.data.channels import unit_of
from wearattn.metrics import headline
from wearattn.runtime.classifier import Classifier
from wearattn.runtime.description import FORMAT_VERSION, golden_window
from wearattn.runtime.interpreter import Session
from wearattn.training.run import Run

# Integer kernels round differently from one runtime to the next.
_GOLDEN_TOLERANCE = {"float32": 1e-3, "float16": 1e-3, "int16": 0.02, "int8": 0.1}


@dataclass(frozen=True)
class ExportResult:
    """What an export did.

    Attributes:
        reason: Why this form was chosen.
        agreement: Share of held-out windows that get Keras's label.
        verified_on: Which windows those were: `part` and how many (`windows`).
        test: The file's own `macro_f1` and `accuracy`; `None` if it has no unseen test data.
    """

    tflite: Path
    size_bytes: int
    quantization: str
    reason: str
    agreement: float
    verified_on: dict[str, Any]
    test: dict[str, Any] | None
    operators: list[str]
    warnings: list[str]


def export_run(run: Run, out: Path, quantize: str, unroll: bool, force: bool) -> ExportResult:
    if quantize not in ("auto", *FORMS):
        raise unknown("--quantize mode", quantize, ["auto", *FORMS])
    tflite = out / "model.tflite"
    for path in (tflite, out / "model.json"):
        check_writable(path, force)
    task, metrics = run.task, run.read("metrics")
    try:
        with Child(run) as child:
            judge, recurrent = _sample(run, child, ("val", "train"))
            chooser = Chooser(child, task, judge, metrics["parameters"], recurrent, unroll)
            chosen, reason = chooser.smallest() if quantize == "auto" else chooser.exactly(quantize)
            held_out, _ = _sample(run, child, ("test", "val", "train"))
        check = compare(chosen.content, chosen.quantization, held_out, task.labels)
    except ConversionFailed as error:
        raise InputError(f"Cannot export {run.path}: {error}. Try --quantize float32.") from None

    description = _describe(run, chosen, check)
    content = flatbuffer.finish(chosen.content, description)
    with atomic(tflite) as partial:
        partial.write_bytes(content)
        Classifier(partial)  # The self-test, on the very bytes that ship.
        write_json(out / "model.json", description)
    warnings = []
    if not check.holds:
        warnings.append(f"{chosen.quantization}: only {check}. --quantize float16 stays closer.")
    return ExportResult(
        tflite=tflite,
        size_bytes=len(content),
        quantization=chosen.quantization,
        reason=reason,
        agreement=check.agreement,
        verified_on={"part": check.part, "windows": check.windows},
        test=description["scores"]["tflite"],
        operators=flatbuffer.operators(content),
        warnings=warnings,
    )


def _sample(run: Run, child: Child, parts: tuple[str, ...]) -> tuple[Sample, bool]:
    """The first of `parts` that has windows, and whether the model is recurrent."""
    for part in parts:
        windows, codes = run.load_windows(part)
        if len(windows):
            break
    outputs, recurrent = child.reference(windows)
    return Sample(part, windows, codes, outputs), recurrent


def _describe(run: Run, chosen: Candidate, check: Comparison) -> dict[str, Any]:
    task, config, metrics = run.task, run.read("config"), run.read("metrics")
    unseen = (
        check.part == "test"
        and not metrics["refit_all"]
        and "locating" not in config.get("description", {})
    )
    own = {"macro_f1": check.macro_f1, "accuracy": check.accuracy, "windows": check.windows}
    description: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "wearattn": __version__,
        "model": metrics["model"],
        "labels": task.labels,
        "background": config["options"]["background"],
        "channels": task.channels,
        "units": [unit_of(name) for name in task.channels],
        "sensors": config["sensors"],
        **config.get("description", {}),
        "rate_hz": task.rate_hz,
        "window_samples": task.window_samples,
        "hop_samples": task.hop_samples,
        "resampler": resample.VERSION,
        "placement": config["options"]["placement"],
        "quantization": chosen.quantization,
        "scores": {
            "split_by": metrics["split_by"],
            "scores_of": metrics["scores_of"],
            "keras": metrics["test"] and headline(metrics["test"]),
            "tflite": own if unseen else None,
            "model_labelled": metrics.get("model_labelled", False),
            "agreement": check.agreement,
        },
        "golden": {
            "center": [float(f"{value:.3g}") for value in task.mean],
            "scale": [float(f"{value:.2g}") for value in task.scale],
            "tolerance": _GOLDEN_TOLERANCE[chosen.quantization],
        },
    }
    outputs = Session(chosen.content).run(golden_window(description)[None])
    # Later tokens follow from choices that rounding may flip, so only the first row is compared.
    name = next(name for name in ("probabilities", "frames", "tokens") if name in outputs)
    first = outputs[name].reshape(-1, outputs[name].shape[-1])[0]
    description["golden"]["outputs"] = {name: np.round(first.astype(float), 6).tolist()}
    return description
