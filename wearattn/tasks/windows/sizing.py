"""How long a window is, for these recordings."""

import numpy as np

from wearattn._caller import again, arg
from wearattn._errors import InputError, paths_listing
from wearattn._notices import warn
from wearattn.data.grid import Grid
from wearattn.models.spec import ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.tasks.resampling import window_and_hop

DEFAULT_WINDOW_S = 2.56
_SHORTER_S = (2.24, 1.92, 1.6, 1.28, 0.96, 0.64, 0.32)
# The default gives way if it loses this share of some class's time, or of the labelled recordings.
_MUCH_TIME, _MANY_RECORDINGS = 0.3, 0.5
# The window in its place may lose this share of either.
_LITTLE = 0.1
_CLIP_S = 5


def choose_window(config: TrainConfig, grid: Grid, spec: ModelSpec) -> tuple[int, int]:
    """The window and the hop, in samples. It warns of labelled recordings that give no window."""
    sizes = np.diff(grid.stretches)[:, 0]
    rows = np.zeros((len(sizes), len(grid.labels)), int)
    for stretch, (start, stop) in enumerate(grid.stretches):
        rows[stretch] = np.bincount(grid.codes[start:stop] + 1, minlength=rows.shape[1] + 1)[1:]
    longest = np.zeros(len(grid.recordings), int)
    np.maximum.at(longest, grid.owners, sizes)
    labelled = np.unique(grid.owners[rows.any(axis=1)])
    longest = longest[labelled]

    default_s = config.window_s or _default_s(sizes, rows, longest, grid.rate_hz, spec)
    window, hop = window_and_hop(config, grid, default_s, spec)
    length = f"{window / grid.rate_hz:g} s"
    advice = ""
    if (longest < _CLIP_S * grid.rate_hz).sum() > len(longest) / 2:
        advice = f" If each is one gesture or other event, use {again('train', events=True)}."
    if sizes.max(initial=0) < window:
        raise InputError(
            f"Expected recordings of at least one window, {length}; the longest stretch without a "
            f"gap is {sizes.max(initial=0) / grid.rate_hz:g} s. Use a shorter "
            f"{arg('window_s')}.{advice}"
        )
    if not config.window_s and default_s < DEFAULT_WINDOW_S:
        warn(
            "shorter-window",
            f"The window is {length}, since the recordings are too short for {DEFAULT_WINDOW_S} s: "
            f"{(longest < round(DEFAULT_WINDOW_S * grid.rate_hz)).sum()} of {len(longest)} would "
            f"give no window.{advice}",
        )
    if short := [grid.recordings[owner].name for owner in labelled[longest < window]]:
        warn(
            "short-recordings",
            f"{len(short)} of {len(longest)} labelled recordings give no window of {length}, and "
            f"are left out: {paths_listing(short, 3)}. A shorter {arg('window_s')} keeps "
            f"them.{advice}",
        )
    return window, hop


def _default_s(
    sizes: np.ndarray, rows: np.ndarray, longest: np.ndarray, rate_hz: float, spec: ModelSpec
) -> float:
    """`rows` counts each class in the stretches of `sizes`. `longest` is each recording's."""

    def lost(window_s: float) -> np.ndarray:
        """The largest share of a class's time, and the share of recordings, with no window."""
        window = round(window_s * rate_hz)
        of_classes = rows[sizes < window].sum(axis=0) / np.maximum(rows.sum(axis=0), 1)
        return np.array([of_classes.max(), (longest < window).sum() / max(len(longest), 1)])

    possible = [s for s in _SHORTER_S if round(s * rate_hz) >= spec.min_window_samples]
    # What even the shortest window loses is no reason for a shorter one.
    anyway = lost(min(possible, default=DEFAULT_WINDOW_S))
    if (lost(DEFAULT_WINDOW_S) - anyway < (_MUCH_TIME, _MANY_RECORDINGS)).all():
        return DEFAULT_WINDOW_S
    return next(s for s in possible if (lost(s) - anyway <= _LITTLE).all())
