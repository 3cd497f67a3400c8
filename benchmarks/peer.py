"""The C library beside emlearn's random forest, on an emulated Cortex-M4.

It needs `pip install emlearn`. Each set is NAME=DATA, with sensors of three axes at 50 Hz.
"""

import inspect
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import emlearn
import numpy as np
import pandas as pd
import typer
from matplotlib.figure import Figure
from sklearn.ensemble import RandomForestClassifier

import wearattn
from benchmarks.common import WORK, NamedSets, command_line, fit, int8_file, named_sets, table
from benchmarks.peer_forest import (
    HOP,
    SOURCES,
    WINDOW,
    Candidate,
    features,
    fit_forest,
    macro_f1,
    search,
)
from wearattn.api.window_records import Split, Windows
from wearattn.data.recording import Dataset
from wearattn.evaluation import forest as laptop_forest
from wearattn.firmware.bench import open_library
from wearattn.firmware.cortex_m import COMPILER, EMULATOR, TARGETS
from wearattn.firmware.play import HARNESS, run_tool
from wearattn.firmware.source import HEADER, SOURCE
from wearattn.saving.records import checksum_of

FOLDS = 3
TARGET = TARGETS["cortex-m4"]
OURS = {"default": "wearattn", "tiny": "wearattn, size=tiny"}
BEST, AS_SMALL, LAPTOP = "Forest, best size", "Forest, our flash", "Forest of `evaluate`"
# The best size is the smallest that scores within this of the highest.
_NEAR = 0.005
_NODE_BYTES = 8


def measure(folder: Path, header: str, source: str, test: Windows) -> tuple[np.ndarray, dict]:
    """Builds either model with the same flags, and plays all the test windows through it."""
    shutil.copytree(HARNESS, folder, dirs_exist_ok=True)
    shutil.copytree(SOURCES, folder, dirs_exist_ok=True)
    gcc = [COMPILER, *TARGET.flags, "--specs=nano.specs", "-ffunction-sections", "-fdata-sections"]
    sizes = [f"-DCHANNELS={len(test.channels)}", f"-DWINDOW={WINDOW}"]
    defined = sizes if header != HEADER else []
    run_tool([*gcc, *defined, "-I", emlearn.includedir, "-c", source, "-o", "model.o"], folder)
    link = [*gcc, "model.o", "-nostartfiles", "-Wl,--gc-sections"]
    run_tool([*link, "-Wl,-e,wearattn_push,-u,wearattn_reset", "-o", "alone"], folder)
    sections = run_tool(["arm-none-eabi-size", "alone"], folder).splitlines()[1].split()
    text, data, bss = map(int, sections[:3])

    program = ["-include", header, "measure.c", "mps2.c", "-T", "mps2.ld", "--specs=rdimon.specs"]
    run_tool([*link, *sizes, *program, "-o", "measure.elf"], folder)
    test.samples.tofile(folder / "in.bin")
    emulator = [EMULATOR, "-M", TARGET.board, "-kernel", "measure.elf", "-icount", "shift=7"]
    silent = ["-display", "none", "-monitor", "none", "-serial", "none", "-nic", "none"]
    run_tool([*emulator, *silent, "-semihosting-config", "enable=on,target=native"], folder)
    labels, instructions, ram = np.fromfile(folder / "out.bin", np.int32).reshape(-1, 3).T
    return labels, {
        "macro F1": macro_f1(test.label_index, labels),
        "flash, KB": (text + data) / 1024,
        "RAM, KB": (ram.max() + data + bss) / 1024,
        "instructions": instructions[1:].mean() * HOP / WINDOW,
    }


def measure_ours(name: str, data: Dataset, fold: Split, size: str) -> dict[str, float]:
    held_out = tuple(fold.test.subjects)
    run = fit(name, data, test_subjects=held_out, folds="none", settings={"size": size})
    tflite = int8_file(run, hop_s=HOP / fold.test.rate_hz)
    library = open_library(tflite, tflite)
    assert library.description.labels == fold.test.labels
    assert library.description.window_samples == WINDOW
    with tempfile.TemporaryDirectory() as folder:
        library.write(Path(folder))
        return measure(Path(folder), HEADER, SOURCE, fold.test)[1]


def measure_forest(fold: Split, size: Candidate, method: str) -> dict[str, float]:
    """`method` is emlearn's: `inline` code is faster, and `loadable` tables are smaller."""
    forest = fit_forest(fold, size)
    expected = _majority(forest, features(fold.test.samples))
    for tree in forest.estimators_:
        # scikit-learn asks x <= 3.5, which emlearn would write as x < 3.
        tree.tree_.threshold[:] = np.floor(tree.tree_.threshold) + 1
    with tempfile.TemporaryDirectory() as folder:
        converted = emlearn.convert(forest, method=method, dtype="int16_t")
        converted.save(name="trees", file=f"{folder}/trees.h")
        labels, figures = measure(Path(folder), "forest.h", "forest.c", fold.test)
    assert np.mean(labels == expected) > 0.99, "The forest answers otherwise on the device."
    return figures | {"trees": size.trees, "leaves": size.leaves}


