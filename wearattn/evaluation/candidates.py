"""The changes that `tune` tries, and the options that they lead to."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._notices import collecting
from wearattn.data.channels import sensor_of, vectors_of
from wearattn.data.editing import names_for
from wearattn.data.splits import Split
from wearattn.firmware.size import LibrarySize
from wearattn.models.spec import FRAME_S, ModelInputs
from wearattn.run.options import TrainConfig
from wearattn.tasks import task_of
from wearattn.tasks.recipe import resolve_settings, setting_keys
from wearattn.training.train_run import Training

SENSORS = "channels"
_TURNS_DEG, _LOWEST_RATE_HZ = (10, 60), 20
# Those that a model too large for its budget may take. The largest that fits is taken.
_WIDTHS = (1.75, 1.5, 1.25, 1, 0.875, 0.75, 0.625, 0.5, 0.375, 0.25)
# Of each class's recordings. With fewer, a window would win by leaving the hard ones out.
_LEAST_KEPT = 0.9


@dataclass(frozen=True)
class Change:
    """One of `train`'s options or settings. A candidate has at most one change of each `kind`."""

    kind: str
    text: str
    options: Mapping[str, Any] = field(compare=False)


Candidate = frozenset[Change]


@dataclass(frozen=True)
class Plan:
    """A candidate that can be fitted. `size` is of its C library, if the model has one."""

    config: TrainConfig
    size: LibrarySize | None
    text: str


def joined(candidate: Candidate, changes: Iterable[Change]) -> Candidate:
    return frozenset({change.kind: change for change in (*candidate, *changes)}.values())


