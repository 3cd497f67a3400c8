"""Every model's accuracy and cost at 128 samples × 6 channels, interleaved on one thread.

python -m benchmarks.speed    (draws docs/speed.png)
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import wearattn
from benchmarks.common import Targets, exported, file_f1, fit, table
from wearattn.converter.flatbuffer import finish
from wearattn.converter.targets.micro import run_micro
from wearattn.data.channels import axes_of

DEFAULT, TINY = "attn-evidence", "attn-evidence tiny"
# The two slowest to train get short fits, so their accuracy here is a lower bound.
FITS: dict[str, dict[str, Any]] = {
    DEFAULT: {},
    TINY: {"settings": {"size": "tiny"}},
    "attn-conv": {"model": "attn-conv"},
    "raaf compact": {"model": "raaf", "settings": {"preset": "compact"}},
    "tinierhar": {"model": "tinierhar"},
    "attn-lstm paper": {"model": "attn-lstm", "settings": {"preset": "paper", "steps": 600}},
    "deepconvlstm": {"model": "deepconvlstm", "settings": {"steps": 600}},
}
IN_INT8 = (DEFAULT, TINY, "attn-conv", "raaf compact", "tinierhar")


def streaming(run: Path, quantize: str) -> tuple[Path, dict[str, Any]]:
    out = exported(run, quantize, streaming=True, hop_s=16 / 50).parent
    return out / "model.stream.tflite", json.loads((out / "stream.json").read_text())["scores"][
        "stream"
    ]


def arena_kb(tflite: Path) -> float:
    return run_micro(tflite.read_bytes(), np.zeros((1, 128, 6), np.float32))[0] / 1024


def seconds_to_predict_a_day(tflite: Path) -> float:
    values = np.random.default_rng(0).normal([0, 0, 9.81, 0, 0, 0], 1, (86400 * 50, 6))
    with tempfile.TemporaryDirectory() as folder:
        day = wearattn.from_arrays(values, channels=axes_of("acc") + axes_of("gyro"), rate_hz=50)
        wearattn.import_data(day, f"{folder}/day.h5")
        command = [
            "-m",
            "wearattn",
            "predict",
            str(tflite),
            f"{folder}/day.h5",
            "--out",
            f"{folder}/day.csv",
        ]
        began = time.perf_counter()
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        return time.perf_counter() - began


def draw(points: dict[str, tuple[float, float]], path: Path) -> None:
    figure = Figure((7, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, (latency_us, f1) in points.items():
        colour = "#6b7280" if name in ("tinierhar", "deepconvlstm") else "#0b5fb0"
        axes.plot(latency_us, f1, "o", color=colour)
        label = name + " (short fit)" * ("steps" in FITS[name].get("settings", {}))
        shift = {TINY: (-16, -22), "attn-conv": (32, -3)}.get(name, (0, 7))
        axes.annotate(
            label, (latency_us, f1), shift, textcoords="offset points", ha="center", color=colour
        )
    axes.set(
        xscale="log",
        xlabel="µs a window, fastest export, one x86 thread",
        ylabel="macro F1 on two new wearers",
    )
    axes.margins(x=0.2, y=0.2)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    runs = {name: fit(f"sample-{name}", **options).run for name, options in FITS.items()}
    files = {(name, "float32"): exported(run, "float32") for name, run in runs.items()}
    for name in IN_INT8:
        files[name, "int8"] = exported(runs[name], "int8")
    for form in ("float32", "float16"):
        files["tinierhar", f"{form}, unrolled"] = exported(runs["tinierhar"], form, unroll=True)
    f1 = {key: file_f1(path) for key, path in files.items()}
    stream = (f"{DEFAULT} streaming", "int8")
    files[stream], scores = streaming(runs[DEFAULT], "int8")
    f1[stream] = scores["macro_f1_after_an_hour"]

    timings = dict(zip(files, wearattn.bench(list(files.values()), seconds=2).models, strict=True))
    p50 = {key: timing.latency_us["p50"] for key, timing in timings.items()}
    table(
        ("model", "form", "KB", "p50 µs", "macro F1"),
        [
            (*key, f"{t.size_bytes / 1024:.0f}", f"{p50[key]:.1f}", f1[key])
            for key, t in sorted(timings.items())
        ],
    )
    fastest = {name: min((p50[key], f1[key]) for key in files if key[0] == name) for name in runs}
    draw(fastest, Path(__file__).parents[1] / "docs" / "speed.png")

    arenas = [(name, arena_kb(files[name, "int8"])) for name in (DEFAULT, TINY, "attn-conv")]
    # An arena does not depend on the weights, so one epoch will do.
    smallest = fit("sample-attn-conv tiny", model="attn-conv", epochs=1, settings={"size": "tiny"})
    arenas.append(("attn-conv tiny", arena_kb(exported(smallest.run, "int8"))))
    table(("int8", "TFLite Micro arena, KB"), [(name, f"{kb:.1f}") for name, kb in arenas])

    default, targets = (DEFAULT, "int8"), Targets()
    for rival, rival_us, least in (
        ("attn-conv in int8", p50["attn-conv", "int8"], 1),
        ("tinierhar", fastest["tinierhar"][0], 6),
        ("deepconvlstm", fastest["deepconvlstm"][0], 300),
    ):
        targets.at_least(f"times as fast as {rival}", rival_us / p50[default], least)
    bare = finish(files[default].read_bytes())
    targets.at_most("file without its description, KB", len(bare) / 1024, 24)
    targets.at_most("tiny: file, KB", timings[TINY, "int8"].size_bytes / 1024, 24)
    targets.at_most("streaming: points lost", 100 * (f1[default] - f1[stream]), 1)
    targets.at_most(
        "predict on a day at 50 Hz, seconds", seconds_to_predict_a_day(files[default]), 10
    )
    targets.report()