def _majority(forest: RandomForestClassifier, rows: np.ndarray) -> np.ndarray:
    cast = np.array([tree.predict(rows) for tree in forest.estimators_], int)
    return np.eye(forest.n_classes_, dtype=np.uint8)[cast].sum(axis=0).argmax(axis=1)


def score_laptop_forest(fold: Split) -> dict[str, float]:
    """Shows what the running features give up against exact quantiles and a Fourier spectrum."""
    network = laptop_forest.fit_forest(fold.train._cut, seed=0)
    answers = network(fold.test.samples)["probabilities"].argmax(axis=1)
    return {"macro F1": macro_f1(fold.test.label_index, answers)}


def kept(measured: Callable[..., dict], data: Dataset, fold: Split, *choices: Any) -> dict:
    """A forest's figures stay while our library changes."""
    files = sorted([*SOURCES.iterdir(), SOURCES.with_name("peer_forest.py")])
    code = [inspect.getsource(measure), inspect.getsource(measured)]
    code += [path.read_text() for path in files]
    key = [code, emlearn.__version__, TARGET.flags, data.digest, fold.test.subjects, choices]
    path = WORK / f"peer-forest-{checksum_of(key)[:12]}.json"
    if not path.exists():
        path.write_text(json.dumps(measured(fold, *choices)))
    return json.loads(path.read_text())


def rows_of(name: str, data: Dataset) -> Iterator[tuple[str, dict[str, float]]]:
    windows = wearattn.windows(data)
    for number, fold in enumerate(windows.folds(FOLDS, validation=False), 1):
        ours = {s: measure_ours(f"peer-{name}-{number}-{s}", data, fold, s) for s in OURS}
        yield from ((OURS[size], figures) for size, figures in ours.items())

        scores = search(windows, fold, data.digest)
        near = [size for size in scores if scores[size] >= max(scores.values()) - _NEAR]
        best = min(near, key=lambda size: size.nodes)
        yield BEST, kept(measure_forest, data, fold, best, "inline")
        one_tree = min(scores, key=lambda size: size.nodes)
        room_kb = ours["default"]["flash, KB"]
        room_kb -= kept(measure_forest, data, fold, one_tree, "loadable")["flash, KB"]
        most_nodes = one_tree.nodes + 1024 * room_kb / _NODE_BYTES
        fitting = [size for size in scores if size.nodes <= most_nodes]
        as_small = max(fitting, key=scores.__getitem__)
        yield AS_SMALL, kept(measure_forest, data, fold, as_small, "loadable")
        yield LAPTOP, kept(score_laptop_forest, data, fold)


def draw(means: pd.DataFrame, path: Path) -> None:
    """`means` has a row for each set and model."""
    models = [*OURS.values(), AS_SMALL, BEST]
    colours = ["#0b5cad", "#7fb2e5", "#f0b070", "#c55a11"]
    columns = {"macro F1": "{:.3f}", "flash, KB": "{:.1f}", "RAM, KB": "{:.1f}"}
    columns["instructions"] = "{:,.0f}"
    names = list(means.index.unique("set"))
    figure = Figure((8.4, 0.9 + 0.85 * len(names)), layout="constrained")
    panels = figure.subplots(1, len(columns), sharey=True)
    for axes, (column, form) in zip(panels, columns.items(), strict=True):
        for place, (model, colour) in enumerate(zip(models, colours, strict=True)):
            values = means.xs(model, level="model")[column]
            places = np.arange(len(names)) + 0.21 * (place - 1.5)
            bars = axes.barh(places, values, 0.19, color=colour, label=model)
            axes.bar_label(bars, fmt=form, padding=2, fontsize=8)
        axes.set(xticks=[], xlim=(0, 1.35 * means[column].max()))
        axes.set_title(
            column.replace("instructions", "instructions a hop"), loc="left", fontsize=10
        )
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.tick_params(left=False)
    panels[0].set_yticks(range(len(names)), names)
    panels[0].invert_yaxis()
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    figure.savefig(path, dpi=110)


def main(
    sets: NamedSets = None,
    picture: Annotated[Path, typer.Option(help="Where to draw the figures.")] = WORK / "peer.png",
) -> None:
    rows: list[dict[str, Any]] = []
    for name, data in named_sets(sets).items():
        for model, figures in rows_of(name, data):
            rows.append({"set": name, "model": model, **figures})
            print(name, model, {key: round(float(x), 3) for key, x in figures.items()}, flush=True)
    means = pd.DataFrame(rows).groupby(["set", "model"], sort=False).mean()
    cells = means.astype(object).where(means.notna(), "").reset_index()
    table(list(cells.columns), cells.itertuples(index=False))
    draw(means, picture)


if __name__ == "__main__":
    command_line(__doc__, main)
