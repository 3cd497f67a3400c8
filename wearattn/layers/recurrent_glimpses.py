"""The attention stream: an LSTM that chooses where to look next."""

import warnings
from typing import Any, Self

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, require_at_least, serializable
from wearattn.layers.glimpse_net import GlimpseNet, frame_mask

_NET_ARGUMENTS = ("patch", "scales", "hidden", "units")


@serializable
class RecurrentGlimpses(Layer):
    """Takes several glimpses at each frame, and learns where to look (Chen et al., 3.2.2).

    An LSTM reads each glimpse, and a policy chooses the next location from the LSTM's state. The
    policy is a Gaussian, and REINFORCE trains it under plain `model.fit`, with any loss.

    In training, the layer samples `copies` episodes of each frame and returns the first. The others
    are its baseline: the reward is how much lower the model's loss is with one episode's state
    than with another's, as the loss's gradient estimates it. The paper's reward, 1 for a right
    label, needs labels, which a layer never sees; `explore` lets you write such a training step.

    Outside training, the layer follows the Gaussian's mean. The paper starts each frame from a
    random state and location; here the state starts at zero and the policy chooses the first
    location too. So an export needs no random numbers, and every frame's first glimpse is at the
    same learned place.

    Args:
        net: The `GlimpseNet` that takes each glimpse. Its patch must be smaller than the frame,
            or every location shows the same.
        glimpses: How many glimpses each frame gets.
        units: The width of the LSTM.
        stddev: The Gaussian's standard deviation, where a frame spans −1 to 1. The paper calls
            0.22 its variance; its authors' code uses it as the deviation.
        copies: How many episodes are sampled for each frame in training, at least 2.
        policy: `"learned"`, or one of two to compare it with. `"fixed"` spaces the glimpses evenly
            over the rows. `"random"` draws them uniformly in training, and keeps one draw
            afterwards.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        `(batch, frames, rows, columns, depth)`, as `ActivityFrames` gives. Frames are read apart
        from each other, and their mask is passed on.

    Output shape:
        The last states `(batch, frames, units)` and the locations `(batch, frames, glimpses, 2)`.
        A location is a row and a column, each from −1 to 1.

    Examples:
        >>> import keras
        >>> from wearattn.layers import ActivityFrames, GlimpseNet, RecurrentGlimpses
        >>> frames = ActivityFrames(frames=4)(keras.Input((128, 15)))
        >>> net = GlimpseNet(patch=(2, 9), hidden=32, units=32)
        >>> states, locations = RecurrentGlimpses(net, glimpses=3, units=48)(frames)
        >>> states.shape, locations.shape
        ((None, 4, 48), (None, 4, 3, 2))
    """

    def __init__(
        self,
        net: GlimpseNet,
        *,
        glimpses: int = 3,
        units: int = 48,
        stddev: float = 0.22,
        copies: int = 4,
        policy: str = "learned",
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        # The config holds only the net's arguments, so a subclass would load as another layer.
        if type(net) is not GlimpseNet:
            raise ValueError(
                f"net: expected a GlimpseNet, and no subclass of it; received {type(net).__name__}."
            )
        if policy not in ("learned", "fixed", "random"):
            raise ValueError(
                f'policy: expected "learned", "fixed" or "random"; received {policy!r}.'
            )
        if not stddev > 0:
            raise ValueError(f"stddev: expected more than 0; received {stddev}.")
        require_at_least(1, glimpses=glimpses, units=units)
        require_at_least(2, copies=copies)
        self.net = net
        self.glimpses = glimpses
        self.units = units
        self.stddev = stddev
        self.copies = copies
        self.policy = policy
        self.seeds = keras.random.SeedGenerator()
        self.input_spec = keras.InputSpec(ndim=5)

    def build(self, input_shape: Shape) -> None:
        if None in input_shape[1:]:
            raise ValueError(
                f"Expected a fixed size in every axis but the batch; received {input_shape}. Give "
                "the sizes in `keras.Input`."
            )
        self.input_spec.axes = dict(enumerate(input_shape[2:], start=2))
        if not self.net.built:
            self.net.build([(None, *input_shape[2:]), (None, 2)])
        self.cell = keras.layers.LSTMCell(self.units, dtype=self.dtype_policy)
        self.cell.build((None, self.net.units))
        if self.policy == "learned":
            # Looks that all began at the centre would seldom find a sensor at the edge.
            self.locator = self._dense(
                self.units, 2, activation="tanh", kernel_initializer="he_uniform", dtype="float32"
            )

    def call(self, inputs: Tensor, training: bool = False) -> tuple[Tensor, Tensor]:
        learning = training and self.policy == "learned"
        steps = self._run(inputs, self.copies if learning else 1, sample=training)
        state = steps[-1]["state"]
        locations = ops.concatenate([step["location"] for step in steps], axis=1)
        if learning:
            self._warn_if_nothing_is_chosen(inputs.shape[2:4])
            state = self._reinforced(state, sum(step["log_prob"] for step in steps))
            locations = locations[: ops.shape(state)[0]]
        frames = inputs.shape[1]
        return (
            ops.reshape(state, (-1, frames, self.units)),
            ops.reshape(locations, (-1, frames, self.glimpses, 2)),
        )

    def _warn_if_nothing_is_chosen(self, size: Shape) -> None:
        if all(patch >= frame for patch, frame in zip(self.net.patch, size, strict=True)):
            warnings.warn(
                f"The patch {self.net.patch} covers the whole frame {tuple(size)}, so every "
                "location shows the same and the policy has nothing to learn. Give the GlimpseNet "
                "a smaller patch.",
                stacklevel=2,
            )

    def _reinforced(self, states: Tensor, log_prob: Tensor) -> Tensor:
        """The first episode's state, plus a zero that carries REINFORCE's gradient to the policy.

        For two episodes, the gradient of the expected loss is E[ΔL ∇Δlog p] / 2. By the trapezoid
        rule ΔL is Δstate times the mean of the loss's gradients at both states. The episodes are
        drawn alike, so the gradient at the first serves for both, and backpropagation brings it.
        The mean state of the episodes would not do: it rewards a policy for scattering them.
        """
        states = ops.reshape(ops.cast(states, "float32"), (self.copies, -1, self.units))
        log_prob = ops.reshape(log_prob, (self.copies, -1, 1))
        ratio, change = log_prob[:1] - log_prob[1:], ops.stop_gradient(states[:1] - states[1:])
        zero = ops.mean((ratio - ops.stop_gradient(ratio)) * change, axis=0) / 2
        return ops.cast(states[0] + zero, self.compute_dtype)

    def explore(self, inputs: Tensor, copies: int) -> dict[str, Tensor]:
        """Samples episodes, for a training step of your own with another reward.

        Args:
            inputs: What the layer takes. The layer must have been built.
            copies: How many episodes to sample for each frame.

        Returns:
            Tensors of the shape `(copies × batch × frames, glimpses, ...)`: each glimpse's
                `location`, the LSTM's output `before` it, and its `state` after it. A learned
                policy adds `log_prob`, the log density of the location.
        """
        steps = self._run(inputs, copies, sample=True)
        return {name: ops.stack([step[name] for step in steps], axis=1) for name in steps[0]}

    def _run(self, inputs: Tensor, copies: int, sample: bool) -> list[dict[str, Tensor]]:
        images = ops.reshape(inputs, (-1, *inputs.shape[2:]))
        pyramid = self.net.pyramid(images)
        owners = ops.tile(ops.arange(ops.shape(images)[0]), [copies])
        states = [ops.zeros((ops.shape(owners)[0], self.units), self.compute_dtype)] * 2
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

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> tuple[Tensor, None]:
        return frame_mask(mask), None

    def compute_output_spec(self, inputs: Tensor, **_: Any) -> tuple[Tensor, Tensor]:
        states, locations = self.compute_output_shape(inputs.shape)
        dtype = self.compute_dtype
        return keras.KerasTensor(states, dtype), keras.KerasTensor(locations, "float32")

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:2], self.units), (*input_shape[:2], self.glimpses, 2)

    def get_config(self) -> dict[str, Any]:
        net = self.net.get_config()
        return {**super().get_config(), "net": {key: net[key] for key in _NET_ARGUMENTS}}

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Self:
        arguments = {key: config["net"][key] for key in _NET_ARGUMENTS}
        net = GlimpseNet(**arguments, dtype=config.get("dtype"))
        return super().from_config({**config, "net": net})
