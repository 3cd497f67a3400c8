"""`wearattn bench`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from wearattn.cli import _options as shared
from wearattn.cli._command import Command
from wearattn.cli._output import print_card_table, print_table, say

if TYPE_CHECKING:
    from wearattn.timing.latency import BenchResult, OperatorCost, Profile


class Bench(Command):
    """Time models on this machine or an Android device, or measure them on an emulated core."""

    models: Annotated[
        list[Path] | None,
        Argument(metavar="MODEL", help=".tflite files or runs. Default: the latest run."),
    ] = None
    threads: Annotated[int, Option(metavar="N", help="Threads for the interpreter.")] = 1
    seconds: Annotated[float, Option(metavar="S", help="How long to time each model.")] = 1.0
    profile: Annotated[
        bool, Option("--profile", help="Time per operator, multiply-adds and peak memory.")
    ] = False
    device: Annotated[
        str | None, Option(metavar="SERIAL", help="Time on this Android device, through adb.")
    ] = None
    binary: Annotated[
        Path | None, Option(metavar="FILE", help="LiteRT's benchmark_model, built for the device.")
    ] = None
    target: Annotated[
        str | None,
        Option(
            metavar="CORE",
            help="Measure the C library in QEMU: cortex-m4, cortex-m4-portable, cortex-m3 or "
            "cortex-m0.",
        ),
    ] = None
    model: shared.OwnFunction = None

    def show(self, result: Any) -> None:
        print_card_table(result)
        if self.target is None:
            _show_timings(result)
            return
        say(f"\n{result.target}: {result.compiler}, {' '.join(result.flags)}")
        say("Flash is what wearattn_reset and wearattn_push need. RAM is the state and the stack.")
        say(result.note)


def _show_timings(result: "BenchResult") -> None:

    machine, threads = result.machine, result.threads
    size = f"{machine['cores']} cores" if machine["cores"] else machine["device"]
    hardware = "{cpu} ({architecture}, {size}, {system}), {runtime}".format(size=size, **machine)
    say(f"\n{hardware}, {threads} thread{'s' if threads > 1 else ''}")
    if "note" in machine:
        say(machine["note"])
    for timing in result.models:
        if timing.profile:
            _show_profile(timing.path, timing.profile)


def _show_profile(path: Path, profile: "Profile") -> None:

    kinds: dict[str, list[OperatorCost]] = {}
    for row in profile["operators"]:
        kinds.setdefault(row["operator"], []).append(row)
    totals = [
        (name, len(rows), sum(r["us"] for r in rows), sum(r["multiply_adds"] or 0 for r in rows))
        for name, rows in kinds.items()
    ]
    count = profile["multiply_adds"]
    work = "multiply-adds not counted in a loop" if count is None else f"{count:,} multiply-adds"
    say(
        f"\n{path}: {work}, {profile['peak_activation_bytes'] / 1024:.1f} KB of activations at "
        "most",
        "bold",
    )
    print_table(
        ("operator", "count", "µs, each alone", "multiply-adds"),
        (
            (name, n, f"{us:.2f}", f"{work:,}")
            for name, n, us, work in sorted(totals, key=lambda t: -t[2])
        ),
    )
