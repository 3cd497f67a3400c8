"""`wearattn.bench`."""

import dataclasses
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from wearattn._caller import arg, option
from wearattn._errors import InputError
from wearattn._notices import warn
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api._model_file import ModelPlace, model_file, place_of
from wearattn.firmware import cortex_m
from wearattn.firmware.bench import FirmwareBench, bench_libraries, open_library
from wearattn.firmware.source import Library
from wearattn.saving.outputs import PathLike, settle
from wearattn.timing.device import time_on_device
from wearattn.timing.latency import BenchResult, loaded, time_models
from wearattn.timing.profile import Profile
from wearattn.timing.profile import profile as profile_operators

if TYPE_CHECKING:
    from wearattn.models.own.function import ModelChoice


@overload
def bench(
    models: ModelPlace | Sequence[ModelPlace] = None,
    *,
    threads: int = 1,
    seconds: float = 1.0,
    profile: bool = False,
    device: str | None = None,
    binary: PathLike | None = None,
    target: None = None,
    model: "ModelChoice | None" = None,
) -> BenchResult: ...
@overload
def bench(models: ModelPlace | Sequence[ModelPlace] = None, *, target: str) -> FirmwareBench: ...
@public
def bench(
    models: ModelPlace | Sequence[ModelPlace] = None,
    *,
    threads: int = 1,
    seconds: float = 1.0,
    profile: bool = False,
    device: str | None = None,
    binary: PathLike | None = None,
    target: str | None = None,
    model: "ModelChoice | None" = None,
) -> BenchResult | FirmwareBench:
    """Times one or more models. They take turns, so that all meet the same load on the machine.

    Args:
        models: A `.tflite`, a run folder, what `train` or `export` returned, or a list of those. By
            default the latest run under `runs/`.
        threads: How many threads the interpreter uses.
        seconds: About how long each model is timed for.
        profile: Also give the time of each operator, the multiply-adds and the peak memory.
        device: Time on the Android device with this serial number instead, through `adb`.
        binary: With `device`, LiteRT's program `benchmark_model`, built for that device.
        target: Count the C library's instructions, flash and RAM in QEMU instead: `"cortex-m4"`,
            `"cortex-m4-portable"` or `"cortex-m3"`.
        model: Your own function or `"FILE.py:FUNCTION"`, for a run that has no export yet, and
            whose model has Python code of your own.

    Returns:
        The latency of each model or, with `target`, the cost of its C library.

    Raises:
        InputError: A model cannot be opened, the options do not go together, or a tool that
            `device` or `target` needs is missing.

    Example:
        ```python
        (timing,) = wearattn.bench("runs/first").models
        print(timing.latency_us["p50"])
        ```
    """
    several: list[Any] = list(models or [None]) if isinstance(models, list | tuple) else [models]
    if target is not None:
        if profile or device or binary or model or threads != 1:
            others = ", ".join(map(arg, ("profile", "device", "binary", "model")))
            raise InputError(
                f"{arg('target')} counts instructions in an emulator: leave out {others} and "
                f"{arg('threads')}."
            )
        cortex_m.check_target(target)
        return bench_libraries([_library(one) for one in several], target)
    if profile and device:
        raise InputError(f"{arg('profile')} measures this machine: leave out {arg('device')}.")
    threads = check_number(option("threads"), threads, 1, 256, whole=True)
    seconds = check_number(option("seconds"), seconds, 0.01, 3600)
    with ExitStack() as stack:
        opened = [stack.enter_context(model_file(one, function=model)) for one in several]
        files = [file.path for file in opened]
        if device:
            result = time_on_device(
                files, device, Path(binary) if binary else None, threads, seconds
            )
        else:
            result = time_models(files, threads, seconds)
        named = [
            dataclasses.replace(
                timing, path=file.shown, profile=_profile(file.path, threads) if profile else None
            )
            for timing, file in zip(result.models, opened, strict=True)
        ]
    return dataclasses.replace(result, models=named)


def _library(model: ModelPlace) -> tuple[Path, Library]:
    """The model's name, and its C library."""
    if run := _unexported_run(model):
        return run, _temporary_library(run)
    with model_file(model) as file:
        return file.shown, open_library(file.path, file.shown)


def _unexported_run(model: ModelPlace) -> Path | None:
    if (folder := place_of(model)) is None:
        from wearattn.run.folder import Run

        folder = Run.open(None).path
    if not (folder / "config.json").is_file():
        return None
    settle(folder / "export")
    exports = (folder / "model.tflite", folder / "export" / "model.tflite")
    return None if any(path.is_file() for path in exports) else folder


def _temporary_library(run: Path) -> Library:
    """Only this loads the code of conversion."""
    from wearattn.converter.export_run import ExportConfig, export_run
    from wearattn.run.folder import Run

    warn(
        "temporary-export",
        f"{run} has no export, so a temporary one at the run's hop stands in for it.",
    )
    with tempfile.TemporaryDirectory(prefix="wearattn-") as temporary:
        made = export_run(Run.open(run), Path(temporary, "export"), ExportConfig(c_library=True))
        return open_library(made.tflite, run)


def _profile(path: Path, threads: int) -> Profile:
    session = loaded(path, threads)
    indices = [detail["index"] for detail in session.inputs.values()]
    inputs = {index: session.interpreter.get_tensor(index) for index in indices}
    return profile_operators(path.read_bytes(), inputs, threads)
