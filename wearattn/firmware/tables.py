"""The layers' integers, in the order and form in which the C kernels read them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from wearattn.firmware.network import STATISTICS, Layer, Network, Part, Unsupported

# The dense kernel takes this many inputs at a time, and gives two outputs.
TILE = 4
# The kernels count codes from 0, where TFLite counts from -128.
_CODE_OFFSET, _LARGEST_CODE = 128, 255
# A multiplier has 32 bits after the point, and a sign.
_LARGEST_MULTIPLIER = 0.499


@dataclass(frozen=True, eq=False)
class Table:
    """One layer's stretch of the array `weights` in the C source, which starts at `first`.

    Attributes:
        numbers: Of 16 bits, in the order in which the kernel reads them.
        zero_point: Of its outputs.
    """

    name: str
    numbers: np.ndarray
    first: int
    inputs: int
    outputs: int
    zero_point: int


@dataclass(frozen=True)
class PartTables:
    first_input: int
    encoder: Table
    head: Table


@dataclass
class Tables:
    """
    Attributes:
        taps: The longest kernel, and at least three, the length that the DSP filter takes.
        filter_point: The bits after the point of a depthwise layer's weights.
        most_inputs: Of any dense layer.
        fits_halves: Whether those layers' outputs fit in 16 bits before they are cut to 8.
    """

    taps: int
    filter_point: int
    most_inputs: int = TILE
    fits_halves: bool = True
    layers: list[Table] = field(default_factory=list)
    parts: list[PartTables] = field(default_factory=list)
    blocks: list[tuple[Table, Table]] = field(default_factory=list)

    def add_dense(self, name: str, layer: Layer, group: int = TILE) -> Table:
        """Its outputs are filled up to a multiple of `group`."""
        more_outputs, more_inputs = (-np.array(layer.weights.shape)) % (group, TILE)
        weights = np.pad(layer.weights, ((0, more_outputs), (0, more_inputs)))
        biases = np.pad(_biases(layer), (0, more_outputs))
        multipliers = np.pad(_multipliers(layer), (0, more_outputs))
        units = [_fitted(*unit) for unit in zip(weights, biases, multipliers, strict=True)]
        numbers = [_pair(*pair) for pair in zip(units[::2], units[1::2], strict=True)]
        reach = np.abs(biases) + _reach(weights)
        self.fits_halves &= bool((reach * multipliers).max() < 30_000)
        self.most_inputs = max(self.most_inputs, weights.shape[1])
        return self._add(name, layer, np.concatenate(numbers), weights.shape)

    def add_depthwise(self, name: str, layer: Layer) -> Table:
        if _biases(layer).any():
            raise Unsupported("a depthwise layer has a bias")
        weights = np.rint(_filters(layer) * 2**self.filter_point)
        # From the newest step back. A shorter kernel ignores the oldest ones.
        more = ((0, -len(weights) % TILE), (0, self.taps - weights.shape[1]))
        weights = np.pad(weights[:, ::-1], more)
        pairs = weights.reshape(-1, 2, self.taps).transpose(0, 2, 1)
        return self._add(name, layer, pairs.ravel(), weights.shape)

    def _add(self, name: str, layer: Layer, numbers: np.ndarray, shape: tuple[int, ...]) -> Table:
        table = Table(
            name=name,
            numbers=numbers.astype(np.int64),
            first=sum(len(earlier.numbers) for earlier in self.layers),
            inputs=shape[1],
            outputs=shape[0],
            zero_point=layer.output.zero_point + _CODE_OFFSET,
        )
        self.layers.append(table)
        return table


def lay_out(network: Network, labels: int) -> Tables:
    filters = [_filters(depthwise) for depthwise, _ in network.blocks]
    largest = max(np.abs(weights).max() for weights in filters)
    point = min(math.floor(math.log2(32767 / (largest + 1e-9))), 20)
    if point < 1:
        raise Unsupported("a depthwise layer's weights do not fit in 16 bits")
    tables = Tables(max(3, *(weights.shape[1] for weights in filters)), point)
    for number, part in enumerate(network.parts):
        first, reordered = _by_input(part, network.inputs)
        encoder = tables.add_dense(f"Part {number}: encoder", reordered)
        head = tables.add_dense(f"Part {number}: head", _by_label(part.head, labels), group=2)
        tables.parts.append(PartTables(first, encoder, head))
    for number, (depthwise, pointwise) in enumerate(network.blocks):
        filtering = tables.add_depthwise(f"Block {number}: depthwise", depthwise)
        tables.blocks.append((filtering, tables.add_dense(f"Block {number}: pointwise", pointwise)))
    return tables


def _by_input(part: Part, input_count: int) -> tuple[int, Layer]:
    """Returns the part's first input, and an encoder of all statistics from there to its last."""
    statistics, inputs = np.divmod(part.features, input_count)
    first, last = int(inputs.min()), int(inputs.max())
    weights = np.zeros((len(part.encoder.weights), STATISTICS * (last - first + 1)), np.int64)
    weights[:, STATISTICS * (inputs - first) + statistics] = part.encoder.weights
    return first, replace(part.encoder, weights=weights)


def _by_label(head: Layer, labels: int) -> Layer:
    """With each label's terms together, where the file has each term's labels."""
    score = len(head.bias) - 1
    order = [*np.arange(score).reshape(-1, labels).T.ravel(), score]
    weights, scales, bias = head.weights[order], head.weight_scales[order], head.bias[order]
    return replace(head, weights=weights, weight_scales=scales, bias=bias)


def _biases(layer: Layer) -> np.ndarray:
    """For inputs that count from 0."""
    return layer.bias - (layer.input.zero_point + _CODE_OFFSET) * layer.weights.sum(axis=1)


def _multipliers(layer: Layer) -> np.ndarray:
    """What brings each output's sum to its codes."""
    return layer.input.scale * layer.weight_scales / layer.output.scale


def _filters(layer: Layer) -> np.ndarray:
    return layer.weights * _multipliers(layer)[:, None]


def _reach(weights: np.ndarray) -> np.ndarray:
    """The largest size of each output's sum."""
    return _LARGEST_CODE * np.maximum(weights.clip(min=0).sum(-1), -weights.clip(max=0).sum(-1))


Unit = tuple[np.ndarray, float, float]


def _fitted(weights: np.ndarray, bias: float, multiplier: float) -> Unit:
    """One output's weights, bias and multiplier, so that 256 times its sum fits in 30 bits.

    Only a unit that training left dead needs a change: it has a huge bias with a tiny multiplier,
    or a huge multiplier for inputs that stay 0.
    """
    if multiplier > _LARGEST_MULTIPLIER:
        bias, multiplier = bias * multiplier / _LARGEST_MULTIPLIER, _LARGEST_MULTIPLIER
    excess = (abs(bias) + _reach(weights)) / 2**22
    if excess < 1:
        return weights, bias, multiplier
    if multiplier * 2 * excess > _LARGEST_MULTIPLIER:
        raise Unsupported("a layer's sums do not fit in 32 bits")
    # Rounding may add to the weights, so there is room to spare.
    divisor = 2 * excess
    return np.rint(weights / divisor).astype(np.int64), bias / divisor, multiplier * divisor


def _pair(first: Unit, second: Unit) -> np.ndarray:
    """Two outputs' numbers, as `dense` in the C source describes them."""
    starts = [round(256 * second[1]) + round(first[1]), round(first[1])]
    multipliers = [round(second[2] * 2**31), round(first[2] * 2**32)]
    halves = np.array([starts, multipliers], "<i4").view("<i2")
    return np.concatenate([halves[0], first[0] + 256 * second[0], halves[1]])
