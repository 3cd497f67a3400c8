"""What the lines of a log become."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearattn.reading.tables.cells import parse_number


class Line(NamedTuple):
    """`time_s` is the terminal's stamp, or NaN, and `text` is what follows it."""

    number: int
    time_s: float
    text: str


class Row(NamedTuple):
    """One sample. A row without cells is a blank line, which parts bursts."""

    time_s: float
    cells: list[str]


def is_clock(cells: Sequence[str], role: str = "") -> bool:
    """Tells whether the numbers keep rising. Without a clock's name, they must do so evenly."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(np.array([parse_number(cell, ".") for cell in cells], float))
        if len(steps) < 2:
            return False
        if role == "time":
            return bool((steps >= 0).mean() > 0.9 and (steps > 0).any())
        if (steps > 0).mean() < 0.95:
            return False
        usual = np.median(steps[steps > 0])
        # A step of one is a counter's.
        return bool(usual != 1 and (np.abs(steps - usual) < 0.75 * usual).mean() > 0.7)
