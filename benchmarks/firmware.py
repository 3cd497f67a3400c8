"""The C library on emulated Cortex-M cores, and its labels there against TFLite Micro's."""

import tempfile
from pathlib import Path

import numpy as np

import wearattn
from benchmarks.common import (
    at_least,
    at_most,
    command_line,
    exported,
    fit,
    table,
)
from wearattn.converter.targets import micro
from wearattn.firmware.bench import open_library
from wearattn.firmware.cortex_m import TARGETS, build_for_target
from wearattn.metrics import window_scores
from wearattn.run.folder import Run
from wearattn.runtime.flatbuffer import unpack

# Kilobytes of flash and of RAM.
LIMITS = {"default": (28, 4), "tiny": (12, 2)}


def in_tflite_micro(content: bytes, windows: np.ndarray) -> np.ndarray:
    graph = unpack(content).subgraphs[0]
    names = [graph.tensors[index].name for index in graph.outputs]
    return micro.run_micro(content, windows)[1][names.index(b"probabilities")]


def main() -> None:
    costs, answers = [], []
    for size, (flash_kb, ram_kb) in LIMITS.items():
        run = fit(f"firmware-{size}", settings={"size": size}).run
        tflite = exported(run, "int8", hop_s=0.32, c_library=True)
        measured = {name: wearattn.bench(tflite, target=name).models[0] for name in TARGETS}
        for name, cost in measured.items():
            figures = (cost.instructions, cost.longest_call_instructions)
            figures_and_sizes = (*figures, cost.flash_bytes, cost.ram_bytes)
            costs.append((size, name, *(f"{figure:,}" for figure in figures_and_sizes)))
        m4 = measured["cortex-m4"]
        at_most(f"{size}: thousand instructions a hop", m4.instructions / 1000, 20)
        at_most(f"{size}: KB of flash", m4.flash_bytes / 1024, flash_kb)
        at_most(f"{size}: KB of RAM", m4.ram_bytes / 1024, ram_kb)

        library, (windows, codes) = open_library(tflite, tflite), Run(run).load_windows("test")
        with tempfile.TemporaryDirectory() as folder:
            player = build_for_target(library, Path(folder), TARGETS["cortex-m4"])
            ours, _ = player.probabilities(windows)
        theirs = in_tflite_micro(library.content, windows)
        same = float(np.mean(ours.argmax(axis=1) == theirs.argmax(axis=1)))
        our_f1, their_f1 = (
            window_scores(codes, probabilities.argmax(axis=1), library.description.labels)[
                "macro_f1"
            ]
            for probabilities in (ours, theirs)
        )
        difference = f"{np.abs(ours - theirs).max():.0e}"
        answers.append((size, len(windows), same, difference, our_f1, their_f1))
        at_least(f"{size}: share with TFLite Micro's label", same, 0.99)
        at_most(f"{size}: points of macro F1 apart", 100 * abs(our_f1 - their_f1), 0.5)
    table(("size", "target", "instructions a hop", "longest call", "flash", "RAM"), costs)
    table(("size", "windows", "same label", "largest difference", "F1", "TFLite Micro's"), answers)


if __name__ == "__main__":
    command_line(__doc__, main)
