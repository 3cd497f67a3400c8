"""The model that the streams run, and taking up a new export."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wearattn._caller import arg, command, either
from wearattn._errors import InputError
from wearattn._notices import Notice
from wearattn._progress import log
from wearattn.runtime.description import Description, read_description
from wearattn.runtime.interpreter import read_model
from wearattn.runtime.stream import Stream

_RUNS = Path("runs")


@dataclass(frozen=True, eq=False)
class Model:
    """`path` is our own copy, so a stream that opens later gets the same model as the others."""

    name: str
    path: Path
    description: Description

    @property
    def summary(self) -> dict[str, Any]:
        """For the page."""
        return {
            "name": self.name,
            "version": self.path.stem,
            "labels": self.description.labels,
            "hop_s": self.description.hop_samples / self.description.rate_hz,
            "events": self.description.events is not None,
        }


class ModelWatch:
    """`place` is a `.tflite`, a run or an export folder; `None` is the newest export in `runs/`.

    A model stays in use until a sound one replaces it.
    """

    def __init__(self, place: Path | None, scratch: Path) -> None:
        self._place, self._scratch = place, scratch
        self._seen: tuple[Path, int, int] | None = None
        self._loads = 0
        self.model: Model | None = None
        self._problem = ""
        if place is not None and not place.is_file():
            self._check_folder(place)
        self.refresh()
        if self._problem and place is not None:
            raise InputError(self._problem)

    def _check_folder(self, place: Path) -> None:
        if not place.exists():
            raise InputError(
                f"Expected a .tflite or a run folder; {place} does not exist. Leave "
                f"{either('MODEL', '`model`')} out to record first: the newest export under runs/ "
                "is then taken up."
            )
        if not self._newest() and not (place / "config.json").is_file():
            raise InputError(
                f"Expected a .tflite, a run folder or an export folder; {place} is none of these. "
                f"To record into it, use {arg('record', place)}."
            )

    @property
    def warnings(self) -> list[Notice]:
        if self._problem:
            kept = f" {self.model.name} stays in use, as it was." if self.model else ""
            return [Notice("unusable-model", self._problem + kept)]
        if self.model:
            return self.model.description.warnings
        if self._place:
            export = either(f"`wearattn export {self._place}`", command("export"))
            return [Notice("no-export", f"{self._place} has no export yet. Run {export}.")]
        return []

    def _newest(self) -> tuple[Path, int, int] | None:
        if self._place is None:
            paths = list(_RUNS.glob("[!.]*/export/model.tflite"))
        else:
            inner = ("", "model.tflite", "export/model.tflite")
            paths = [self._place / name for name in inner if (self._place / name).is_file()][:1]
        stamps = [(path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths]
        return max(stamps, key=lambda entry: entry[1], default=None)

    def refresh(self) -> None:
        try:
            newest = self._newest()
        except OSError:
            return  # An export is being replaced, and the next look finds the new one.
        if newest is None or newest == self._seen:
            return
        self._seen = newest
        try:
            model = self._load(newest[0])
        except InputError as error:
            self._problem = str(error)
            return
        if self.model:
            self.model.path.unlink(missing_ok=True)
        self.model, self._problem = model, ""
        log.info("Running %s.", model.name)

    def _load(self, path: Path) -> Model:
        content = read_model(path)
        description = read_description(content, path)
        Stream(path)  # It refuses a model that fails its self-test, or cannot follow a signal.
        self._loads += 1
        copy = self._scratch / f"{self._loads}.tflite"
        try:
            copy.write_bytes(content)
        except OSError as error:
            raise InputError(f"{path} cannot be copied to {copy}: {error.strerror}.") from None
        return Model(str(path), copy, description)
