"""Reading a run folder. Only `load_model` and `spec` need TensorFlow."""

import hashlib
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearattn._caller import arg, command, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn._tensorflow import start_tensorflow
from wearattn.data.signals import Signal
from wearattn.models.own.function import ModelChoice, OwnModel, own_model
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.run.commands import command_of
from wearattn.run.own_code import ANSWERS, rebuilt
from wearattn.run.records import History, Metrics, RunConfig, SplitRecord
from wearattn.run.results import Advice, TrainResult
from wearattn.runtime.description import EventRule, Kind
from wearattn.saving.outputs import PathLike, settle
from wearattn.saving.ownership import FOLDS_FOLDER, RUN_FILES

if TYPE_CHECKING:
    import keras

RUNS = Path("runs")
SIGNALS = "signals.npz"


def fold_path(run: Path, number: int) -> Path:
    return run / FOLDS_FOLDER / str(number)


def checked_files(metrics: Metrics) -> list[str]:
    return ["model.keras", "windows.npz", *([SIGNALS] if metrics.events else [])]


def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Run:
    """Each JSON file is read and checked once, when it is first needed.

    Attributes:
        own: The function that the user has named again, to build the model with.
    """

    path: Path
    own: OwnModel | None = None

    @classmethod
    def open(cls, path: PathLike | TrainResult | None) -> "Run":
        """A finished run that is whole; by default the latest under `runs/`."""
        if path is None:
            finished = list(RUNS.glob("[!.]*/metrics.json"))
            if not finished:
                raise InputError(
                    f"Expected a finished run under runs/; run {command('train')} first."
                )
            path = max(finished, key=lambda marker: marker.stat().st_mtime_ns).parent
        run = cls(path.run if isinstance(path, TrainResult) else Path(path))
        settle(run.path)
        if not (run.path / "config.json").is_file():
            what = "has no config.json" if run.path.is_dir() else "is not a folder"
            raise InputError(
                f"Expected a run folder made by {command('train')}; {run.path} {what}."
            )
        labels = run.inputs.labels
        if not run.finished:
            raise InputError(
                f"{run.path} has not finished training. Go on with "
                f"{command('train', resume=True, out=run.path)}."
            )
        run._check_files()
        if list(labels) != run.metrics.labels:
            warn(
                "renamed-classes",
                f"{run.path}: config.json names the classes {listing(labels)}, but they were "
                f"trained as {listing(run.metrics.labels)}.",
            )
        return run

    def built_by(self, model: ModelChoice | None) -> "Run":
        """The same run, with the user's own function if they gave it."""
        if model is None:
            return self
        if not self.config.own_model:
            raise InputError(
                f"{arg('model')} is for a run of your own function; {self.path} is "
                f"{self.metrics.model}. Leave it out."
            )
        if not (own := own_model(model)):
            raise InputError(f'{option("model")}: expected FILE.py:FUNCTION; received "{model}".')
        return replace(self, own=own)

    def check_loads(self) -> None:
        record = self.config.own_model
        if record and record.needs_function and not self.own:
            raise InputError(
                f"{self.path} uses Python code of your own, and no code is ever run from a run. "
                f"Give its function, {self.config.options.model}, to export, bench or explain "
                f"with {arg('model')}."
            )

    @cached_property
    def config(self) -> RunConfig:
        return RunConfig.read(self.path / "config.json")

    @cached_property
    def metrics(self) -> Metrics:
        return Metrics.read(self.path / "metrics.json")

    @cached_property
    def split(self) -> SplitRecord:
        return SplitRecord.read(self.path / "split.json")

    @cached_property
    def history(self) -> History:
        return History.read(self.path / "history.json")

    @cached_property
    def folds(self) -> list["Run"]:
        """Each is a run of its own, whose test part is what it held out of this one's data."""
        paths = (fold_path(self.path, n) for n in range(1, len(self.metrics.folds) + 1))
        return [self._checked_fold(path) for path in paths]

    @property
    def judges(self) -> list["Run"]:
        """The folds, unless test subjects judge the saved model."""
        return [] if self.metrics.subjects["test"] else self.folds

    def _checked_fold(self, path: Path) -> "Run":
        with _reading(path / "metrics.json") as marker:
            if file_checksum(marker) != self.metrics.checksums.get(f"{FOLDS_FOLDER}/{path.name}"):
                raise ValueError("it is not this run's fold")
        fold = Run(path, self.own)
        fold._check_files()
        # People rename labels only in the run's own config.json.
        task = replace(fold.inputs, labels=self.inputs.labels)
        vars(fold)["config"] = fold.config.model_copy(update={"task": task})
        return fold

    @property
    def inputs(self) -> ModelInputs:
        return self.config.task

    @property
    def kind(self) -> Kind:
        return self.config.kind

    @property
    def events(self) -> EventRule | None:
        return self.metrics.events

    @property
    def spec(self) -> ModelSpec:
        return self.config.options.spec()

    @property
    def finished(self) -> bool:
        return (self.path / "metrics.json").is_file()

    @property
    def files(self) -> list[Path]:
        """What a command that reads this run must not replace."""
        folders = [self.path, *self.path.glob(f"{FOLDS_FOLDER}/*")]
        return [folder / name for folder in folders for name in RUN_FILES]

    @property
    def exact_export(self) -> Path:
        return self.path / "locate"

    @property
    def advice(self) -> list[Advice]:
        """With its commands, as the present caller would type them."""
        shown: list[Any] = []
        for kept in self.metrics.advice or ():
            shown.append({k: v for k, v in kept.items() if k not in ("function", "change")})
            if "change" in kept and self.metrics.reading:
                shown[-1]["command"] = self.command(kept.get("function", "train"), kept["change"])
        return shown

    def command(self, function: str, change: Mapping[str, Any]) -> str:
        assert self.metrics.reading
        return command_of(function, self.path, self.metrics.reading, self.config.options, change)

    def result(self) -> TrainResult:
        stored = self.metrics
        alike = {name: value for name, value in stored if name in TrainResult.__annotations__}
        alike["events"] = stored.events and stored.events.model_dump()
        alike["advice"] = self.advice
        return TrainResult(run=self.path, kind=self.kind.value, warnings=stored.notices, **alike)

    def check_unchanged(self) -> None:
        """For the end of long work, which may have read files of two runs."""
        if Run.open(self.path).metrics != self.metrics:
            raise InputError(f"{self.path} was trained again meanwhile. Run this command again.")

    def load_model(self) -> "keras.Model":
        self.check_loads()
        start_tensorflow()
        from wearattn.models.loading import load_safely

        if self.own:
            with _reading(self.path / "windows.npz") as path, np.load(path) as arrays:
                windows, answers = arrays["train"], arrays[ANSWERS]
            return rebuilt(self.own, self.inputs, self.path / "model.keras", windows, answers)
        with _reading(self.path / "model.keras") as path:
            # Keras seeks in the archive, which skips the archive's own checksums.
            with zipfile.ZipFile(path) as archive:
                if member := archive.testzip():
                    raise ValueError(f"bad checksum of {member}")
            model = load_safely(path)
        if "tokens" in model.output:
            classes = model.output["tokens"].shape[-1] - 1  # The last token ends an order.
        else:
            classes = model.output["probabilities"].shape[-1]
        inputs = self.inputs
        window = (inputs.window_samples, len(inputs.channels))
        if classes != len(inputs.labels) or tuple(model.input.shape[1:]) != window:
            raise _damaged(self.path / "config.json", "it describes another model than model.keras")
        return model

    def load_windows(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """The few windows of a part that the run kept, and their label codes."""
        with _reading(self.path / "windows.npz") as path, np.load(path) as arrays:
            return arrays[part], arrays[f"{part}_codes"]

    def load_signal(self, part: str) -> Signal:
        """All that a run of events kept of `val` or `test`."""
        with _reading(self.path / SIGNALS) as path, np.load(path) as arrays:
            names = (name for name in arrays if name.startswith(f"{part}_"))
            packed = {name.removeprefix(f"{part}_"): arrays[name] for name in names}
            return Signal.unpacked(packed, self.inputs.rate_hz)

    def _check_files(self) -> None:
        expected = self.metrics.checksums
        if not expected:
            return
        for name in checked_files(self.metrics):
            with _reading(self.path / name) as path:
                if file_checksum(path) != expected.get(name):
                    raise ValueError("it does not match its checksum")
        if self.config.numbers != expected.get("config.json"):
            raise _damaged(self.path / "config.json", "its numbers are not those of training")


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    # Zip, zlib, NumPy, HDF5 and Keras each have errors of their own for a damaged file.
    try:
        yield path
    except PermissionError:
        raise InputError(f"{path}: no permission to read it. Change its permissions.") from None
    except Exception as error:
        raise _damaged(path, str(error)[:200]) from None


def _damaged(path: Path, why: str) -> InputError:
    return InputError(f"{path} is missing or damaged ({why}). {Metrics.REMEDY}")
