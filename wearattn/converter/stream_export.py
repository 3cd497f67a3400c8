"""Making and verifying `model.stream.tflite`."""

import math
from dataclasses import dataclass

import numpy as np

from wearattn._progress import log
from wearattn.converter import flatbuffer
from wearattn.converter.child import Child, ConversionFailed
from wearattn.converter.verify import Sample
from wearattn.metrics import window_scores
from wearattn.runtime.description import Description, State, Streaming, StreamScores
from wearattn.runtime.interpreter import Session
from wearattn.runtime.stepper import Stepper

_HOUR_S = 3600
_LEAST_AGREEMENT, _MOST_LOSS, _MOST_DRIFT = 0.9, 0.1, 0.03


@dataclass(frozen=True)
class Streamed:
    content: bytes
    about: Description
    scores: StreamScores
    warnings: list[str]


def make_stream(child: Child, about: Description, hop: int, sample: Sample) -> Streamed:
    """`about` is the windowed file's description. Raises `ConversionFailed`."""
    log.info("Converting the streaming model")
    content = child.convert_stream(about.quantization, min(hop, about.window_samples))
    content = flatbuffer.finish(content)
    stepper = Stepper(Session(content))
    states = [
        State(input=name, output=f"next_{name}", shape=list(zeros.shape), dtype=zeros.dtype.name)
        for name, zeros in stepper.zeros.items()
    ]
    scores, warnings = _verify(stepper, sample, about), []
    if (loss := scores.keras_macro_f1 - scores.macro_f1) > 0.01:
        warnings.append(f"Streaming loses {100 * loss:.1f} points of macro F1 to whole windows.")
    own_scores = {"tflite": None, "agreement": scores.agreement, "stream": scores}
    own = {
        "hop_samples": stepper.hop,
        "streaming": Streaming(
            states=states, warmup_calls=math.ceil(about.window_samples / stepper.hop)
        ),
        "scores": about.scores.model_copy(update=own_scores),
    }
    about = about.expecting("probabilities", stepper.window(about.golden_window()))
    return Streamed(content, about.model_copy(update=own), scores, warnings)


def _verify(stepper: Stepper, sample: Sample, about: Description) -> StreamScores:
    """Plays the windows end to end with no reset, and again until an hour of signal has gone by."""
    windows, labels = sample.windows, about.labels
    seconds = len(windows) * windows.shape[1] / about.rate_hz
    repeats = int(np.ceil(_HOUR_S / seconds)) + 1
    passes = [[stepper.through(window).argmax() for window in windows] for _ in range(repeats)]
    first, last = np.array(passes[0]), np.array(passes[-1])
    expected = sample.outputs["probabilities"].argmax(axis=1)
    f1, late_f1, keras_f1 = (
        window_scores(sample.codes, x, labels)["macro_f1"] for x in (first, last, expected)
    )
    agreement = float((first == expected).mean())
    if agreement < _LEAST_AGREEMENT and keras_f1 - f1 > _MOST_LOSS:
        raise ConversionFailed(f"as a stream its macro F1 falls from {keras_f1:.3f} to {f1:.3f}")
    if f1 - late_f1 > _MOST_DRIFT:
        raise ConversionFailed(f"as a stream its macro F1 drifts from {f1:.3f} to {late_f1:.3f}")
    return StreamScores(
        part=sample.part,
        agreement=agreement,
        macro_f1=f1,
        macro_f1_after_an_hour=late_f1,
        keras_macro_f1=keras_f1,
    )
