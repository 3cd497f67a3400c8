"""Which files of a folder we wrote. No other file in an output folder is replaced or removed.

A name proves nothing, since users have their own `config.json` and `model.h`. So a file counts by
what it says, or by what the JSON file that was written with it says.
"""

import re
from collections.abc import Callable
from pathlib import Path

# Gives paths below a folder, with forward slashes.
OwnFiles = Callable[[Path], list[str]]

UNFINISHED_FILES = ("config.json", "resume.json", "checkpoint.npz", "checkpoint-refit.npz")
TUNE_PLOT = "tune.png"
RUN_FILES = (
    *UNFINISHED_FILES,
    "model.keras",
    "windows.npz",
    "signals.npz",
    "held_out.csv",
    "model_labels.csv",
    TUNE_PLOT,
    "history.json",
    "split.json",
    "metrics.json",
)
FOLDS_FOLDER = "folds"
PAGE = "explain.html"
PRUNE_FILES = ("prune.json", "prune.png")
C_LIBRARY_FOLDER = "c_library"
C_LIBRARY_FILES = {
    "header": "wearattn_model.h",
    "source": "wearattn_model.c",
    "cmake": "CMakeLists.txt",
    "arduino": "wearattn_model.zip",
    "zephyr": "zephyr/module.yml",
    "zephyr_cmake": "zephyr/CMakeLists.txt",
}
PARTIAL = ".partial-"
_VERSIONED = b'"format_version"'


def _says(path: Path, *marks: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(1 << 20)
    return all(mark in start for mark in marks)


def _present(folder: Path, *names: str) -> list[str]:
    return [name for name in names if (folder / name).is_file()]


def _inside(folder: Path, name: str, ours_in: OwnFiles) -> list[str]:
    # What a link leads to belongs to another folder.
    if (folder / name).is_symlink():
        return []
    return [f"{name}/{file}" for file in ours_in(folder / name)]


def export_files(folder: Path) -> list[str]:
    ours = []
    for model, notes in (("model.tflite", "model.json"), ("model.stream.tflite", "stream.json")):
        if _says(folder / notes, _VERSIONED, b'"wearattn"', b'"resampler"'):
            ours += _present(folder, model, notes)
        elif _says(folder / model, b"TFL3", b"wearattn"):
            ours.append(model)
    if _says(folder / "model.h", b"/* Written by wearattn"):
        ours.append("model.h")
    return ours + _inside(folder, C_LIBRARY_FOLDER, _c_library_files)


def _c_library_files(folder: Path) -> list[str]:
    """The CMake file tells the prefix. Another model's files may have been copied in beside it."""
    names, cmake = list(C_LIBRARY_FILES.values()), folder / C_LIBRARY_FILES["cmake"]
    if cmake.is_file() and (target := re.search(rb"add_library\((\w+_model) ", cmake.read_bytes())):
        names = [name.replace("wearattn_model", target[1].decode()) for name in names]
    if (folder / "zephyr").is_symlink():
        names = [name for name in names if not name.startswith("zephyr/")]
    return [name for name in names if _says(folder / name, b" Written by wearattn ")]


def is_page(path: Path) -> bool:
    return _says(path, "· wearattn</title>".encode())


def run_files(folder: Path) -> list[str]:
    """A run, with the exports and the page that describe its model and would outlive it."""
    ours = [path.name for path in folder.glob(f"{PARTIAL}*")]
    started = _says(folder / "config.json", _VERSIONED, b'"model_options"')
    finished = _says(folder / "metrics.json", _VERSIONED, b'"scores_of"')
    if not finished and not (started and _says(folder / "model.keras", b"wearattn>")):
        return ours + _present(folder, *UNFINISHED_FILES) if started else ours
    ours += _present(folder, *RUN_FILES)
    for name in ("export", "locate"):
        ours += _inside(folder, name, export_files)
    if is_page(folder / PAGE):
        ours.append(PAGE)
    return ours + _inside(folder, FOLDS_FOLDER, _fold_files)


def _fold_files(folder: Path) -> list[str]:
    return [
        name for fold in folder.glob("[0-9]*") for name in _inside(folder, fold.name, run_files)
    ]


def prune_summary(folder: Path) -> list[str]:
    if _says(folder / "prune.json", _VERSIONED, b'"suggested"'):
        return _present(folder, *PRUNE_FILES)
    return []


def prune_files(folder: Path) -> list[str]:
    """The summary, and the run of every step."""
    ours = prune_summary(folder)
    for step in (*folder.glob("guide*"), *folder.glob("keep-*")):
        if step.name.rstrip("0123456789") in ("guide", "guide-", "keep-"):
            ours += _inside(folder, step.name, run_files)
    return ours
