"""`wearattn.export`."""

from pathlib import Path

from wearattn._public import public
from wearattn.converter.export_run import ExportConfig, export_run
from wearattn.models.own.function import ModelChoice
from wearattn.run.folder import Run
from wearattn.run.results import ExportResult, TrainResult
from wearattn.saving.outputs import PathLike


@public
def export(
    run: PathLike | TrainResult | None = None,
    *,
    out: PathLike | None = None,
    quantize: str = "auto",
    unroll: bool = False,
    streaming: bool = False,
    hop_s: float | None = None,
    c_header: bool = False,
    c_library: bool = False,
    c_prefix: str = "wearattn",
    android: PathLike | None = None,
    unknown_below: float | str = 0,
    no_unknown: bool = False,
    steady: bool = False,
    false_per_hour: float | None = None,
    model: ModelChoice | None = None,
    force: bool = False,
) -> ExportResult:
    """Writes `model.tflite` and `model.json`, after checking the file against Keras.

    Args:
        run: A run folder, or what `train` returned. By default the latest under `runs/`.
        out: The folder to write to. By default `export` inside the run.
        quantize: `"int8"`, `"int16"`, `"float16"`, `"float32"`, or `"auto"` for the smallest that
            holds accuracy.
        unroll: Unroll a recurrent model in floating point too, which makes it faster and larger.
        streaming: Also write `model.stream.tflite`, which takes only new samples and its state.
        hop_s: Seconds between predictions. By default the run's.
        c_header: Also write `model.h`, for TFLite Micro.
        c_library: Also write the model as two C files that need no interpreter. This takes the
            default model, in int8.
        c_prefix: What the C library's names and files start with. Models with different prefixes
            link into one program.
        android: The folder of the Android demo, whose next build then carries this model.
        unknown_below: Also answer `unknown` under this confidence, from 0 (never) to 1. `"auto"`
            takes the threshold that rejects the least confident 5% of the validation windows.
        no_unknown: Give even a still device, and movement unlike all classes, the likeliest class.
        steady: Stop the labels from flickering. They then follow a change of activity later.
        false_per_hour: For a model of events, the false firings an hour that the threshold should
            allow. By default 1.
        model: Your own function or `"FILE.py:FUNCTION"`, for a run whose model has Python code of
            your own. Other runs need none.
        force: Replace output that exists.

    Returns:
        The files that were written, and how well they agree with Keras.

    Raises:
        InputError: The run cannot be opened or converted, an option does not suit its model, or the
            output exists and `force` is not set.

    Example:
        ```python
        made = wearattn.export("runs/first", quantize="int8", c_library=True)
        print(made.tflite, made.size_bytes)
        ```
    """
    opened = Run.open(run).built_by(model)
    config = ExportConfig(
        quantize=quantize,
        unroll=unroll,
        streaming=streaming,
        hop_s=hop_s,
        c_header=c_header,
        c_library=c_library,
        c_prefix=c_prefix,
        android=Path(android) if android else None,
        unknown_below=unknown_below,
        no_unknown=no_unknown,
        steady=steady,
        false_per_hour=false_per_hour,
    )
    return export_run(opened, Path(out or opened.path / "export"), config, force)
