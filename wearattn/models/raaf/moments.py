"""The preset `moments`: each glimpse chooses a sensor and a place in time."""

from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.layers._common import Tensor
from wearattn.layers.moment_glimpses import MomentGlimpses
from wearattn.models._frames import (
    AUGMENTATION,
    FLOAT_OPS,
    centred_frame_features,
)
from wearattn.models._parts import classify, standardized_input
from wearattn.models.raaf.options import Options
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.runtime.description import Moments, OutputLayout

_SIZES = Options(filters=32, glimpse_units=64, units=96, hidden=48, copies=4)
_MANY_SENSORS = 4
# The reward for indecision fades with the learning rate. Without it the policy settles on the
# first cells that the classifier happens to learn, and the classifier then learns no others.
_ENTROPY_PER_RATE, _MOST_ENTROPY = 20.0, 0.2
# A softmax of this many times the scores is close to each cell's chance of the highest draw.
_SHARPNESS = 1.5


def _moments(inputs: ModelInputs, options: Options) -> Moments:
    """Each is a whole number of frames."""
    frame = inputs.frame_samples
    frames = inputs.window_samples // frame
    if options.moments > frames:
        raise InputError(
            f"{option('settings', 'moments')}: expected at most {frames}, the frames in a window; "
            f"received {options.moments}."
        )
    # With few sensors, the glimpses must be short to see only a quarter.
    each = max(frames // (8 if len(inputs.sensors) < _MANY_SENSORS else 4), 1)
    count = options.moments or frames // each
    return Moments(count=count, samples=frames // count * frame)


def _given_places(inputs: ModelInputs, options: Options, moments: int) -> list[int]:
    """The cells that `places` names."""
    names = [f"{sensor.lower()}:{n + 1}" for sensor in inputs.sensors for n in range(moments)]
    given = [place.strip() for place in options.places.split("+")] if options.places else []
    if not set(given) <= set(names) or len(set(given)) < len(given):
        raise InputError(
            f"{option('settings', 'places')}: expected different SENSOR:MOMENT joined by +, of the "
            f"sensors {listing(inputs.sensors, 20)} and the moments 1 to {moments}; received "
            f'"{options.places}".'
        )
    if given and (options.policy != "fixed" or options.glimpses not in (0, len(given))):
        raise InputError(
            f"{option('settings', 'places')}: expected it with policy=fixed, and one place for "
            "each of the glimpses."
        )
    return [names.index(place) for place in given]


def _glimpses(inputs: ModelInputs, options: Options) -> int:
    """By default they see at most a quarter of the cells."""
    moments = _moments(inputs, options).count
    cells, given = len(inputs.sensors) * moments, _given_places(inputs, options, moments)
    most = 8 if len(inputs.sensors) < _MANY_SENSORS else 4
    return len(given) or min(options.glimpses, cells) or int(np.clip(cells // 4, 1, most))


def _places(inputs: ModelInputs, options: Options) -> list[int]:
    """Where an unlearned policy looks."""
    moments, count = _moments(inputs, options).count, _glimpses(inputs, options)
    sensors = len(inputs.sensors)
    if options.policy == "learned":
        return []
    if options.policy == "random":
        # The fit has seeded NumPy. An export has no random numbers, so it keeps this draw.
        return np.random.permutation(sensors * moments)[:count].tolist()
    # Evenly through the window, and at each sensor in turn.
    turns = np.arange(count)
    at = (2 * turns + 1) * moments // (2 * count)
    sensor = turns * sensors // count if count < sensors else turns % sensors
    return _given_places(inputs, options, moments) or (sensor * moments + at).tolist()


def build(inputs: ModelInputs, options: Options) -> keras.Model:
    o = options.filled(_SIZES)
    window, x = standardized_input(inputs)
    x = centred_frame_features(x, inputs)
    x, glimpses = MomentGlimpses(
        inputs.sensor_groups,
        _moments(inputs, o).count,
        _glimpses(inputs, o),
        (o.filters, o.glimpse_units, o.units, o.hidden),
        o.policy,
        _places(inputs, o),
        name="stream",
    )(x)
    outputs = {"probabilities": classify(inputs, x), "glimpses": glimpses}
    return keras.Model(window, outputs, name="raaf")


class ReinforceMoments(keras.Model):
    """Runs several sampled episodes of each window. The classifier answers after every glimpse."""

    def __init__(self, model: keras.Model, copies: int) -> None:
        super().__init__()
        self.stream, self.classifier = map(model.get_layer, ("stream", "classifier"))
        self.encode = keras.Model(model.input, self.stream.input)
        self.copies = copies
        self.built = True

    def call(self, windows: Tensor, training: bool = False) -> dict[str, Tensor]:
        """`answers` is `(glimpses, copies × batch, labels)`; the rest is `explore`'s."""
        episodes = self.stream.explore(self.encode(windows, training=training), self.copies)
        return {**episodes, "answers": self.classifier(episodes["state"])}

    def loss_terms(self, labels: Tensor, outputs: dict[str, Tensor]) -> dict[str, Tensor]:
        answers = outputs["answers"]
        labels = ops.broadcast_to(ops.tile(labels, (self.copies, 1)), ops.shape(answers))
        terms = {"label": self.loss(labels[-1], answers[-1]) + self.loss(labels, answers)}
        if "log_prob" in outputs:
            rewards = ops.stop_gradient(ops.sum(labels * ops.log(answers + 1e-6), axis=2))
            terms["policy"] = -ops.mean(outputs["log_prob"] * self._advantages(rewards))
            chances = ops.log_softmax(_SHARPNESS * outputs["scores"])
            weight = ops.minimum(_ENTROPY_PER_RATE * self.optimizer.learning_rate, _MOST_ENTROPY)
            terms["entropy"] = weight * ops.mean(ops.sum(ops.exp(chances) * chances, axis=2))
        return terms

    def _advantages(self, rewards: Tensor) -> Tensor:
        """By how much a glimpse and those after it raised the right label's log probability.

        The baseline is the same gain in the window's other episodes, so a hard window is no fault
        of a glimpse. With one copy it is the batch's mean.
        """
        count = self.stream.glimpses
        later = np.triu(np.ones((count, count))) / np.arange(count, 0, -1)[:, None]
        gains = ops.matmul((later - np.eye(count, k=-1)).astype("float32"), rewards)
        gains = ops.reshape(gains, (count, self.copies, -1))
        gains -= ops.mean(gains, axis=1 if self.copies > 1 else 2, keepdims=True)
        return ops.reshape(gains, (count, -1)) / (ops.std(gains) + 1e-6)

    def compute_loss(self, x: Tensor, y: Tensor, y_pred: Any, *_: Any) -> Tensor:
        label, *others = self.loss_terms(y, y_pred).values()
        # The policy's terms give gradients, but their values say nothing in a training curve.
        return label + sum(term - ops.stop_gradient(term) for term in others)


def trainer(model: keras.Model, inputs: ModelInputs, options: Options) -> keras.Model:
    # Copies of an episode at fixed places would all be the same.
    copies = 1 if options.policy == "fixed" else options.filled(_SIZES).copies
    return ReinforceMoments(model, copies)


def check(inputs: ModelInputs, options: Options) -> None:
    moments = _moments(inputs, options)
    if _glimpses(inputs, options) == (cells := len(inputs.sensors) * moments.count):
        warn(
            "glimpses-see-all",
            f"A window has {cells} places to look at, so raaf takes {cells} glimpses, sees them "
            f"all and chooses nothing. Lower {option('settings', 'glimpses')}.",
        )
    if (rest := inputs.window_samples - moments.count * moments.samples) >= moments.samples:
        warn(
            "window-end-unseen",
            f"{moments.count} moments do not fill a window: raaf never sees its last "
            f"{rest / inputs.rate_hz:g} s. Choose another {option('settings', 'moments')} or "
            f"{arg('window_s')}.",
        )


def describe(inputs: ModelInputs, options: Options) -> OutputLayout:
    _glimpses(inputs, options)  # Refuses bad places before a run's folder is made.
    return OutputLayout(frame_rows=inputs.sensors, glimpse_moments=_moments(inputs, options))


SPEC = ModelSpec(
    build,
    Options(),
    recipe={"learning_rate": 0.01, "clip_norm": 5.0, "steps": 5000, **AUGMENTATION},
    trainer=trainer,
    check=check,
    describe=describe,
    # Only the dense layers are integers: rounded scores would tie, and glimpses go elsewhere.
    float_ops=(*FLOAT_OPS, "ARG_MAX", "MAXIMUM"),
    xla=True,
    ignores_scale=True,
)
