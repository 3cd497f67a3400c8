"""The run folder. `docs/formats.md` gives its layout. Reading it needs no TensorFlow."""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearattn._errors import InputError
from wearattn._files import PathLike, atomic, check_version, read_json, write_json
from wearattn._tensorflow import start_tensorflow
from wearattn.models import spec_of
from wearattn.models.spec import ModelSpec, Task

if TYPE_CHECKING:
    import keras

FORMAT_VERSION = 1
RUNS = Path("runs")
EXPORT_FILES = ("model.tflite", "model.json", "model.stream.tflite", "stream.json", "model.h")
# metrics.json comes first: it marks a finished run, so it is the first to go and the last to come.
_OWN_FILES = (
    "metrics.json",
    "config.json",
    "model.keras",
    "history.json",
    "split.json",
    "windows.npz",
    "checkpoint.npz",
    "checkpoint-refit.npz",
    "resume.json",
    *(f"{folder}/{name}" for folder in ("export", "locate") for name in EXPORT_FILES),
)


@dataclass(frozen=True)
class Run:
    path: Path

    @classmethod
    def create(cls, model: str) -> "Run":
        """A new folder under `runs/`."""
        stem = f"{datetime.now():%Y%m%d-%H%M%S}-{model}"
        for number in range(1, 10_000):
            path = RUNS / (stem if number == 1 else f"{stem}-{number}")
            if not path.exists():
                break
        path.mkdir(parents=True)
        return cls(path)

    @classmethod
    def open(cls, path: PathLike | None) -> "Run":
        """A finished run; by default the latest under `runs/`."""
        if path is None:
            found = cls.latest("metrics.json")
            if found is None:
                raise InputError("Expected a finished run under runs/; run `wearattn train` first.")
            return found
        run = cls(Path(path))
        if not run.started:
            what = "has no config.json" if run.path.is_dir() else "is not a folder"
            raise InputError(f"Expected a run folder made by `wearattn train`; {path} {what}.")
        run.read("config")
        if not run.finished:
            raise InputError(
                f"{path} has not finished training. Go on with: wearattn train --resume --out "
                f"{path}"
            )
        return run

    @classmethod
    def latest(cls, marker: str) -> "Run | None":
        markers = list(RUNS.glob(f"*/{marker}"))
        return cls(max(markers, key=lambda p: p.stat().st_mtime_ns).parent) if markers else None

    @property
    def started(self) -> bool:
        return (self.path / "config.json").is_file()

    @property
    def finished(self) -> bool:
        return (self.path / "metrics.json").is_file()

    @property
    def checkpoint(self) -> Path:
        return self.path / "checkpoint.npz"

    @property
    def refit_checkpoint(self) -> Path:
        return self.path / "checkpoint-refit.npz"

    @property
    def exact_export(self) -> Path:
        return self.path / "locate"

    @property
    def spec(self) -> ModelSpec:
        return spec_of(self.read("config")["options"]["model"])

    @property
    def task(self) -> Task:
        stored = self.read("config")["task"]
        stored.update(
            {key: tuple(value) for key, value in stored.items() if isinstance(value, list)}
        )
        return Task(**stored)

    def read(self, name: str) -> dict[str, Any]:
        path = self.path / f"{name}.json"
        content = read_json(path)
        check_version(path, content.get("format_version"), FORMAT_VERSION)
        return content

    def write(self, name: str, content: Mapping[str, Any]) -> None:
        write_json(self.path / f"{name}.json", {"format_version": FORMAT_VERSION, **content})

    def clear(self) -> None:
        """Removes what an earlier run wrote here, and nothing else."""
        for name in _OWN_FILES:
            (self.path / name).unlink(missing_ok=True)

    def drop_checkpoint(self) -> None:
        paths = [self.checkpoint, self.refit_checkpoint, self.path / "resume.json"]
        for path in (*paths, *self.path.glob(".partial-*")):
            path.unlink(missing_ok=True)

    def save_model(self, model: "keras.Model") -> None:
        with atomic(self.path / "model.keras") as partial:
            model.save(partial)

    def load_model(self) -> "keras.Model":
        start_tensorflow()
        import keras

        from wearattn import layers  # noqa: F401  (registers them)

        path = self.path / "model.keras"
        try:
            return keras.saving.load_model(path, compile=False)
        except (OSError, ValueError, KeyError, zipfile.BadZipFile) as error:
            raise _damaged(path, error) from None

    def save_windows(self, windows: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> None:
        """Keeps a few windows of each part, so that the run exports after the data has gone."""
        arrays: dict[str, Any] = {"format_version": FORMAT_VERSION}
        for part, kept in windows.items():
            arrays[part], arrays[f"{part}_codes"] = kept
        with atomic(self.path / "windows.npz") as partial:
            np.savez_compressed(partial, **arrays)

    def load_windows(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """Windows and their label codes."""
        path = self.path / "windows.npz"
        try:
            with np.load(path) as arrays:
                return arrays[part], arrays[f"{part}_codes"]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise _damaged(path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path} is missing or damaged ({str(error)[:200]}). Copy the run folder again, or retrain."
    )
