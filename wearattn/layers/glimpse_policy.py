"""A Gaussian policy that chooses one cell of a grid of sensors and moments."""

import keras
from keras import ops

from wearattn.layers._common import Shape, Tensor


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
