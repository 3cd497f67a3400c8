"""`wearattn.bench`."""

import dataclasses
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from wearattn._errors import InputError
from wearattn._settings import check_number
from wearattn.api._model_file import Model, model_file
from wearattn.saving.outputs import PathLike
from wearattn.timing.device import time_on_device
from wearattn.timing.latency import BenchResult, loaded, time_models
from wearattn.timing.profile import Profile
from wearattn.timing.profile import profile as profile_operators


def bench(
    models: Model | Sequence[Model] = None,
    *,
    threads: int = 1,
    seconds: float = 1.0,
    profile: bool = False,
    device: str | None = None,
    binary: PathLike | None = None,
) -> BenchResult:
    """Times one or more models on this machine, interleaved, for about `seconds` each.

    Args:
        profile: Also give time per operator, multiply-adds and peak memory.
        device: Time on the Android device with this serial instead, through `adb`.
        binary: LiteRT's `benchmark_model`, built for that device.
    """
    if profile and device:
        raise InputError("--profile measures this machine: leave out --device.")
    threads = check_number("--threads", threads, 1, 256, whole=True)
    seconds = check_number("--seconds", seconds, 0.01, 3600)
    several = (models or [None]) if isinstance(models, list | tuple) else [models]
    with ExitStack() as stack:
        found = [stack.enter_context(model_file(model)) for model in several]  # type: ignore[arg-type]
        files = [file.path for file in found]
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
            for timing, file in zip(result.models, found, strict=True)
        ]
    return dataclasses.replace(result, models=named)


def _profile(path: Path, threads: int) -> Profile:
    session = loaded(path, threads)
    indices = [detail["index"] for detail in session.inputs.values()]
    inputs = {index: session.interpreter.get_tensor(index) for index in indices}
    return profile_operators(path.read_bytes(), inputs, threads)
