"""Learning what the classes' windows look like, so that a model can answer `unknown`.

The rule reads three statistics of each channel, and not the network. They tell strange movement
better than the trunk's features do, cost less, and serve every model in every number format.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from wearattn.data.channels import GRAVITY, kind_of, position_of, sensor_of
from wearattn.data.intervals import runs_of
from wearattn.runtime.rules import (
    STATISTICS,
    UnknownRule,
    root,
    squared_distances,
    statistics_of,
    whitening_matrix,
)

if TYPE_CHECKING:
    from wearattn.models.spec import ModelInputs

# A magnetometer or a barometer reads otherwise in another room or on another day.
_ACCELERATIONS, _TURNING = ("acc", "linacc", "gravity"), "gyro"
# The 13 mg of van Hees et al. (2013), and for a gyroscope alone, rad/s.
_STILL_M_S2, _STILL_RAD_S = 0.013 * GRAVITY, 0.03
# With these shares of still windows, a class is quiet, and is a posture.
_QUIET, _POSTURE = 0.5, 0.75
# Where the classes have still moments too, the limit lies a little under nearly all of those.
_STILLEST, _STILL_MARGIN = 0.005, 0.8
# As a share of stillness, more than any sensor's own noise. Only a quiet class goes under it.
_NOISE = 0.1
# The frames of a window this long serve a model whose own windows hold whole orders.
_STILL_S = 2.56
# A new wearer differs in ways that a few do not show, so this share of all variance is added.
_UNSEEN = 0.1
# Whitening gives no weight to what varies this much.
_ENDLESS = 1e8
# The limit is for this share of windows. A new wearer's are about twice as strange.
_KNOWN, _NEW_WEARER = 0.985, 2


@dataclass(frozen=True)
class Likeness:
    """A rule with no held-out windows behind its limit. `own` is how far its own windows lie."""

    rule: UnknownRule
    own: float

    def limited_by(self, held_out: Sequence[np.ndarray]) -> UnknownRule:
        """From the strangeness of wearers under rules that did not learn from them."""
        return self.rule.model_copy(update={"far": limit_of(self.own, held_out)})


def limit_of(own: float, held_out: Sequence[np.ndarray]) -> float:
    """Halfway, as a ratio, between what wearers usually need and what these few did.

    One who wore the device upside down would otherwise let anything pass.
    """
    strangeness, usual = np.concatenate([np.empty(0), *held_out]), _NEW_WEARER * own
    moving = strangeness[np.isfinite(strangeness)]
    needed = max(np.quantile(moving, _KNOWN), usual) if len(moving) else _NEW_WEARER * usual
    return float(f"{np.sqrt(usual * needed):.3g}")


def likeness_of(
    windows: np.ndarray,
    codes: np.ndarray,
    inputs: ModelInputs,
    background: str | None,
    any_way_round: bool = False,
) -> Likeness | None:
    """`None` for a model that reads no motion.

    For devices that are worn `any_way_round`, it learns from turned windows, and reads only the
    sums of each sensor's sways and of its roughnesses, which a turn changes little.
    """
    kinds = [kind_of(sensor_of(name)) for name in inputs.channels]
    devices = [position_of(sensor_of(name)) for name in inputs.channels]
    channels = [n for n, kind in enumerate(kinds) if kind in (*_ACCELERATIONS, _TURNING)]
    channels.sort(key=lambda n: devices.index(devices[n]))
    # The background may be anything, so it has a centre but no say in what is near or still.
    real = np.array([name != background for name in inputs.labels])[codes]
    if not channels or not real.any() or inputs.window_samples < inputs.frame_samples:
        return None
    sums = None
    if any_way_round:
        from wearattn.tasks.augment import turned  # Late, since a lone file needs no training code.

        windows = turned(windows, inputs.channels, np.random.default_rng(0))
        sensors = np.array([sensor_of(inputs.channels[n]) for n in channels])
        sums = np.kron(sensors[:, None] == sensors, np.diag([0, 1, 1]))
    statistics = statistics_of(windows, channels, inputs.frame_samples).astype(float)
    groups = np.repeat([devices.index(devices[n]) for n in channels], STATISTICS)
    whitening = _whitening(statistics[real], codes[real], groups, sums)
    points = statistics @ whitening_matrix(whitening).T
    classes = [points[codes == code] for code in range(len(inputs.labels))]
    centres = np.array([(each if len(each) else points).mean(axis=0) for each in classes]).round(1)

    accelerations = [n for n, channel in enumerate(channels) if kinds[channel] != _TURNING]
    swaying = [STATISTICS * n + 1 for n in accelerations or range(len(channels))]
    sway = statistics[real][:, swaying].max(axis=1)
    still, quiet = _stillness(sway, codes[real], _STILL_M_S2 if accelerations else _STILL_RAD_S)
    nearest = squared_distances(points[real], centres).min(axis=1) * (sway >= quiet)
    # Made-up or very few windows may all lie on their centres.
    own = max(float(np.quantile(nearest, _KNOWN)), sum(map(any, whitening)) / 2)
    rule = UnknownRule(
        frame_samples=inputs.frame_samples,
        channels=channels,
        swaying=swaying,
        still_below=round(still, 3),
        quiet_below=round(quiet, 3),
        whitening=whitening,
        centres=(centres + 0.0).tolist(),
        far=limit_of(own, []),
    )
    return Likeness(rule, own)


def stillness_rule(signals: np.ndarray, inputs: ModelInputs, frames: int) -> UnknownRule | None:
    """For long `signals` with no labels. It rejects only what is stiller than nearly all."""
    frame = replace(inputs, window_samples=round(_STILL_S * inputs.rate_hz)).frame_samples
    length = min(frames * frame, signals.shape[1])
    samples = signals.shape[1] // length * length
    windows = signals[:, :samples].reshape(len(signals), -1, length, signals.shape[2])
    # A signal is filled up with copies of its last row.
    windows = windows[(windows[:, :, -2] != signals[:, -1:]).any(axis=2)]
    short = replace(inputs, window_samples=length, labels=("any",))
    likeness = likeness_of(windows, np.zeros(len(windows), int), short, None)
    return likeness.rule.model_copy(update={"far": 1e30}) if likeness else None


def _whitening(
    statistics: np.ndarray, codes: np.ndarray, devices: np.ndarray, sums: np.ndarray | None
) -> list[list[float]]:
    """Makes the spread within the classes even. A block for each device keeps it cheap.

    Args:
        sums: 1 for each pair of statistics that are added up. Nothing but those sums then counts.
    """
    within = np.mean(
        [np.cov(statistics[codes == code].T, bias=True) for code in np.unique(codes)], axis=0
    )
    covariance = within + np.diag(_UNSEEN * statistics.var(axis=0) + 1e-4)
    if sums is not None:
        spreads, identity = statistics.std(axis=0), np.eye(len(sums))
        covariance += _UNSEEN * np.outer(spreads, spreads) * sums * (1 - identity)
        covariance += _ENDLESS * (identity - sums / np.maximum(sums.sum(axis=1), 1))
    rows = []
    for start, stop in zip(*runs_of(devices), strict=True):
        block = np.linalg.inv(np.linalg.cholesky(covariance[start:stop, start:stop]))
        if sums is not None:
            block[abs(block) < 10 / _ENDLESS**0.5] = 0
        rows += [[float(f"{w:.2g}") for w in row[: n + 1]] for n, row in enumerate(block)]
    return rows


def _stillness(sway: np.ndarray, codes: np.ndarray, still_si: float) -> tuple[float, float]:
    """`still_below` and `quiet_below`."""
    still = float(root(still_si))
    share = max(np.mean(sway[codes == code] < still) for code in np.unique(codes))
    stillest = float(np.quantile(sway, _STILLEST)) * _STILL_MARGIN**0.25
    if share < _QUIET:
        return float(np.clip(stillest, root(_NOISE * still_si), still)), 0
    return 0 if share >= _POSTURE else min(still, stillest), still
