"""The attention stream: an LSTM that chooses where to look next."""

from collections.abc import Mapping
from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import Shape, Tensor, serializable
from wearattn.layers.glimpse_net import GlimpseNet


@serializable
class RecurrentGlimpses(keras.layers.Layer):
    """Takes `glimpses` looks at every frame (Chen et al., section 3.2.2).

    Called as a layer, it follows the policy's mean, so it is deterministic. `explore` samples.
    The paper starts each frame from a random state and location; here the state starts at zero
    and the policy chooses the first location too, so that an export needs no random numbers.

    Args:
        net: Arguments of `GlimpseNet`.
        stddev: Of the Gaussian. The paper calls 0.22 its variance; its authors use it as this.
        policy: `learned`; or, for comparison, `fixed` (evenly spaced) or `random` (uniform while
            training, and one frozen draw afterwards).

    Input shape:
        `(batch, frames, rows, columns, depth)`.

    Output shape:
        The last states `(batch, frames, units)` and locations `(batch, frames, glimpses, 2)`.
    """

    def __init__(
        self,
        net: Mapping[str, Any],
        glimpses: int,
        units: int,
        stddev: float,
        policy: str,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.net = GlimpseNet(**net)
        self.glimpses = glimpses
        self.units = units
        self.stddev = stddev
        self.policy = policy
        self.seeds = keras.random.SeedGenerator()

    def build(self, input_shape: Shape) -> None:
        self.net.build([(None, *input_shape[2:]), (None, 2)])
        self.cell = keras.layers.LSTMCell(self.units)
        self.cell.build((None, self.net.units))
        if self.policy == "learned":
            # Looks that all began at the centre would seldom find a sensor at the edge.
            self.locator = keras.layers.Dense(2, activation="tanh", kernel_initializer="he_uniform")
            self.locator.build((None, self.units))

    def call(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        steps = self._run(inputs, copies=1, sample=False)
        locations = ops.concatenate([step["location"] for step in steps], axis=1)
        frames = inputs.shape[1]
        return (
            ops.reshape(steps[-1]["state"], (-1, frames, self.units)),
            ops.reshape(locations, (-1, frames, self.glimpses, 2)),
        )

    def explore(self, inputs: Tensor, copies: int) -> dict[str, Tensor]:
        """Sampled episodes, as `(copies × batch × frames, glimpses, ...)`.

        `state` is after each glimpse and `before` is before it. A learned policy adds `log_prob`.
        """
        steps = self._run(inputs, copies, sample=True)
        return {name: ops.stack([step[name] for step in steps], axis=1) for name in steps[0]}

    def _run(self, inputs: Tensor, copies: int, sample: bool) -> list[dict[str, Tensor]]:
        images = ops.reshape(inputs, (-1, *inputs.shape[2:]))
        pyramid = self.net.pyramid(images)
        owners = ops.tile(ops.arange(ops.shape(images)[0]), [copies])
        states = [ops.zeros((ops.shape(owners)[0], self.units))] * 2
        steps = []
        for number in range(self.glimpses):
            # Only the reward trains the policy, and the policy does not train the state.
            before = ops.stop_gradient(states[0])
            if self.policy == "learned":
                step = self._choose(before, sample)
            else:
                step = {"location": self._unlearned(number, owners, inputs.shape[1], sample)}
            state, states = self.cell(self.net.look(pyramid, owners, step["location"]), states)
            steps.append({**step, "before": before, "state": state})
        return steps

    def _choose(self, state: Tensor, sample: bool) -> dict[str, Tensor]:
        mean = self.locator(state)
        if not sample:
            return {"location": ops.stop_gradient(mean)}
        import tensorflow_probability as tfp

        gaussian = tfp.distributions.Independent(tfp.distributions.Normal(mean, self.stddev), 1)
        # A Normal's sample is differentiable, which would cancel the score function's gradient.
        drawn = ops.stop_gradient(gaussian.sample(seed=ops.cast(self.seeds.next(), "int32")))
        return {"location": ops.clip(drawn, -1, 1), "log_prob": gaussian.log_prob(drawn)}

    def _unlearned(self, number: int, owners: Tensor, frames: int, sample: bool) -> Tensor:
        count = ops.shape(owners)[0]
        if self.policy == "random" and sample:
            return keras.random.uniform((count, 2), -1, 1, seed=self.seeds)
        if self.policy == "random":
            places = np.random.RandomState(number).uniform(-1, 1, (frames, 2))
        else:
            places = np.tile([(2 * number + 1) / self.glimpses - 1, 0], (frames, 1))
        return ops.tile(places.astype("float32"), (count // frames, 1))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:2], self.units), (*input_shape[:2], self.glimpses, 2)

    def get_config(self) -> dict[str, Any]:
        net = self.net.get_config()
        return {
            **super().get_config(),
            "net": {key: net[key] for key in ("patch", "scales", "hidden", "units")},
            "glimpses": self.glimpses,
            "units": self.units,
            "stddev": self.stddev,
            "policy": self.policy,
        }
