"""How long a window is, for these recordings."""

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn.data.grid import Grid
from wearattn.models.spec import ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.tasks.resampling import window_and_hop

DEFAULT_WINDOW_S = 2.56


def choose_window(config: TrainConfig, grid: Grid, spec: ModelSpec) -> tuple[int, int]:
    """The window and the hop, in samples."""
    window, hop = window_and_hop(config, grid, DEFAULT_WINDOW_S, spec)
    longest = int(np.diff(grid.stretches).max(initial=0))
    if longest < window:
        raise InputError(
            f"Expected recordings of at least one window, {window / grid.rate_hz:g} s; the longest "
            f"stretch without a gap is {longest / grid.rate_hz:g} s. Use a shorter "
            f"{arg('window_s')}."
        )
    return window, hop
