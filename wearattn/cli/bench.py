"""`wearattn bench`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wearattn
from wearattn.cli import _options as shared


def bench(
    models: Annotated[
        list[Path] | None,
        Argument(metavar="[MODEL]...", help=".tflite files or runs. Default: the latest run."),
    ] = None,
    threads: Annotated[int, Option(metavar="N", help="Threads for the interpreter.")] = 1,
    seconds: Annotated[float, Option(metavar="S", help="How long to time each model.")] = 1.0,
    as_json: shared.Json = False,
) -> None:
    """Time models on this machine."""
    from wearattn.cli._output import print_json, print_table, reporting, say

    with reporting():
        result = wearattn.bench(models, threads=threads, seconds=seconds)
    if as_json:
        print_json(result)
        return
    print_table(
        ("model", "KB", "p50 µs", "p90 µs", "p99 µs", "first call µs", "memory MB"),
        (
            (
                timing.path,
                f"{timing.size_bytes / 1024:.1f}",
                *(f"{value:.1f}" for value in timing.latency_us.values()),
                f"{timing.first_call_us:.0f}",
                f"{timing.memory_bytes / 2**20:.1f}",
            )
            for timing in result.models
        ),
    )
    about = "{cpu} ({architecture}, {cores} cores, {system}), {runtime}".format(**result.machine)
    say(f"\n{about}, {threads} thread{'s' * (threads > 1)}")
