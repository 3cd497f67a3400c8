"""Every model's accuracy and cost at 128 samples × 6 channels, interleaved on one thread.

python -m benchmarks.speed HAPT    (its archive, folder or store); draws docs/speed.png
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
from wearattn.converter.targets.micro import run_micro
from wearattn.data.channels import axes_of

TINY = {"size": "tiny"}
# The two slowest to train get short fits, so their accuracy here is a lower bound.
FITS: dict[str, tuple[str, dict[str, Any]]] = {
    "attn-conv": ("sample-attn-conv-0", {"seed": 0}),
    "attn-conv tiny": ("sample-tiny", {"settings": TINY}),
    "raaf": ("raaf-sample", {"model": "raaf"}),
    "tinierhar": ("sample-tinierhar", {"model": "tinierhar"}),
    "attn-lstm": (
        "sample-attn-lstm-temporal=continuous-sensor=continuous",
        {"model": "attn-lstm", "settings": {"steps": 600}},
    ),
    "deepconvlstm": ("sample-deepconvlstm", {"model": "deepconvlstm", "settings": {"steps": 600}}),
}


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
        label = name + " (short fit)" * ("steps" in FITS[name][1].get("settings", {}))
        shift = (0, -14 if name.endswith("tiny") else 7)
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
    runs = {name: fit(folder, **options).run for name, (folder, options) in FITS.items()}
    files = {(name, "float32"): exported(run, "float32") for name, run in runs.items()}
    for name in ("attn-conv", "attn-conv tiny", "raaf", "tinierhar"):
        files[name, "int8"] = exported(runs[name], "int8")
    for form in ("float32", "float16"):
        files["tinierhar", f"{form}, unrolled"] = exported(runs["tinierhar"], form, unroll=True)
    f1 = {key: file_f1(path) for key, path in files.items()}
    for form in ("int8", "float32"):
        key = ("attn-conv streaming", form)
        files[key], scores = streaming(runs["attn-conv"], form)
        f1[key] = scores["macro_f1_after_an_hour"]
    hapt = [
        fit("hapt-tiny", sys.argv[1], settings=TINY),
        fit("hapt-tinierhar", sys.argv[1], model="tinierhar"),
    ]
    assert hapt[1].test
    tiny_on_hapt, tinier_on_hapt = file_f1(exported(hapt[0].run, "int8")), hapt[1].test["macro_f1"]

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

    default, tiny, targets = ("attn-conv", "int8"), ("attn-conv tiny", "int8"), Targets()
    targets.at_least(
        "default: times as fast as deepconvlstm", p50["deepconvlstm", "float32"] / p50[default], 300
    )
    targets.at_least(
        "default: times as fast as tinierhar", fastest["tinierhar"][0] / p50[default], 6
    )
    targets.at_most("default: arena, KB", arena_kb(files[default]), 16)
    targets.at_most("tiny: file, KB", timings[tiny].size_bytes / 1024, 24)
    targets.at_most("tiny: arena, KB", arena_kb(files[tiny]), 8)
    targets.at_least("tiny: times as fast as tinierhar", fastest["tinierhar"][0] / p50[tiny], 12)
    targets.at_least(
        "tiny: macro F1 on the sample, against tinierhar's",
        f1[tiny],
        round(f1["tinierhar", "float32"], 4),
    )
    targets.at_least(
        "tiny: macro F1 on HAPT, against tinierhar's", tiny_on_hapt, round(tinier_on_hapt, 4)
    )
    for form in ("int8", "float32"):
        whole, stream = ("attn-conv", form), ("attn-conv streaming", form)
        targets.at_least(
            f"streaming {form}: times as fast as a window", p50[whole] / p50[stream], 3
        )
        targets.at_most(f"streaming {form}: points lost", 100 * (f1[whole] - f1[stream]), 1)
    targets.at_most(
        "predict on a day at 50 Hz, seconds", seconds_to_predict_a_day(files[default]), 10
    )
    targets.report()
