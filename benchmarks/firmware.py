"""The C library on emulated Cortex-M cores: its cost, and its labels against the `.tflite`'s."""

import tempfile
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import wearattn
from benchmarks.common import (
    NamedSets,
    at_least,
    at_most,
    command_line,
    exported,
    fit,
    named_sets,
    table,
)
from wearattn.converter.targets import micro
from wearattn.data.recording import Dataset
from wearattn.data.resample import resample
from wearattn.firmware.bench import open_library
from wearattn.firmware.cortex_m import TARGETS, build_for_target
from wearattn.firmware.play import Player, build_for_host
from wearattn.firmware.source import Library
from wearattn.metrics import window_scores
from wearattn.run.folder import Run
from wearattn.runtime.flatbuffer import unpack
from wearattn.runtime.interpreter import Session
from wearattn.runtime.labelling import Labeller

FLASH_KB = {"default": 14, "tiny": 8}
POSES = 60


def in_tflite_micro(content: bytes, windows: np.ndarray) -> np.ndarray:
    graph = unpack(content).subgraphs[0]
    names = [graph.tensors[index].name for index in graph.outputs]
    return micro.run_micro(content, windows)[1][names.index(b"probabilities")]


def in_python(library: Library, windows: np.ndarray) -> np.ndarray:
    return Session(library.content).run(windows, ["probabilities"])["probabilities"]


def costs_of(size: str, tflite: Path) -> list[tuple]:
    measured = {name: wearattn.bench(tflite, target=name).models[0] for name in TARGETS}
    m4, m3 = measured["cortex-m4"], measured["cortex-m3"]
    at_most(f"{size}: thousand instructions a hop", m4.instructions / 1000, 18)
    at_most(f"{size}: the same on an M3", m3.instructions / 1000, 50)
    at_most(f"{size}: the same when still", m4.still_instructions / 1000, 3)
    at_most(f"{size}: KB of flash", m4.flash_bytes / 1024, FLASH_KB[size])
    at_most(f"{size}: KB of RAM", m4.ram_bytes / 1024, 2.5)
    fields = ("instructions", "still_instructions", "flash_bytes", "whole_flash_bytes", "ram_bytes")
    return [
        (size, name, *(f"{getattr(cost, field):,}" for field in fields))
        for name, cost in measured.items()
    ]


def answers_of(size: str, library: Library, run: Run) -> list[tuple]:
    """Each core's likeliest labels for the held-out windows, against two ways to run the file."""
    windows, codes = run.load_windows("test")
    file, in_micro = in_python(library, windows), in_tflite_micro(library.content, windows)

    def macro_f1(probabilities: np.ndarray) -> float:
        labels = library.description.labels
        return window_scores(codes, probabilities.argmax(axis=1), labels)["macro_f1"]

    rows = []
    for name, target in TARGETS.items():
        with tempfile.TemporaryDirectory() as folder:
            ours, _ = build_for_target(library, Path(folder), target).probabilities(windows)
        same = [np.mean(ours.argmax(axis=1) == other.argmax(axis=1)) for other in (file, in_micro)]
        apart = max(abs(macro_f1(ours) - macro_f1(other)) for other in (file, in_micro))
        at_least(f"{size}, {name}: share with the file's label", float(min(same)), 0.99)
        at_most(f"{size}, {name}: points of macro F1 apart", 100 * apart, 0.5)
        rows.append((size, name, len(windows), *map(float, same), macro_f1(ours), macro_f1(file)))
    return rows


def streamed(player: Player, signals: list[np.ndarray]) -> tuple[int, float, float]:
    """The answers, the share that repeat the last, and the share with the file's label."""
    description = player.library.description
    window, hop, labeller = (
        description.window_samples,
        description.hop_samples,
        Labeller.of(description),
    )
    repeats, same = list[bool](), list[bool]()
    for rows in (np.asarray(each, np.float32) for each in signals if len(each) >= window):
        results = player.play(rows).results
        windows = sliding_window_view(rows, window, axis=0)[::hop].transpose(0, 2, 1)
        codes = labeller.alone(in_python(player.library, windows), labeller.are_strange(windows))
        same.extend(results["label"] % len(labeller.names) == codes)
        repeats.extend(not step.any() for step in np.diff(results["probabilities"], axis=0))
    return len(same), float(np.mean(repeats)), float(np.mean(same))


def still_signals(library: Library) -> list[np.ndarray]:
    """A minute in each of many poses, from an accelerometer and a gyroscope with noise."""
    rng, signals = np.random.default_rng(0), []
    for pose in rng.normal(size=(POSES, 3)):
        levels = np.append(9.81 * pose / np.linalg.norm(pose), [0, 0, 0])
        noises = np.repeat([1, 0.15], 3) * 0.004 * 10 ** rng.random()
        signals.append(rng.normal(levels, noises, (round(60 * library.description.rate_hz), 6)))
    return signals


def sleep_of(name: str, data: Dataset) -> list[tuple]:
    """On whole recordings of held-out wearers, and on still poses that the model never learnt."""
    trained = fit("firmware-default", data, settings={"size": "default"})
    tflite = exported(trained.run, "int8", hop_s=0.32, c_library=True)
    library = open_library(tflite, tflite)
    assert trained.test
    held_out = [each for each in data.recordings if each.subject in trained.test["by_wearer"]]
    recorded = [
        block.values
        for each in held_out
        for block in resample([(each.time_s[:], each.values[:])], library.description.rate_hz)
    ]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        player = build_for_host(library, Path(folder), ["cc"])
        for kind, signals in (("recorded", recorded), ("still", still_signals(library))):
            answers, asleep, same = streamed(player, signals)
            at_least(f"{name}, {kind}: share with the file's label", same, 0.99)
            rows.append((name, kind, answers, asleep, same))
    return rows


def main(sets: NamedSets = None) -> None:
    """Other sets than the sample serve only the check of sleep, and need the same six channels."""
    costs, answers = [], []
    for size in FLASH_KB:
        run = fit(f"firmware-{size}", settings={"size": size}).run
        tflite = exported(run, "int8", hop_s=0.32, c_library=True)
        costs += costs_of(size, tflite)
        answers += answers_of(size, open_library(tflite, tflite), Run(run))
    sleeps = [row for name, data in named_sets(sets).items() for row in sleep_of(name, data)]
    table(("size", "core", "instructions", "when still", "flash", "whole flash", "RAM"), costs)
    same = ("same label", "as TFLite Micro")
    table(("size", "core", "windows", *same, "macro F1", "the file's"), answers)
    table(("set", "signal", "answers", "asleep", "same label"), sleeps)


if __name__ == "__main__":
    command_line(__doc__, main)
