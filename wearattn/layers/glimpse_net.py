"""A retina, and the network that joins what it sees with where it looks."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, require_at_least, serializable


def frame_mask(mask: Tensor) -> Tensor:
    """`(batch, frames)`. Keras's `Masking` marks cells; a frame is real if any of them is."""
    if mask is None or len(mask.shape) == 2:
        return mask
    return ops.any(mask, axis=tuple(range(2, len(mask.shape))))


@serializable
class GlimpseNet(Layer):
    """Takes one glimpse at an image, at a location that it is given (Chen et al., eq. 3).

    It computes relu(Linear(Linear(ρ(image, l)) + Linear(l))). The retina ρ takes `scales` patches
    round the location l, each covering twice as much as the last at half the resolution. A patch
    stays inside the image, so one that is as wide as the image ignores the location's column and
    keeps its full resolution that way.

    What a patch holds has no gradient with respect to its location. To learn where to look, put
    this layer in a `RecurrentGlimpses`.

    Args:
        patch: The rows and columns of each patch.
        scales: How many patches, of falling resolution, a glimpse has.
        hidden: The width of the two inner linear layers.
        units: The width of the output.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        A list of the images and the locations. The images are `(batch, rows, columns, depth)`, or
        `(batch, frames, rows, columns, depth)` as `ActivityFrames` gives them. A location is a row
        and a column, each from −1 to 1. The locations are `(batch, 2)`, or `(batch, frames, 2)` to
        give each frame its own. A mask of frames is passed on.

    Output shape:
        `(batch, units)`, or `(batch, frames, units)`.

    Examples:
        >>> import keras
        >>> from wearattn.layers import ActivityFrames, GlimpseNet
        >>> frames = ActivityFrames(frames=4)(keras.Input((128, 15)))
        >>> GlimpseNet(patch=(2, 9), units=64)([frames, keras.Input((2,))]).shape
        (None, 4, 64)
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
        require_at_least(1, hidden=hidden, units=units)
        self.patch = tuple(patch)
        self.scales = scales
        self.hidden = hidden
        self.units = units
        # In 16 bits a location could round to another row. The dense layers cast what they read.
        self.autocast = False
        self.input_spec = [
            keras.InputSpec(min_ndim=4, max_ndim=5),
            keras.InputSpec(min_ndim=2, max_ndim=3, axes={-1: 2}),
        ]

    def build(self, input_shape: Shape) -> None:
        rows, columns, self._depth = image = tuple(input_shape[0][-3:])
        if None in image:
            raise ValueError(
                f"Expected fixed numbers of rows, columns and features; received {image}. Give "
                "them in `keras.Input`."
            )
        self.input_spec[0].axes = {-3: rows, -2: columns, -1: self._depth}
        self._size = np.array([rows, columns])
        self._whole_rows = self.patch[1] >= columns
        narrow = np.array([True, not self._whole_rows])
        steps = {tuple(np.minimum(2 ** (s * narrow), self._size)) for s in range(self.scales)}
        # At each resolution a patch has `cells`, each the mean of `step` cells of the image.
        self._levels = [
            (np.array(step), np.minimum(self.patch, self._size // step)) for step in sorted(steps)
        ]
        seen = sum(int(cells.prod()) for _, cells in self._levels) * self._depth
        self.what = self._dense(seen, self.hidden)
        self.where = self._dense(2, self.hidden)
        self.joint = self._dense(self.hidden, self.units, activation="relu")

    def call(self, inputs: Sequence[Tensor]) -> Tensor:
        images, location = inputs
        _check_location(images.shape, location.shape)
        if len(images.shape) == 4:
            return self._look_at_each(images, location)
        frames = ops.shape(images)[1]
        if len(location.shape) == 2:
            location = ops.tile(location, (1, frames))
        glimpses = self._look_at_each(
            ops.reshape(images, (-1, *images.shape[2:])), ops.reshape(location, (-1, 2))
        )
        return ops.reshape(glimpses, (-1, frames, self.units))

    def _look_at_each(self, images: Tensor, location: Tensor) -> Tensor:
        pyramid = self.pyramid(ops.cast(images, self.compute_dtype))
        return self.look(pyramid, ops.arange(ops.shape(images)[0]), ops.cast(location, "float32"))

    def pyramid(self, images: Tensor) -> Tensor:
        """Every resolution of every image, as a table that `look` reads many times.

        Args:
            images: `(batch, rows, columns, depth)`.
        """
        levels = [
            ops.average_pool(images, step.tolist(), strides=1) if step.max() > 1 else images
            for step, _ in self._levels
        ]
        # Patches as wide as the image are read a whole row at a time.
        width = self._depth * (self._size[1] if self._whole_rows else 1)
        tables = [ops.reshape(x, (-1, np.prod(x.shape[1:]) // width, width)) for x in levels]
        return ops.concatenate(tables, axis=1) if len(tables) > 1 else tables[0]

    def retina(self, pyramid: Tensor, owners: Tensor, location: Tensor) -> Tensor:
        """The patches round each location, flat.

        Args:
            pyramid: What `pyramid` returned.
            owners: The index of each location's image, `(count,)`.
            location: `(count, 2)`.
        """
        # Whole numbers from here on: quantization would blur indices that are floats.
        reach, middle = np.float32((self._size - 1) / 2), np.float32(self._size / 2)
        centre = ops.cast(location * reach + middle, "int32")
        base, indices = ops.reshape(ops.cast(owners, "int32"), (-1, 1)) * pyramid.shape[1], []
        for step, cells in self._levels:
            extent, size = cells * step, self._size - step + 1
            corner = ops.maximum(centre - np.int32(extent // 2), 0)
            corner = ops.minimum(corner, np.int32(self._size - extent))
            rows, columns = (np.arange(n) * s for n, s in zip(cells, step, strict=True))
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
        """Masks `(..., rows)` and `(..., columns)` of what the finest patch reads.

        Args:
            location: `(..., 2)`.
        """
        centre = (location * (self._size - 1) / 2 + self._size / 2).astype(int)
        _, cells = self._levels[0]
        corner = np.clip(centre - cells // 2, 0, self._size - cells)
        offsets = [np.arange(self._size[axis]) - corner[..., axis, None] for axis in (0, 1)]
        rows, columns = ((at >= 0) & (at < n) for at, n in zip(offsets, cells, strict=True))
        return rows, columns

    def look(self, pyramid: Tensor, owners: Tensor, location: Tensor) -> Tensor:
        """One glimpse at each location, `(count, units)`.

        Args:
            pyramid: What `pyramid` returned.
            owners: The index of each location's image, `(count,)`.
            location: `(count, 2)`.
        """
        return self.joint(self.what(self.retina(pyramid, owners, location)) + self.where(location))

    def compute_mask(self, inputs: Sequence[Tensor], mask: Tensor = None) -> Tensor:
        if mask is None or len(inputs[0].shape) == 4:
            return None
        return frame_mask(mask[0])

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        _check_location(*input_shape)
        return (*input_shape[0][:-3], self.units)


def _check_location(images: Shape, location: Shape) -> None:
    if len(location) == 2:
        return
    frames = {images[1], location[1]} - {None}
    if len(images) == 4 or len(frames) > 1:
        raise ValueError(
            "Expected locations (batch, 2), or (batch, frames, 2) for images with as many frames; "
            f"received locations {tuple(location)} for images {tuple(images)}."
        )
