"""What the converter's process does. The parent imports this too, so TensorFlow comes late."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._caller import option
from wearattn._errors import InputError
from wearattn._tensorflow import start_tensorflow
from wearattn.converter.flatbuffer import float_front, integer_states, prepend_normalisation
from wearattn.models import MODELS, spec_of
from wearattn.models.own.function import OwnModel
from wearattn.run.folder import Run

_CALIBRATION_CALLS = 1500


@dataclass(frozen=True)
class Export:
    """`scratch` is new for each export, so no export meets a model that an earlier one loaded."""

    run: Path
    packed_function: str | None
    scratch: Path


@functools.lru_cache(maxsize=1)
def _load(export: Export) -> tuple[Run, Any]:
    """Returns the run and its Keras model, with layers numbered as in a new process."""
    start_tensorflow()
    import keras

    keras.backend.clear_session()
    function = OwnModel.unpacked(export.packed_function) if export.packed_function else None
    run = Run(export.run, function)
    return run, run.load_model()


def check_streams(export: Export) -> None:
    """Refuses a model that cannot stream. Its spec says so, and reading that takes TensorFlow."""
    run, _ = _load(export)
    if not run.spec.streams:
        able = " or ".join(name for name in MODELS if spec_of(name).streams)
        raise InputError(
            f"{option('streaming')}: expected {able}; this run is {run.metrics.model}."
        )


def reference(export: Export, windows: np.ndarray) -> tuple[dict[str, np.ndarray], bool]:
    _, model = _load(export)
    from wearattn.converter.convert import recurrent_layers
    from wearattn.models.forward import forward

    return dict(forward(model)(windows)), bool(recurrent_layers(model))


def convert_windowed(export: Export, quantization: str, unroll: bool) -> bytes:
    run, model = _load(export)
    from wearattn.converter.convert import convert, without_normalisation, write_saved_model

    network, layer = without_normalisation(model)
    signature = "describe" if "tokens" in model.output else "classify"
    # A process that crashed may have left half a folder.
    saved = export.scratch / f"saved-{os.getpid()}-{unroll}"
    if not saved.exists():
        write_saved_model(network, saved, signature, unroll)
    windows = layer(run.load_windows("train")[0]).numpy()
    calibration = ({"window": window[None]} for window in windows)
    content = convert(saved, signature, quantization, calibration, run.spec.float_ops)
    content = _with_float_gravity(content, run, quantization)
    return prepend_normalisation(content, layer.mean, layer.scale, layer.gain)


def convert_stream(export: Export, quantization: str, hop: int) -> bytes:
    run, model = _load(export)
    from wearattn.converter.convert import convert, save_endpoint, without_normalisation
    from wearattn.converter.stream_step import stream_step_of

    step, saved = stream_step_of(model, hop), export.scratch / f"stream-{os.getpid()}"
    network, layer = without_normalisation(model)
    windows = layer(run.load_windows("train")[0]).numpy()
    windows = windows[:: max(windows[:, :, 0].size // (_CALIBRATION_CALLS * step.hop), 1)]
    save_endpoint(network, saved, "step", step, step.shapes)
    calibration = step.inputs_along(np.concatenate(windows))
    content = convert(saved, "step", quantization, calibration, step.float_ops)
    content = integer_states(_with_float_gravity(content, run, quantization))
    return prepend_normalisation(content, layer.mean, layer.scale, layer.gain)


def _with_float_gravity(content: bytes, run: Run, quantization: str) -> bytes:
    """The int16 converter, unlike that for int8, takes no list of operators to leave in float."""
    if quantization == "int16" and run.config.description.gravity_frames:
        return float_front(content)
    return content
