"""Writing a run folder.

The finished files are built in a draft, like every output. Checkpoints must outlive a killed
process, so they go to a folder of progress: the run folder itself while it holds no run, and
otherwise a hidden folder beside it, so that the old run stays whole.
"""

import csv
import itertools
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn._text import to_cell
from wearattn.data.signals import Signal
from wearattn.models.own.function import as_file_name
from wearattn.run.folder import RUNS, SIGNALS, Run, checked_files, file_checksum, fold_path
from wearattn.run.own_code import ANSWERS, answers_of
from wearattn.run.records import History, Metrics, Resume, RunConfig, SplitRecord
from wearattn.saving.outputs import Outputs, PathLike, beside, holds_anything
from wearattn.saving.ownership import FOLDS_FOLDER, RUN_FILES, UNFINISHED_FILES, run_files

if TYPE_CHECKING:
    import keras

_ANSWER_COLUMNS = (
    "fold",
    "subject",
    "recording",
    "start_s",
    "end_s",
    "truth",
    "answer",
    "confidence",
)
_GUESS_COLUMNS = ("recording", "start_s", "end_s", "label", "confidence")


@dataclass(frozen=True)
class RunWriter:
    """`path` is where the run will be. With `resuming`, `progress` holds its checkpoints."""

    path: Path
    draft: Path
    progress: Path
    resuming: bool

    @property
    def checkpoint(self) -> Path:
        return self.progress / "checkpoint.npz"

    def begin(self, config: RunConfig, resume: Resume | None) -> None:
        """For once the input is known to be sound. `resume` lets `--resume` do without DATA."""
        if not self.resuming:
            _drop_progress(self.progress)
            config.write(self.progress / "config.json")
        if resume:
            resume.write(self.progress / "resume.json")


@dataclass(frozen=True)
class RunContents:
    """All that a run or one of its folds holds, apart from its model.

    Attributes:
        windows: A few of each part, so that the run exports after the data has gone.
        signals: For events. Export sets a threshold on these, and scores it.
        answers: The rows of `held_out.csv`.
        guesses: Those of `model_labels.csv`.
    """

    config: RunConfig
    windows: Mapping[str, tuple[np.ndarray, np.ndarray]]
    signals: Mapping[str, Signal]
    history: History
    split: SplitRecord
    metrics: Metrics
    answers: Iterable[Sequence[object]] | None = None
    guesses: Iterable[Sequence[object]] | None = None

    def write(self, folder: Path, model: "keras.Model") -> None:
        """A run's folds are written before it."""
        folder.mkdir(parents=True, exist_ok=True)
        write_model(folder, self.config, model, self.windows)
        if self.signals:
            arrays: dict[str, Any] = {"format_version": 1}
            for part, signal in self.signals.items():
                arrays |= {f"{part}_{name}": array for name, array in signal.packed().items()}
            np.savez_compressed(folder / SIGNALS, **arrays)
        if self.answers is not None:
            _write_table(folder / "held_out.csv", _ANSWER_COLUMNS, self.answers)
        if self.guesses is not None:
            _write_table(folder / "model_labels.csv", _GUESS_COLUMNS, self.guesses)
        checksums = {name: file_checksum(folder / name) for name in checked_files(self.metrics)}
        checksums["config.json"] = self.config.numbers
        for number in range(1, len(self.metrics.folds) + 1):
            marker = fold_path(folder, number) / "metrics.json"
            checksums[f"{FOLDS_FOLDER}/{number}"] = file_checksum(marker)
        self.config.write(folder / "config.json")
        self.history.write(folder / "history.json")
        self.split.write(folder / "split.json")
        self.metrics.model_copy(update={"checksums": checksums}).write(folder / "metrics.json")


def _write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    def cell(value: object) -> object:
        if isinstance(value, float):
            return round(value, 4)
        return to_cell(value) if isinstance(value, str) else value

    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(cell, row) for row in rows)


def write_model(
    folder: Path,
    config: RunConfig,
    model: "keras.Model",
    windows: Mapping[str, tuple[np.ndarray, np.ndarray]],
) -> None:
    model.save(folder / "model.keras")
    arrays: dict[str, Any] = {"format_version": 1}
    for part, kept in windows.items():
        arrays[part], arrays[f"{part}_codes"] = kept
    if config.own_model:
        arrays[ANSWERS] = answers_of(model, arrays["train"])
    np.savez_compressed(folder / "windows.npz", **arrays)


def lock_run(outputs: Outputs, out: PathLike | None, name: str) -> Path:
    """Locks `out`, or else a new folder under `runs/`."""
    if out is not None:
        outputs.lock_folder(Path(out))
        return Path(out)
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{as_file_name(name)}"
    for number in itertools.count(1):
        path = RUNS / (stem if number == 1 else f"{stem}-{number}")
        if not path.exists() and outputs.try_lock(path) and not path.exists():
            break
    return path


def check_free(path: Path, force: bool, resumable: bool = True) -> None:
    if holds_anything(path) and not force:
        go_on = f", go on with {arg('resume', True)}," if resumable else ""
        raise InputError(
            f"{path} exists. Choose another {arg('out')}{go_on} or replace it with "
            f"{arg('force', True)}."
        )


def started_run(path: Path) -> Run | None:
    """What `--resume` means at `path`: a replacement that was stopped, or else the run there."""
    if {"config.json", "metrics.json"}.isdisjoint(run_files(path)):
        return None
    pending = beside(path, "unfinished")
    return Run(pending if (pending / "config.json").is_file() else path)


def latest_unfinished() -> Path:
    markers = {
        marker: path
        for path in RUNS.glob("[!.]*")
        for marker in (path / "resume.json", beside(path, "unfinished") / "resume.json")
        if marker.is_file()
    }
    if not markers:
        raise InputError(
            f"Expected an unfinished run under runs/ to resume; name one with {arg('out')}."
        )
    return markers[max(markers, key=lambda marker: marker.stat().st_mtime_ns)]


def run_writer(
    outputs: Outputs,
    path: Path,
    unfinished: Run | None = None,
    resumable: bool = True,
) -> RunWriter:
    """The writer of a locked folder. With `unfinished`, it goes on with that run."""
    pending, is_new = beside(path, "unfinished"), not path.exists()
    if unfinished:
        progress = unfinished.path
    elif not resumable:
        progress = outputs.scratch()
    elif started_run(path):
        progress = pending
    else:
        progress = path
        # What is left of a run that the user has deleted must not pass for this one.
        shutil.rmtree(pending, ignore_errors=True)

    def tidy(error_type: object, *_: object) -> None:
        if error_type and not (progress / "checkpoint.npz").exists() and not Run(progress).finished:
            # Nothing was learnt that could be resumed.
            _drop_progress(progress)
            if progress != path or is_new:
                with suppress(OSError):
                    progress.rmdir()

    outputs.push(tidy)
    outputs.remove_on_success(pending)
    draft = outputs.folder(path, run_files, RUN_FILES)
    return RunWriter(path, draft, progress, resuming=unfinished is not None)


def _drop_progress(folder: Path) -> None:
    for name in set(run_files(folder)) & set(UNFINISHED_FILES) - {"config.json"}:
        (folder / name).unlink()
    # Last, since it is what shows that the others are ours.
    if "config.json" in run_files(folder):
        (folder / "config.json").unlink()
