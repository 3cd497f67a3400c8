"""A sensor's axes in another order or with other signs, written as `y,-x,z`."""

import re

import numpy as np

from wearattn.data.channels import AXES

Axes = tuple[str, ...]
UNCHANGED: Axes = AXES


def parse_axes(text: str) -> Axes | None:
    """`None` unless the text names each of x, y and z once."""
    axes = tuple(part.removeprefix("+") for part in re.sub(r"\s", "", text.lower()).split(","))
    return axes if sorted(axis.removeprefix("-") for axis in axes) == list(AXES) else None


def axes_matrix(axes: Axes) -> np.ndarray:
    """Its rows give the new x, y and z from the old ones."""
    signs = [-1 if axis.startswith("-") else 1 for axis in axes]
    return np.eye(3)[[AXES.index(axis[-1]) for axis in axes]] * np.array(signs)[:, None]


def axes_text(matrix: np.ndarray) -> Axes:
    return tuple(("-" if row.sum() < 0 else "") + AXES[np.abs(row).argmax()] for row in matrix)
