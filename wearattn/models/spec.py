"""What a model is given, and what it must provide."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pydantic import PositiveFloat, PositiveInt

from wearattn._settings import Settings
from wearattn.data.channels import sensor_of, sensors_of
from wearattn.firmware.size import LibrarySize
from wearattn.runtime.description import OutputLayout

if TYPE_CHECKING:
    import keras


# The models that read frames take the statistics of this much signal at a time.
FRAME_S = 0.16
# Frames grow for a very long window, and shrink for a very short one.
_FEWEST_FRAMES, _MOST_FRAMES = 8, 64


@dataclass(frozen=True)
class ModelInputs:
    """The windows that a model reads and the labels that it gives.

    Attributes:
        postures: Two or more of the classes are nearly still, such as sitting and standing.
    """

    labels: tuple[str, ...]
    channels: tuple[str, ...]
    rate_hz: PositiveFloat
    window_samples: PositiveInt
    hop_samples: PositiveInt
    mean: tuple[float, ...]
    scale: tuple[float, ...]
    postures: bool = False

    def __post_init__(self) -> None:
        if not len(self.channels) == len(self.mean) == len(self.scale):
            raise ValueError("expected a mean and a scale for each channel")

    @property
    def frame_samples(self) -> int:
        frame = max(round(FRAME_S * self.rate_hz), self.window_samples // _MOST_FRAMES)
        return max(min(frame, self.window_samples // _FEWEST_FRAMES), 2)

    @property
    def sensors(self) -> list[str]:
        return list(sensors_of(self.channels))

    @property
    def sensor_groups(self) -> list[int]:
        """Each channel's index into `sensors`."""
        sensors = self.sensors
        return [sensors.index(sensor_of(channel)) for channel in self.channels]


@dataclass(frozen=True)
class ModelSpec:
    """An architecture, in one of its presets.

    Attributes:
        build: Makes a model from `window`, in SI units, to a dict with `probabilities`, or for
            orders with `tokens`.
        options: The defaults of its `--set` keys.
        recipe: Where its training differs from the default `Recipe`.
        min_window_samples: The shortest window that it can read.
        attended: Names the last axis of its `sensor_attention`.
        trainer: Wraps it for `fit`, if cross-entropy on `probabilities` is not its whole loss.
        check: Warns of what a user should know about how it treats their data.
        describe: What its other outputs mean, for `model.json`.
        float_ops: TFLite operators, none with weights, that stay in float in its int8 form.
        streams: It can be exported to take only new samples and its own state.
        for_events: The same with its defaults for `--events`; `None` if it cannot learn events.
        xla: It trains faster when compiled by XLA, which on a CPU is slow for convolutions.
        most_folds: Up to this many wearers, `train` makes a fold for each by default.
        ignores_scale: A batch norm undoes the mean and scale of its input. So its folds learn
            nothing of their test from sharing them, and one compiled model serves all.
        finetune_steps: What it can do in some 15 s on a laptop.
        learns_whole_orders: It takes each order of activities from a single window.
        library_size: Of its C library, from its inputs, its options and whether it fires events;
            `None` if it has no C library.
    """

    build: Callable[[ModelInputs, Any], "keras.Model"]
    options: Settings = field(default_factory=Settings)
    recipe: Mapping[str, Any] = field(default_factory=dict)
    min_window_samples: int = 4
    attended: Callable[[ModelInputs, Any], list[str]] = lambda inputs, options: inputs.sensors
    trainer: Callable[["keras.Model", ModelInputs, Any], "keras.Model"] | None = None
    check: Callable[[ModelInputs, Any], None] = lambda inputs, options: None
    describe: Callable[[ModelInputs, Any], OutputLayout] = lambda inputs, options: OutputLayout()
    float_ops: tuple[str, ...] = ()
    streams: bool = False
    for_events: "ModelSpec | None" = None
    xla: bool = False
    most_folds: int = 3
    ignores_scale: bool = False
    finetune_steps: int = 400
    learns_whole_orders: bool = False
    library_size: Callable[[ModelInputs, Any, bool], LibrarySize] | None = None


# For cutting windows as `train` would, with no network and no TensorFlow.
NO_MODEL = ModelSpec(lambda inputs, options: None)
