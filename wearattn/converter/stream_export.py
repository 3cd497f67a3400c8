"""Making and verifying `model.stream.tflite`."""

import math

import numpy as np

from wearattn._notices import warn
from wearattn._progress import log
from wearattn.converter import flatbuffer
from wearattn.converter.child import Child, ConversionFailed
from wearattn.data.windows import spread
from wearattn.metrics import window_scores
from wearattn.runtime.description import Description, State, Streaming, StreamScores
from wearattn.runtime.interpreter import Session
from wearattn.runtime.streaming_file import StreamingFile
from wearattn.tasks.comparison import Sample

_HOUR_S, _STAYS = 3600, 60
_MOST_LOSS, _MOST_DIFFERING, _MOST_LOST_STAYS, _MOST_LEFT_OVER = 0.02, 0.15, 0.1, 0.01
# Rounding alone flips this many close calls, however few the windows are.
_BY_CHANCE = 3


def make_stream(
    child: Child,
    windowed: bytes,
    description: Description,
    sample: Sample,
    recurrent: bool,
    unseen: bool,
) -> tuple[bytes, Description]:
    """Makes the streaming file and its description, or raises `ConversionFailed`.

    Args:
        windowed, description: The windowed file and its description.
        unseen: The model was not trained on `sample`, so that a score on it means something.
    """
    log.info("Converting the streaming model")
    content = child.convert_stream(
        description.quantization, min(description.hop_samples, description.window_samples)
    )
    content = flatbuffer.finish(content)
    streaming = StreamingFile(Session(content))
    states = [
        State(input=name, output=f"next_{name}", shape=list(zeros.shape), dtype=zeros.dtype.name)
        for name, zeros in streaming.zeros.items()
    ]
    whole = Session(windowed).run(sample.windows, ["probabilities"])["probabilities"].argmax(axis=1)
    scores = verify_stream(streaming, sample, whole, description, recurrent)
    if (loss := (scores.keras_macro_f1 or 0) - (scores.macro_f1 or 0)) > 0.01:
        warn(
            "streaming-loses",
            f"Streaming loses {100 * loss:.1f} points of macro F1 to whole windows.",
        )
    if not unseen:
        scores = scores.model_copy(update={name: None for name, _ in scores if "f1" in name})
    file_scores = {"tflite": None, "agreement": scores.agreement, "stream": scores}
    changes = {
        "hop_samples": streaming.hop,
        "streaming": Streaming(
            states=states, warmup_calls=math.ceil(description.window_samples / streaming.hop)
        ),
        "scores": description.scores.model_copy(update=file_scores),
    }
    description = description.expecting(
        "probabilities", streaming.window(description.golden_window())
    )
    return content, description.model_copy(update=changes)


def verify_stream(
    streaming: StreamingFile,
    sample: Sample,
    whole: np.ndarray,
    description: Description,
    recurrent: bool,
) -> StreamScores:
    """Raises `ConversionFailed` unless the stream answers as the windowed file did, in `whole`."""
    windows, codes = sample.windows, sample.codes

    def f1_of(answers: np.ndarray) -> float:
        return window_scores(codes, answers, description.labels)["macro_f1"]

    def refuse_loss(answers: np.ndarray, when: str) -> None:
        differing = int((answers != whole).sum())
        loses = f1_of(whole) - f1_of(answers) > _MOST_LOSS
        if differing > _BY_CHANCE and (loses or differing > _MOST_DIFFERING * len(whole)):
            raise ConversionFailed(
                f"{when}, {differing} of {len(whole)} windows get another label, and the macro F1 "
                f"goes from {f1_of(whole):.3f} to {f1_of(answers):.3f}"
            )

    first = np.array([streaming.through(window) for window in windows]).argmax(axis=1)
    refuse_loss(first, "as a stream")

    # Memory fills up in a long stay at one activity, and not while activities keep changing.
    stays = spread(np.arange(len(windows)), _STAYS)
    repeats = math.ceil(_HOUR_S / len(stays) * description.rate_hz / windows.shape[1])
    stayed = np.array([[streaming.through(windows[n]) for _ in range(repeats)][-1] for n in stays])
    right_before = int((first[stays] == codes[stays]).sum())
    right = int((stayed.argmax(axis=1) == codes[stays]).sum())
    if right_before - right > max(_BY_CHANCE, _MOST_LOST_STAYS * len(stays)):
        raise ConversionFailed(
            f"as a stream it drifts: after a minute of one activity, {right} of {len(stays)} "
            f"answers are right, where {right_before} were"
        )
    late = np.array([streaming.through(window) for window in windows])
    refuse_loss(late.argmax(axis=1), "after an hour as a stream")
    if not recurrent:
        alone = np.array([streaming.window(window) for window in windows])
        if (left := np.abs(late - alone).max()) > _MOST_LEFT_OVER:
            raise ConversionFailed(
                f"as a stream it drifts: samples from before a window move its answer by {left:.2g}"
            )
    expected = sample.outputs["probabilities"].argmax(axis=1)
    return StreamScores(
        part=sample.part,
        agreement=float((first == expected).mean()),
        macro_f1=f1_of(first),
        macro_f1_after_an_hour=f1_of(late.argmax(axis=1)),
        keras_macro_f1=f1_of(expected),
    )
