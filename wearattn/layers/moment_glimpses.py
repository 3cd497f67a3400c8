"""Recurrent glimpses, each at one sensor for one moment."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, membership, serializable
from wearattn.layers.frame_statistics import FrameStatistics

# Taken off the score of a cell that was seen, so that no glimpse is wasted on it.
_SEEN = 50.0


@serializable
class MomentGlimpses(Layer):
    """Cuts a window into cells, sensors by moments, and reads `glimpses` of them in turn.

    The state holds only what was glimpsed, and where, and the policy sees only the state. Called as
    a layer, it follows the policy's mean, so it is deterministic. `explore` samples.

    Args:
        groups: Each channel's sensor.
        moments: Each has as many frames. Frames left over are dropped at the end.
        widths: Of a frame's features, a glimpse's, the state, and the policy's inner layer.
        policy: `learned`, `fixed`, or `random`: uniform while training.
        places: Where an unlearned policy looks, as `sensor × moments + moment`.

    Input shape:
        `(batch, frames, 4 × channels)`: `FrameStatistics`, with zero mean and unit variance.

    Output shape:
        The last state `(batch, units)` and the locations `(batch, 1, glimpses, 2)`: sensor and
        moment, from −1 for the first to 1 for the last.
    """

    def __init__(
        self,
        groups: Sequence[int],
        moments: int,
        glimpses: int,
        widths: Sequence[int],
        policy: str,
        places: Sequence[int] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.groups, self.widths, self.places = tuple(groups), tuple(widths), tuple(places)
        self.moments, self.glimpses, self.policy = moments, glimpses, policy
        self.sensors, self.units = max(groups) + 1, widths[2]
        self.seeds = keras.random.SeedGenerator()

    def build(self, input_shape: Shape) -> None:
        filters, width, units, hidden = self.widths
        self._frames = input_shape[1] // self.moments
        # One sensor's features are all that is not zero, so their number sets the scale.
        spread = keras.initializers.RandomNormal(0, (self.sensors / input_shape[2]) ** 0.5)
        self.frame = self._dense(input_shape[2], filters, use_bias=False, kernel_initializer=spread)
        zeros = {"use_bias": False, "kernel_initializer": "zeros"}
        self.frame_bias = self._dense(self.sensors, filters, **zeros)
        self.what = self._dense(self._frames * filters, width)
        self.where = self._dense(self.sensors + self.moments, width, use_bias=False)
        self.seen, self.recalled = self._dense(width, units), self._dense(units, units)
        if self.policy == "learned":
            self.locator = GlimpsePolicy(self.sensors, self.moments, self.glimpses, hidden)
            self.locator.build((None, units))

    def call(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        steps = self._run(inputs, copies=1, sample=False)
        axes = [np.linspace(-1, 1, count) for count in (self.sensors, self.moments)]
        table = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 2).astype("float32")
        locations = ops.concatenate([tf.gather(table, step["cell"]) for step in steps], axis=1)
        return steps[-1]["state"], ops.reshape(locations, (-1, 1, self.glimpses, 2))

    def explore(self, inputs: Tensor, copies: int) -> dict[str, Tensor]:
        """Sampled episodes, as `(glimpses, copies × batch, ...)`.

        Each `cell`, and the `state` after it. A learned policy adds `scores` and `log_prob`.
        """
        steps = self._run(inputs, copies, sample=True)
        return {name: ops.stack([step[name] for step in steps]) for name in steps[0]}

    def _run(self, inputs: Tensor, copies: int, sample: bool) -> list[dict[str, Tensor]]:
        used = inputs[:, : self.moments * self._frames]
        moments = ops.reshape(used, (-1, self._frames, inputs.shape[2]))
        owners = ops.tile(ops.arange(ops.shape(inputs)[0]), [copies])
        state = ops.zeros((ops.shape(owners)[0], self.units))
        cells = np.arange(self.sensors * self.moments, dtype="float32")
        barred = ops.zeros((ops.shape(owners)[0], len(cells)))
        steps = []
        for number in range(self.glimpses):
            if self.policy == "learned":
                # Only the reward trains the policy, and the policy does not train the state.
                scores = self.locator.scores(ops.stop_gradient(state), number)
                step = self._choose(scores - barred, sample)
            elif self.policy == "random" and sample:
                chances = keras.random.uniform(ops.shape(barred), seed=self.seeds)
                step = {"cell": ops.argmax(chances - barred, axis=1)}
            else:
                step = {"cell": ops.zeros_like(owners) + self.places[number]}
            # A test for equality would become ONE_HOT, which TFLite Micro lacks.
            distance = ops.abs(ops.cast(step["cell"][:, None], "float32") - cells)
            barred += _SEEN * ops.maximum(1 - distance, 0)
            # A maximum keeps what a telling glimpse showed, however many others saw only rest.
            glimpse = self._read(moments, owners, step["cell"])
            state = ops.maximum(state, self.seen(glimpse) + self.recalled(state))
            steps.append({**step, "state": state})
        return steps

    def _choose(self, scores: Tensor, sample: bool) -> dict[str, Tensor]:
        if not sample:
            # Keras's argmax tests sign bits, which TFLite cannot.
            return {"cell": tf.argmax(scores, axis=1, output_type=tf.int32)}
        cell, log_prob = draw(scores, self.seeds.next())
        return {"cell": cell, "log_prob": log_prob, "scores": scores}

    def _read(self, moments: Tensor, owners: Tensor, cell: Tensor) -> Tensor:
        """Reads one cell of each owner's window from `(batch × moments, frames, features)`."""
        sensor_of, moment_of = np.divmod(np.arange(self.sensors * self.moments), self.moments)
        # TFLite Micro gathers no integers.
        sensor, moment = (
            ops.cast(tf.gather(of.astype("float32"), cell), "int32")
            for of in (sensor_of, moment_of)
        )
        masks = np.tile(membership(self.groups).T, FrameStatistics.COUNT)
        of_moment = tf.gather(moments, owners * self.moments + moment)
        cell_features = of_moment * tf.gather(masks, sensor)[:, None]
        x = self.frame(ops.reshape(cell_features, (-1, cell_features.shape[2])))
        x = ops.reshape(x, (-1, self._frames, x.shape[1]))
        place = tf.gather(np.hstack([membership(list(of)) for of in (sensor_of, moment_of)]), cell)
        x = ops.relu(x + self.frame_bias(place[:, : self.sensors])[:, None])
        what = self.what(ops.reshape(x, (-1, self._frames * x.shape[2])))
        return ops.relu(what + self.where(place))

    def sharp_area(self, location: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Masks `(..., sensors)` and `(..., moments)` of what is read at locations."""
        rows, columns = (
            np.rint((location[..., axis, None] + 1) / 2 * (count - 1)) == np.arange(count)
            for axis, count in enumerate((self.sensors, self.moments))
        )
        return rows, columns

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (input_shape[0], self.units), (input_shape[0], 1, self.glimpses, 2)


def draw(scores: Tensor, seed: Tensor) -> tuple[Tensor, Tensor]:
    """The cell whose Gaussian draws highest, and the log density of its winning with that draw."""
    import tensorflow_probability as tfp

    # The scores' scale is learned, so the policy widens or narrows its own deviation.
    gaussian = tfp.distributions.Normal(scores, 1.0)
    # A Normal's sample is differentiable, which would cancel the score function's gradient.
    drawn = ops.stop_gradient(gaussian.sample(seed=ops.cast(seed, "int32")))
    cell, highest = ops.argmax(drawn, axis=1), ops.max(drawn, axis=1, keepdims=True)
    # Of the others it only matters that they drew less; their values would be noise.
    won, lost = gaussian.log_prob(highest), ops.log(gaussian.cdf(highest) + 1e-6)
    winner = ops.one_hot(cell, scores.shape[1])
    return cell, ops.sum(winner * won + (1 - winner) * lost, axis=1)


class GlimpsePolicy(keras.layers.Layer):
    """Scores every cell. Each score is the mean of a Gaussian, and the highest draw wins.

    One Gaussian over a sensor's number would take neighbours in a list to be alike, and could not
    hesitate between two places far apart.
    """

    def __init__(self, sensors: int, moments: int, glimpses: int, hidden: int) -> None:
        super().__init__()
        self.sensors, self.moments, self.glimpses, self.hidden = sensors, moments, glimpses, hidden

    def build(self, input_shape: Shape) -> None:
        self.think = keras.layers.Dense(self.hidden, use_bias=False)
        self.think.build(input_shape)
        self.turns = self.add_weight(name="turns", shape=(self.glimpses, self.hidden))
        # It starts with no liking, so that the classifier first learns from every cell.
        small = keras.initializers.RandomNormal(0, 0.01)
        self.liking = keras.layers.Dense(self.sensors + self.moments, kernel_initializer=small)
        self.liking.build((None, self.hidden))

    def scores(self, state: Tensor, number: int) -> Tensor:
        """`(batch, cells)` for this glimpse: a liking for the sensor plus one for the moment."""
        liking = self.liking(ops.relu(self.think(state) + self.turns[number]))
        cells = liking[:, : self.sensors, None] + liking[:, None, self.sensors :]
        return ops.reshape(cells, (-1, self.sensors * self.moments))
