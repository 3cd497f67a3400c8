"""From a run folder to a verified export folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError, unknown
from wearattn._files import atomic, check_writable, write_json
from wearattn._settings import check_number
from wearattn._version import __version__
from wearattn.converter import flatbuffer
from wearattn.converter.child import Child, ConversionFailed
from wearattn.converter.choose import FORMS, Candidate, Chooser
from wearattn.converter.stream_export import check_streamable, make_stream
from wearattn.converter.targets.android import asset_path
from wearattn.converter.targets.c_header import make_header
from wearattn.converter.verify import Comparison, Sample, compare
from wearattn.data import resample
from wearattn.data.channels import unit_of
from wearattn.metrics import headline
from wearattn.run.folder import EXPORT_FILES, Run
from wearattn.runtime.classifier import Classifier
from wearattn.runtime.description import FORMAT_VERSION, golden_window
from wearattn.runtime.interpreter import Session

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
        stream: The streaming file: `tflite`, `hop_samples`, `agreement`, `macro_f1` and more.
        arena_bytes: What TFLite Micro needs to run `c_header`'s model.
        android: The copy in the Android demo.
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
    stream: dict[str, Any] | None = None
    c_header: Path | None = None
    arena_bytes: int | None = None
    android: Path | None = None
    unknown_below: float = 0.0


@dataclass(frozen=True)
class ExportConfig:
    quantize: str = "auto"
    unroll: bool = False
    streaming: bool = False
    hop_s: float | None = None
    c_header: bool = False
    android: Path | None = None
    unknown_below: float | str = 0

    def __post_init__(self) -> None:
        if self.quantize not in ("auto", *FORMS):
            raise unknown("--quantize mode", self.quantize, ["auto", *FORMS])
        if self.hop_s is not None:
            check_number("--hop-s", self.hop_s, 0.001, 3600)


def export_run(run: Run, out: Path, config: ExportConfig, force: bool) -> ExportResult:
    """Nothing is written until everything that was asked for has passed its checks."""
    for name in EXPORT_FILES:
        check_writable(out / name, force)
    task, metrics, stream = run.task, run.read("metrics"), None
    hop = max(round(config.hop_s * task.rate_hz), 1) if config.hop_s else task.hop_samples
    threshold = _threshold(run, config.unknown_below)
    if config.streaming:
        check_streamable(metrics["model"])
    if asset := config.android and asset_path(config.android, metrics["model"], task.channels):
        check_writable(asset, force)
    try:
        with Child(run) as child:
            judge, recurrent = _sample(run, child, ("val", "train"))
            chooser = Chooser(
                child, task, judge, metrics["parameters"], recurrent, config.unroll, config.c_header
            )
            auto = config.quantize == "auto"
            chosen, reason = chooser.smallest() if auto else chooser.exactly(config.quantize)
            held_out, _ = _sample(run, child, ("test", "val", "train"))
            check = compare(chosen.content, chosen.quantization, held_out, task.labels)
            description = _describe(run, chosen, check)
            description |= {"hop_samples": hop, "unknown_below": threshold}
            content = flatbuffer.finish(chosen.content, description)
            if config.streaming:
                stream = make_stream(child, description, hop, held_out)
        header = make_header(content, description, held_out.windows) if config.c_header else None
    except ConversionFailed as error:
        advice = "Try --quantize float32" if config.quantize != "float32" else "Try attn-conv"
        raise InputError(f"Cannot export {run.path}: {error}. {advice}.") from None

    warnings = []
    if not check.holds:
        warnings.append(f"{chosen.quantization}: only {check}. --quantize float16 stays closer.")
    _write_model(out / "model.tflite", content, out / "model.json", description)
    # Files of an earlier export would no longer match this one.
    for name in EXPORT_FILES[2:]:
        (out / name).unlink(missing_ok=True)
    extras: dict[str, Any] = {}
    if stream:
        path = out / "model.stream.tflite"
        _write_model(path, stream.content, out / "stream.json", stream.description)
        facts = {
            "size_bytes": len(stream.content),
            "hop_samples": stream.description["hop_samples"],
        }
        extras["stream"] = {"tflite": path, **facts, **stream.description["scores"]["stream"]}
        warnings += stream.warnings
    if header:
        with atomic(out / "model.h") as partial:
            partial.write_text(header[0], "ascii")
        extras |= {"c_header": out / "model.h", "arena_bytes": header[1]}
        if not header[2]:
            warnings.append("tflite-micro is not installed, so the arena's size is an estimate.")
    if asset:
        with atomic(asset) as partial:
            partial.write_bytes(stream.content if stream else content)
    return ExportResult(
        tflite=out / "model.tflite",
        size_bytes=len(content),
        quantization=chosen.quantization,
        reason=reason,
        agreement=check.agreement,
        verified_on={"part": check.part, "windows": check.windows},
        test=description["scores"]["tflite"],
        operators=flatbuffer.operators(content),
        warnings=warnings,
        android=asset,
        unknown_below=threshold,
        **extras,
    )


def _threshold(run: Run, asked: float | str) -> float:
    if asked == "auto":
        if calibration := run.read("metrics").get("calibration"):
            return calibration["unknown_below"]
        raise InputError(
            f"--unknown-below auto: expected a run calibrated on validation data; {run.path} is "
            "not. Give a number, such as 0.6."
        )
    threshold = check_number("--unknown-below", asked, 0, 1)
    if threshold and "locating" in run.read("config").get("description", {}):
        raise InputError("--unknown-below: expected a model of windows; this one gives orders.")
    return threshold


def _write_model(path: Path, content: bytes, beside: Path, description: dict[str, Any]) -> None:
    with atomic(path) as partial:
        partial.write_bytes(content)
        Classifier(partial)  # The self-test, on the very bytes that ship.
        write_json(beside, description)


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
