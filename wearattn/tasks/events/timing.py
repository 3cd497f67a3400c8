"""When a model of events should answer, and the window, hop and rule that follow from that."""

import math

import numpy as np

from wearattn._caller import option
from wearattn._errors import InputError
from wearattn.runtime.description import EventRule, OutputLayout

# The model learns to name an event on the window that ends this long after it.
LAG_S = 0.1
_SMOOTH_S, _WAIT_S, _TAIL_S = 0.48, 0.32, 1.6
_LONGEST_HOP_S = 0.5
_SHORTEST_WINDOW_S, _LONGEST_WINDOW_S, _BEFORE_S = 1.92, 6.4, 0.6


def window_s(durations: list[float]) -> float:
    """It holds the longest class's typical event, and a little of what came before."""
    wanted = max(durations) + LAG_S + _BEFORE_S
    return float(np.clip(wanted, _SHORTEST_WINDOW_S, _LONGEST_WINDOW_S))


def hop_for(hop_s: float | None, layout: OutputLayout, rate_hz: float) -> int:
    """Whole frames, so that the streaming file has the same hop. By default one."""
    assert layout.time_attention
    if hop_s and hop_s > _LONGEST_HOP_S:
        raise InputError(
            f"{option('hop_s')}: expected at most {_LONGEST_HOP_S} s for events, or they fall "
            f"between two windows; received {hop_s:g}."
        )
    frame = layout.time_attention.stride
    return frame * max(round((hop_s or 0) * rate_hz / frame), 1)


def rule_for(durations: list[float], background: int, hop: int, rate_hz: float) -> EventRule:
    """With a threshold of one half, which validation then replaces."""
    hop_s = hop / rate_hz
    shortest_s = min(seconds for seconds in durations if seconds)
    # Short events can follow each other closely, and must not be smoothed into one.
    smooth, wait = (
        max(round(min(seconds, shortest_s / 3) / hop_s), 1) for seconds in (_SMOOTH_S, _WAIT_S)
    )
    return EventRule(
        threshold=0.5,
        release=0.4,
        smooth_hops=smooth,
        wait_hops=wait,
        rest_hops=math.floor(shortest_s / 2 / hop_s),
        tail_samples=math.ceil(_TAIL_S / hop_s) * hop,
        background=background,
        durations_s=[round(seconds, 3) for seconds in durations],
        lag_s=round(LAG_S + ((smooth - 1) / 2 + wait) * hop_s, 3),
    )
