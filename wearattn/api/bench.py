"""`wearattn.bench`."""

import dataclasses
from collections.abc import Sequence
from contextlib import ExitStack

from wearattn._settings import check_number
from wearattn.api._model_file import Model, model_file
from wearattn.runtime.latency import BenchResult, time_models


def bench(
    models: Model | Sequence[Model] = None, *, threads: int = 1, seconds: float = 1.0
) -> BenchResult:
    """Times one or more models on this machine, interleaved, for about `seconds` each."""
    threads = check_number("--threads", threads, 1, 256, whole=True)
    seconds = check_number("--seconds", seconds, 0.01, 3600)
    several = (models or [None]) if isinstance(models, list | tuple) else [models]
    with ExitStack() as stack:
        found = [stack.enter_context(model_file(model)) for model in several]  # type: ignore[arg-type]
        result = time_models([file for file, _ in found], threads, seconds)
    named = [
        dataclasses.replace(timing, path=name)
        for timing, (_, name) in zip(result.models, found, strict=True)
    ]
    return dataclasses.replace(result, models=named)
