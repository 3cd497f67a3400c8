"""`wearattn.bench`."""

import dataclasses
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from wearattn._caller import arg, option
from wearattn._errors import InputError
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api._model_file import ModelPlace, model_file
from wearattn.firmware import cortex_m
from wearattn.firmware.bench import FirmwareBench, bench_libraries, open_library
from wearattn.firmware.source import Library
from wearattn.saving.outputs import PathLike
from wearattn.timing.device import time_on_device
from wearattn.timing.latency import BenchResult, time_models
from wearattn.timing.profile import profile_operators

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
            `"cortex-m4-portable"`, `"cortex-m3"` or `"cortex-m0"`.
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
            result = time_on_device(files, device, binary, threads, seconds)
        else:
            result = time_models(files, threads, seconds)
        named = []
        for timing, file in zip(result.models, opened, strict=True):
            costs = profile_operators(file.path, threads) if profile else None
            named.append(dataclasses.replace(timing, path=file.shown, profile=costs))
    return dataclasses.replace(result, models=named)


def _library(model: ModelPlace) -> tuple[Path, Library]:
    """Returns the model's name, and its C library."""
    with model_file(model, c_library=True) as file:
        return file.shown, open_library(file.path, file.shown)
