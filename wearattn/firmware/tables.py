"""The layers' integers, in the order and form in which the C kernels read them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from wearattn.firmware.network import STATISTICS, Layer, Network, Part, Unsupported

# The dense kernel takes this many inputs to this many outputs at a time.
GROUP = 4
# The kernels count codes from 0, where TFLite counts from -128.
_CODE_OFFSET, _LARGEST_CODE = 128, 255


@dataclass(frozen=True, eq=False)
class Table:
    """One layer's stretch of the arrays `weights` and `units` in the C source.

    Attributes:
        weights: In the order in which the kernel reads them.
        unit_pairs: `(pairs of outputs, 3, 2)`: their biases, multipliers and shifters.
        zero_point: Of its outputs.
    """

    name: str
    weights: np.ndarray
    unit_pairs: np.ndarray
    first_weight: int
    first_pair: int
    inputs: int
    outputs: int
    zero_point: int


@dataclass(frozen=True)
class PartTables:
    first_channel: int
    encoder: Table
    head: Table


@dataclass
class Tables:
    """`taps` is the longest kernel, and at least three, the length that the DSP filter takes."""

    taps: int
    layers: list[Table] = field(default_factory=list)
    parts: list[PartTables] = field(default_factory=list)
    blocks: list[tuple[Table, Table]] = field(default_factory=list)

    def add_dense(self, name: str, layer: Layer) -> Table:
        weights, units = _fixed_point(layer)
        weights = np.pad(weights, ((0, 0), (0, -weights.shape[1] % GROUP)))
        tiles = weights.reshape(len(weights) // GROUP, GROUP, -1, GROUP).transpose(0, 2, 1, 3)
        return self._add(name, layer, tiles.ravel(), units, weights.shape[1])

    def add_depthwise(self, name: str, layer: Layer) -> Table:
        weights, units = _fixed_point(layer)
        # From the newest step back. A shorter kernel ignores the oldest ones.
        weights = np.pad(weights[:, ::-1], ((0, 0), (0, self.taps - weights.shape[1])))
        first, second = weights[0::2], weights[1::2]
        pairs = np.hstack([first[:, 1:], first[:, :1], second])
        return self._add(name, layer, pairs.ravel(), units, self.taps)

    def _add(
        self, name: str, layer: Layer, weights: np.ndarray, units: np.ndarray, inputs: int
    ) -> Table:
        table = Table(
            name=name,
            weights=weights,
            unit_pairs=units.reshape(-1, 2, 3).transpose(0, 2, 1),
            first_weight=sum(len(earlier.weights) for earlier in self.layers),
            first_pair=sum(len(earlier.unit_pairs) for earlier in self.layers),
            inputs=inputs,
            outputs=len(units),
            zero_point=layer.output.zero_point + _CODE_OFFSET,
        )
        self.layers.append(table)
        return table


def lay_out(network: Network) -> Tables:
    kernel_sizes = [depthwise.weights.shape[1] for depthwise, _ in network.blocks]
    tables = Tables(taps=max([3, *kernel_sizes]))
    for number, part in enumerate(network.parts):
        first, reordered = _by_channel(part, network.inputs)
        encoder = tables.add_dense(f"Part {number}: encoder", reordered)
        head = tables.add_dense(f"Part {number}: head", part.head)
        tables.parts.append(PartTables(first, encoder, head))
    for number, (depthwise, pointwise) in enumerate(network.blocks):
        filtering = tables.add_depthwise(f"Block {number}: depthwise", depthwise)
        tables.blocks.append((filtering, tables.add_dense(f"Block {number}: pointwise", pointwise)))
    return tables


def _by_channel(part: Part, channel_count: int) -> tuple[int, Layer]:
    """Returns the part's first channel, and an encoder of all statistics from there to its last."""
    statistics, channels = np.divmod(part.features, channel_count)
    first, last = int(channels.min()), int(channels.max())
    weights = np.zeros((len(part.encoder.weights), STATISTICS * (last - first + 1)), np.int64)
    weights[:, STATISTICS * (channels - first) + statistics] = part.encoder.weights
    return first, replace(part.encoder, weights=weights)


def _fixed_point(layer: Layer) -> tuple[np.ndarray, np.ndarray]:
    """Weights and units with which the kernels round as TFLite does, for whole groups of outputs.

    TFLite takes the high word of `2 × sum × multiplier`, and then shifts it; both round. Here the
    weights and the bias carry the factor 2, and the shift is the high word of another product.
    """
    weights = layer.weights
    bias = layer.bias - (layer.input.zero_point + _CODE_OFFSET) * weights.sum(axis=1)
    rows = len(weights) + -len(weights) % GROUP
    scaled, units = np.zeros((rows, weights.shape[1]), np.int64), np.zeros((rows, 3), np.int64)
    for number, weight_scale in enumerate(layer.weight_scales):
        fraction, exponent = math.frexp(layer.input.scale * weight_scale / layer.output.scale)
        multiplier = math.floor(fraction * 2**31 + 0.5)
        if multiplier == 2**31:
            multiplier, exponent = 2**30, exponent + 1
        largest_sum = abs(int(bias[number])) + _LARGEST_CODE * int(np.abs(weights[number]).sum())
        # The shift must be 2 or more, so a rare output with a large scale gets a larger factor. One
        # with a huge bias has room for none. Either may then differ from TFLite by a code.
        doublings = max(1, exponent + 3) if largest_sum < 2**30 else 0
        shift = doublings - 1 - exponent
        if shift < 2 or doublings > 8 or largest_sum << doublings >= 2**31:
            raise Unsupported("a layer's sums do not fit in 32 bits")
        scaled[number] = weights[number] << doublings
        units[number] = bias[number] << doublings, multiplier, 2**32 >> shift
    return scaled, units