class Candidates:
    """`fixed` names the options and settings that the user gave, which are left as they are."""

    def __init__(self, training: Training, fixed: Collection[str], budget: LibrarySize) -> None:
        self._training, self._budget, self._fixed = training, budget, fixed
        self._inputs, self._keys = training.data.inputs, setting_keys(training.spec)
        self._plans: dict[Candidate, Plan | None] = {}
        self._prepared: dict[str, ModelInputs | None] = {_data_key(training.config): self._inputs}
        self._held, self.splits = training.data.count_bouts(), _splits_of(training)
        self.config = training.config
        self.sensors = [] if SENSORS in fixed else self._inputs.sensors

    def without(self, sensors: Collection[str]) -> Change:
        kept = [name for name in self._inputs.channels if sensor_of(name) not in sensors]
        gone = [name for name in self._inputs.sensors if name in sensors]
        options = {SENSORS: names_for(kept, self._training.dataset)}
        return Change(SENSORS, f"without {listing(gone, len(gone), 1000)}", options)

    def changes(self) -> Iterator[Change]:
        """All but those of the sensors, with the likeliest to win first."""
        inputs, (longer, longest, shorter) = self._inputs, task_of(self.config).window_factors
        yield from self._window(longer)
        if vectors_of(inputs.channels):
            yield from self._setting("turn", "rotation_deg", _TURNS_DEG[0])
            yield from self._setting("turn", "orientation", "any")
        yield from self._setting("size", "width", 2)
        yield from self._window(longest)
        if vectors_of(inputs.channels):
            yield from self._setting("turn", "rotation_deg", _TURNS_DEG[1])
        yield from self._window(shorter)
        if "rate_hz" not in self._fixed and inputs.rate_hz >= 2 * _LOWEST_RATE_HZ:
            rate_hz = round(inputs.rate_hz / 2)
            yield Change("rate_hz", f"{rate_hz} Hz", {"rate_hz": rate_hz})
        yield from self._setting("size", "size", "tiny")

    def reference(self) -> Candidate:
        """The default, or else the least change with which a model fits the budget."""
        singles = [frozenset({change}) for change in self.changes()]
        alone = [self.without(set(self.sensors) - {name}) for name in self.sensors]
        alone = alone if len(alone) > 1 else []
        fewer = [joined(each, [change]) for each in (frozenset(), *singles) for change in alone]
        for candidate in (frozenset(), *singles, *fewer):
            if self.plan(candidate):
                return candidate
        smallest = min(self._sizes(self._training.config, self._inputs), key=lambda p: p.size or ())
        assert smallest.size
        flash_kb, ram_kb = (size / 1024 for size in smallest.size)
        raise InputError(
            f"Expected a budget that some model fits; the narrowest takes up to {flash_kb:.1f} KB "
            f"of flash and {ram_kb:.1f} KB of RAM, and fewer sensors or a shorter window do not "
            f"make up for that. Raise {arg('flash_kb')} or {arg('ram_kb')}."
        )

    def plan(self, candidate: Candidate) -> Plan | None:
        """`None` if it does not suit the data or the budget."""
        if candidate not in self._plans:
            self._plans[candidate] = self._planned(sorted(candidate, key=lambda c: c.kind))
        return self._plans[candidate]

    def _planned(self, changes: list[Change]) -> Plan | None:
        config = TrainConfig.merged(dict(self._training.config), *(c.options for c in changes))
        if not (inputs := self._inputs_of(config)):
            return None
        for plan in self._sizes(config, inputs):
            if not plan.size or all(np.less_equal(plan.size, self._budget)):
                # A narrower width takes the place of the one that was asked for.
                texts = [c.text for c in changes if not (plan.text and c.text.startswith("width"))]
                text = ", ".join(filter(None, [*texts, plan.text])) or "the default"
                return Plan(plan.config, plan.size, text)
        return None

    def _sizes(self, config: TrainConfig, inputs: ModelInputs) -> Iterator[Plan]:
        """As it is, and then ever narrower."""
        spec = self._training.spec

        def plan_of(config: TrainConfig, text: str) -> Plan:
            options = resolve_settings(config, spec)[1]
            size = spec.library_size and spec.library_size(inputs, options, config.events)
            return Plan(config, size, text)

        yield plan_of(config, "")
        if spec.library_size and "width" not in self._fixed:
            widest = resolve_settings(config, spec)[1].width
            for width in (width for width in _WIDTHS if width < widest):
                settings = {**config.settings, "width": width}
                if width == 1:  # The default, which must not be fitted again under another name.
                    del settings["width"]
                yield plan_of(config.but(settings=settings), f"width={width:g}")

    def _inputs_of(self, config: TrainConfig) -> ModelInputs | None:
        if (key := _data_key(config)) not in self._prepared:
            self._prepared[key] = None
            try:
                with collecting():
                    training = Training.of(self._training.dataset, config)
            except InputError:
                return None
            keeps_enough = (training.data.count_bouts() >= _LEAST_KEPT * self._held).all()
            if keeps_enough and self._has_same_folds(training):
                self._prepared[key] = training.data.inputs
        return self._prepared[key]

    def _has_same_folds(self, training: Training) -> bool:
        """Candidates are compared fold by fold, so all must hold out the same wearers."""
        with collecting():
            held_out = [split.subjects["test"] for split in _splits_of(training)]
        return held_out == [split.subjects["test"] for split in self.splits]

    def _window(self, factor: float) -> Iterator[Change]:
        if "window_s" not in self._fixed:
            seconds = factor * self._inputs.window_samples / self._inputs.rate_hz
            seconds = round(max(round(seconds / FRAME_S), 2) * FRAME_S, 2)
            yield Change("window_s", f"window {seconds:g} s", {"window_s": seconds})

    def _setting(self, kind: str, key: str, value: object) -> Iterator[Change]:
        if key in self._keys and key not in self._fixed:
            yield Change(kind, f"{key}={value}", {"settings": {key: value}})


def _data_key(config: TrainConfig) -> str:
    """Preparing resamples all the data, and no other option changes what comes of it."""
    orientation = config.settings.get("orientation")
    return repr((config.channels, config.window_s, config.rate_hz, orientation))


def _splits_of(training: Training) -> list[Split]:
    return [fold.split for fold in training.folds()]
