"""The JSON files of a run folder. `docs/formats.md` explains them."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from wearattn._settings import SettingValue
from wearattn.metrics import Scores, as_agreement
from wearattn.models.own.record import OwnRecord
from wearattn.models.spec import ModelInputs
from wearattn.run.options import TrainConfig, with_preset
from wearattn.run.results import KeptAdvice, PoolFacts, SelfCheck, Tuned
from wearattn.runtime.description import EventRule, Kind, OutputLayout, with_kind
from wearattn.runtime.rules import UnknownRule
from wearattn.saving.records import Record, Stored, Warned, checksum_of, omitted_if_none

# The options of reading that name further recordings.
MORE_DATA = ("background_data", "unlabelled_data")
# A model that learns from larger turns than this is meant for a device worn any way round.
ANY_WAY_DEG = 90
# The scores that picking can flatter.
_SHARES = ("macro_f1", "accuracy", "recall", "precision", "f1")
_COUNTS = ("false_per_hour", "hits", "false_firings", "stray_firings")


def is_any_way_round(layout: OutputLayout, rotation_deg: float) -> bool:
    """Whether the model is meant for a device that is turned in any way."""
    return bool(layout.gravity_frames) or rotation_deg > ANY_WAY_DEG


class DataIdentity(Record):
    """`fingerprint` tells the windows of each part, and `digest` every sample and label.

    Attributes:
        axes: For a sensor whose axes are known not to be Android's, how they lie in those.
        pool: The digest of the unlabelled recordings that were sampled.
    """

    source: str
    fingerprint: str
    digest: str | None = None
    axes: dict[str, tuple[str, ...]] | None = omitted_if_none()
    pool: str | None = omitted_if_none()


class RunConfig(Stored):
    """`config.json`. People rename labels in it, so only its `numbers` have a checksum.

    Attributes:
        task: What the model reads and gives. The stored format fixes this name.
        code: The digest of the code that trained it.
    """

    CHECKSUM = False

    kind: Kind
    options: TrainConfig
    recipe: dict[str, SettingValue]
    model_options: dict[str, SettingValue]
    task: ModelInputs
    sensors: list[str]
    description: OutputLayout = OutputLayout()
    data: DataIdentity
    code: str | None = None
    own_model: OwnRecord | None = omitted_if_none()
    versions: dict[str, str]

    @model_validator(mode="before")
    @classmethod
    def _brought_up_to_date(cls, content: Any) -> Any:
        return with_kind(with_preset(content), content.get("description"))

    @property
    def any_way_round(self) -> bool:
        return is_any_way_round(self.description, float(self.recipe.get("rotation_deg", 0)))

    @property
    def numbers(self) -> str:
        """A checksum of what the weights were trained for, and cannot do without."""
        task, layout = self.task, self.description
        steps = [(s.stride, s.field) for s in (layout.time_attention, layout.locating) if s]
        window = (task.rate_hz, task.window_samples, task.hop_samples, task.mean, task.scale)
        return checksum_of([self.kind, len(task.labels), *window, steps])


class Place(Record):
    """A path relative to the run, or a data set's name; neither for data in memory."""

    path: str | None = omitted_if_none()
    name: str | None = omitted_if_none()


class Reading(Record):
    data: list[Place]
    labels: Place | None
    input_rate_hz: float | None
    map: str | dict[str, str] | None
    units: str | dict[str, str] | None
    pattern: str | None
    exclude: list[str] = Field(default_factory=list)
    skip_bad: bool = False
    encoding: str | None = None
    relabel: str | dict[str, str] | None = None
    time_zone: str | None = None
    background_data: list[Place] | None = omitted_if_none()
    unlabelled_data: list[Place] | None = omitted_if_none()


class Calibration(Record):
    temperature: float
    unknown_below: float


class Metrics(Warned, Stored):
    """`metrics.json`, which marks a finished run. `checksums` are of the run's other files.

    Attributes:
        model_labelled, partly_model_labelled: Whether a model gave all the labels, or only some.
        bouts_s: How long each class typically lasts.
        reading: Where its data was and how that was read, for the commands of `advice`.
    """

    model: str
    parameters: int
    labels: list[str]
    subjects: dict[str, list[str]]
    split_by: str
    model_labelled: bool = False
    val: Scores | None
    test: Scores | None
    calibration: Calibration | None = None
    refit_all: bool
    scores_of: str
    partly_model_labelled: bool | None = omitted_if_none()
    epochs: int
    seconds: float
    devices: list[str]
    folds: list[list[str]] = Field(default_factory=list)
    events: EventRule | None = omitted_if_none()
    unknown: UnknownRule | None = omitted_if_none()
    bouts_s: list[float] | None = omitted_if_none()
    pool: PoolFacts | None = omitted_if_none()
    advice: list[KeptAdvice] | None = omitted_if_none()
    tuned: Tuned | None = omitted_if_none()
    reading: Reading | None = omitted_if_none()
    self_check: SelfCheck | None = omitted_if_none()
    seen_before: list[str] | None = omitted_if_none()
    checksums: dict[str, str] = Field(default_factory=dict)

    @field_validator("val", "test")
    @classmethod
    def _called_agreement(cls, scores: Scores | None, info: ValidationInfo) -> Scores | None:
        """Also in the runs of earlier releases."""
        return as_agreement(scores) if scores and info.data.get("model_labelled") else scores

    def unpicked(self, scores: dict[str, Any] | None) -> dict[str, Any] | None:
        """A file's scores on the folds, less what `tune` gained there only by picking on them."""
        if not (scores and self.test and self.tuned and "picked" in self.tuned):
            return scores
        return _moved(scores, self.tuned["picked"], self.test)

    @property
    def seen_subjects(self) -> list[str]:
        """Those who are not new to the saved model: it was trained or tuned on them."""
        parts = ("train", "val", "test") if self.refit_all else ("train", "val")
        names = (name for part in parts for name in self.subjects[part])
        pooled = self.pool["subjects"] if self.pool and self.pool["used"] else ()
        return list(dict.fromkeys([*(self.seen_before or ()), *names, *pooled]))


def _moved(
    scores: Mapping[str, Any], before: Mapping[str, Any], after: Mapping[str, Any]
) -> dict[str, Any]:
    moved = dict(scores)
    for key in _SHARES + _COUNTS:
        if all(each.get(key) is not None for each in (scores, before, after)):
            value = max(scores[key] + after[key] - before[key], 0)
            moved[key] = min(value, 1.0) if key in _SHARES else value
    if "events" in scores:
        moved["events"] = _moved(scores["events"], before["events"], after["events"])
    return moved


class Epoch(Record):
    epoch: int
    loss: float
    val_macro_f1: float | None = omitted_if_none()


class History(Stored):
    epochs: list[Epoch]
    refit_epochs: list[Epoch] | None = omitted_if_none()


class SplitRecord(Stored):
    """`split.json`: what each of `train`, `val` and `test` held.

    Attributes:
        tested_s: In a fold, the start and end of each held-out piece, by recording.
    """

    by: str
    subjects: dict[str, list[str]]
    windows: dict[str, int]
    recordings: dict[str, list[str]]
    tested_s: dict[str, list[tuple[float, float]]] | None = omitted_if_none()


class Resume(Stored):
    """`resume.json`: how an unfinished run read its data."""

    REMEDY = "Name the data again after `wearattn train`."

    reading: Reading
