"""A retina, and the network that joins what it sees with where it looks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from keras import ops

from wearattn.layers._common import Shape, Tensor, serializable


@dataclass(frozen=True, eq=False)
class _Level:
    """One resolution: a patch has `cells`, each the mean of `step` cells of the image."""

    step: np.ndarray
    cells: np.ndarray


@serializable
class GlimpseNet(keras.layers.Layer):
    """relu(Linear(Linear(ρ(image, l)) + Linear(l))), Chen et al.'s equation 3.

    The retina ρ takes `scales` patches round the location, each covering twice as much as the
    last at half the resolution. A patch stays inside the image, so one that is as wide as the
    image ignores the location's column and keeps its full resolution that way.

    Args:
        patch: Rows and columns of each patch.
        hidden, units: Widths of the inner and the outer linear layers.

    Input shape:
        The image `(batch, rows, columns, depth)` and the location `(batch, 2)`: row and column,
        from −1 to 1.

    Output shape:
        `(batch, units)`.
    """

    def __init__(
        self,
        patch: Sequence[int] = (8, 9),
        *,
        scales: int = 2,
        hidden: int = 128,
        units: int = 220,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        if len(patch) != 2 or min(*patch, scales) < 1:
            raise ValueError(
                f"Expected a patch of rows and columns, and scales, all at least 1; received "
                f"{patch} and {scales}."
            )
        self.patch = tuple(patch)
        self.scales = scales
        self.hidden = hidden
        self.units = units

    def build(self, input_shape: Shape) -> None:
        self._size, self._depth = np.array(input_shape[0][1:3]), input_shape[0][3]
        narrow = np.array([True, self.patch[1] < self._size[1]])
        steps = {tuple(np.minimum(2 ** (s * narrow), self._size)) for s in range(self.scales)}
        self._levels = [
            _Level(np.array(step), np.minimum(self.patch, self._size // step))
            for step in sorted(steps)
        ]
        seen = sum(int(level.cells.prod()) for level in self._levels) * self._depth
        self.what, self.where = keras.layers.Dense(self.hidden), keras.layers.Dense(self.hidden)
        self.joint = keras.layers.Dense(self.units, activation="relu")
        for layer, width in ((self.what, seen), (self.where, 2), (self.joint, self.hidden)):
            layer.build((None, width))

    def call(self, inputs: Sequence[Tensor]) -> Tensor:
        images, location = inputs
        return self.look(self.pyramid(images), ops.arange(ops.shape(images)[0]), location)

    def pyramid(self, images: Tensor) -> Tensor:
        """Every resolution of every image, as a table that `look` reads many times."""
        levels = [
            ops.average_pool(images, level.step.tolist(), strides=1)
            if level.step.max() > 1
            else images
            for level in self._levels
        ]
        # Patches as wide as the image are read a whole row at a time.
        width = self._depth * (self._size[1] if self._whole_rows else 1)
        tables = [ops.reshape(x, (-1, np.prod(x.shape[1:]) // width, width)) for x in levels]
        return ops.concatenate(tables, axis=1) if len(tables) > 1 else tables[0]

    @property
    def _whole_rows(self) -> bool:
        return self.patch[1] >= self._size[1]

    def retina(self, pyramid: Tensor, owners: Tensor, location: Tensor) -> Tensor:
        """The patches, flat. `owners` gives each location's image."""
        # Whole numbers from here on: quantization would blur indices that are floats.
        centre = ops.cast(
            location * ((self._size - 1) / 2).astype("float32")
            + (self._size / 2).astype("float32"),
            "int32",
        )
        base, indices = ops.reshape(ops.cast(owners, "int32"), (-1, 1)) * pyramid.shape[1], []
        for level in self._levels:
            extent, size = level.cells * level.step, self._size - level.step + 1
            corner = ops.maximum(centre - np.int32(extent // 2), 0)
            corner = ops.minimum(corner, np.int32(self._size - extent))
            rows, columns = (np.arange(n) * s for n, s in zip(level.cells, level.step, strict=True))
            if self._whole_rows:
                indices.append(corner[:, :1] + (base + np.int32(rows)))
            else:
                within = np.int32(np.add.outer(rows * size[1], columns).ravel())
                indices.append(corner[:, :1] * int(size[1]) + corner[:, 1:] + (base + within))
            base = base + int(size[0] if self._whole_rows else size.prod())
        flat = ops.concatenate(indices, axis=1) if len(indices) > 1 else indices[0]
        patches = tf.gather(ops.reshape(pyramid, (-1, pyramid.shape[2])), flat)
        return ops.reshape(patches, (-1, self.what.kernel.shape[0]))

    def sharp_area(self, location: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Masks `(..., rows)` and `(..., columns)` of what the finest patch reads at locations."""
        centre = (location * (self._size - 1) / 2 + self._size / 2).astype(int)
        cells = self._levels[0].cells
        corner = np.clip(centre - cells // 2, 0, self._size - cells)
        offsets = [np.arange(self._size[axis]) - corner[..., axis, None] for axis in (0, 1)]
        rows, columns = ((at >= 0) & (at < n) for at, n in zip(offsets, cells, strict=True))
        return rows, columns

    def look(self, pyramid: Tensor, owners: Tensor, location: Tensor) -> Tensor:
        return self.joint(self.what(self.retina(pyramid, owners, location)) + self.where(location))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (input_shape[0][0], self.units)

    def get_config(self) -> dict[str, Any]:
        own = {"scales": self.scales, "hidden": self.hidden, "units": self.units}
        return {**super().get_config(), "patch": list(self.patch), **own}
