"""Finding the sensors of one recording that were saved apart, and joining them by their times."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from wearattn._caller import arg
from wearattn._errors import listing, paths_listing
from wearattn.data.channels import axes_of, kind_of, position_of, sensor_of, sensors_of, vectors_of
from wearattn.data.readings import HELD_S, slow_columns
from wearattn.data.recording import Recording, row_at
from wearattn.data.resample import max_gap_s
from wearattn.data.scratch import Scratch, Spool, blocks
from wearattn.data.zones import DATED_S
from wearattn.reading.clean.repair import bridge
from wearattn.reading.faults import Fault
from wearattn.reading.files import grouped
from wearattn.reading.raw import RawSamples
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import name_key, parse_name

_LEADERS = ("acc", "linacc", "gravity", "gyro", "mag")
# A sensor that is this many times as fast as the leader, or as slow, needs more than interpolation.
_OTHER_RATE = 1.5
Repaired = Mapping[RawSamples, list[Recording]]


def pair_up(
    repaired: Repaired, origins: Mapping[RawSamples, str], report: Report
) -> list[list[RawSamples]]:
    """Streams of one name and subject, with different channels and at the same time.

    In each group, the stream whose clock the others take comes first.

    Args:
        origins: Where a name comes from. Two origins may use one name for different recordings.
    """
    namesakes = grouped(repaired, lambda stream: (stream.subject, name_key(stream.name)))
    groups = []
    for streams in namesakes.values():
        if set.intersection(*(set(stream.channels) for stream in streams)):
            groups += [[stream] for stream in streams]
        else:
            groups += _pair_namesakes(streams, repaired, origins, report)
    order = {stream: number for number, stream in enumerate(repaired)}
    groups.sort(key=lambda group: order[group[0]])
    return [
        sorted(group, key=lambda stream: (not repaired[stream], lead_rank(stream.channels)))
        for group in groups
    ]


def _pair_namesakes(
    streams: list[RawSamples], repaired: Repaired, origins: Mapping[RawSamples, str], report: Report
) -> list[list[RawSamples]]:
    spans = {
        stream: (min(part.span_s[0] for part in parts), max(part.span_s[1] for part in parts))
        for stream in streams
        if (parts := repaired[stream])
    }

    def shared_time(one: RawSamples, other: RawSamples) -> float:
        """Gives a share from 0 to 1. A stream with no samples fits anywhere."""
        if one not in spans or other not in spans:
            return 1.0
        starts, ends = zip(spans[one], spans[other], strict=True)
        return max(min(ends) - max(starts), 0) / (max(ends) - min(starts))

    def may_join(stream: RawSamples, group: list[RawSamples]) -> bool:
        if any(set(stream.channels) & set(other.channels) for other in group):
            return False
        dated = stream in spans and spans[stream][0] > DATED_S
        return dated or origins.get(stream) == origins.get(group[0])

    def merit(stream: RawSamples, group: list[RawSamples]) -> tuple[bool, bool, float]:
        same_origin = origins.get(group[0]) == origins.get(stream)
        return same_origin, group[0].name == stream.name, shared_time(stream, group[0])

    groups: list[list[RawSamples]] = []
    for stream in streams:
        free = [group for group in groups if may_join(stream, group)]
        overlapping = [group for group in free if shared_time(stream, group[0])]
        if not overlapping:
            groups.append([stream])
            if free:
                both = paths_listing(dict.fromkeys((free[0][0].where, stream.where)))
                report.about(both).warn(
                    "not-joined",
                    "not joined, as their clocks do not overlap. If they are one recording, give "
                    "them one clock.",
                )
            continue
        best = max(overlapping, key=functools.partial(merit, stream))
        if parse_name(best[0].name) != parse_name(stream.name):
            message = f'joined with "{best[0].where}", although a space sets their names apart.'
            stream.report.warn("joined-by-loose-name", message)
        best.append(stream)
    return groups


def warn_of_orphans(groups: Sequence[list[RawSamples]]) -> None:
    """Names the files that lack a twin, where other recordings have a file for each sensor."""

    def sensors(group: list[RawSamples]) -> frozenset[str]:
        return frozenset(sensor for stream in group for sensor in vectors_of(stream.channels))

    paired = Counter(sensors(group) for group in groups if len({s.where for s in group}) > 1)
    if not paired:
        return
    usual = paired.most_common(1)[0][0]
    for group in groups:
        if (present := sensors(group)) and present < usual:
            for stream in group:
                stream.report.warn(
                    "missing-twin",
                    f"has no file of {listing(sorted(usual - present))} to join, as other "
                    f"recordings have. Add that file, or leave this one out with {arg('exclude')}.",
                )


def lead_rank(channels: Sequence[str]) -> int:
    """Ranks lowest the sensor whose clock the others should take: the accelerometer if any."""
    kinds = {kind_of(sensor_of(name)) for name in channels}
    return next((rank for rank, kind in enumerate(_LEADERS) if kind in kinds), len(_LEADERS))


def join(parts: Sequence[Recording], scratch: Scratch, report: Report) -> Recording:
    """Puts all channels on the first part's timestamps, and adds gravity back if it came apart."""
    lead = parts[0]
    channels = [name for part in parts for name in part.channels]
    sums = gravity_sums(channels)
    if len(parts) == 1 and not sums:
        return lead
    for part in parts[1:]:
        if part.span_s[0] > lead.span_s[1] or part.span_s[1] < lead.span_s[0]:
            spans = (
                f"{sensor_of(p.channels[0])} from {p.span_s[0]:.2f} to {p.span_s[1]:.2f} s"
                for p in (lead, part)
            )
            raise Fault(
                lead.name,
                f"expected its sensors to share a clock; received {' and '.join(spans)}. Keep only "
                "files of one recording together.",
            )
    values = Spool(scratch, np.float32, len(sums) + len(channels))
    missing = np.zeros(len(parts), int)
    for rows in blocks(len(lead.time_s), len(channels)):
        time = lead.time_s[rows]
        pieces = [lead.values[rows], *(_on_clock(part, time, lead.rate_hz) for part in parts[1:])]
        missing += [np.isnan(piece[:, 0]).sum() for piece in pieces]
        joined = np.hstack(pieces)
        added = [joined[:, [channels.index(c) for c in pair]].sum(axis=1) for pair in sums.values()]
        values.append(np.column_stack([*added, joined]))
    for part, count in zip(parts[1:], missing[1:], strict=True):
        if count > max(0.5, 1 / part.rate_hz) * lead.rate_hz:
            message = (
                f"{{n}} row(s) lack {listing(sensors_of(part.channels))}, which starts late, stops "
                "early or drops out; a model that reads it skips them."
            )
            report.about(lead.name).count("missing-rows", count, message)
    labels = next((part.labels for part in parts if len(part.labels)), lead.labels)
    axes = {sensor: each for part in parts for sensor, each in part.axes.items()}
    return dataclasses.replace(
        lead, channels=(*sums, *channels), values=values, labels=labels, axes=axes
    )


def gravity_sums(channels: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Gives each `acc` channel that is missing but can be added up, and its two parts."""
    sums: dict[str, tuple[str, str]] = {}
    for sensor in sensors_of(channels):
        if sensor.rpartition("_")[2] == "linacc":
            prefix = position_of(sensor) and position_of(sensor) + "_"
            totals, linear, gravity = (axes_of(prefix + kind) for kind in _LEADERS[:3])
            if {*linear, *gravity} <= set(channels) and not set(totals) & set(channels):
                sums.update(zip(totals, zip(linear, gravity, strict=True), strict=True))
    return sums


def _on_clock(part: Recording, at: np.ndarray, rate_hz: float) -> np.ndarray:
    margin_s = max(max_gap_s(part.rate_hz), HELD_S) + 1 / rate_hz
    rows = slice(
        *(row_at(part, np.nextafter(t, np.inf)) for t in (at[0] - margin_s, at[-1] + margin_s))
    )
    return on_clock(part.channels, part.time_s[rows], part.values[rows], part.rate_hz, at, rate_hz)


def reach_s(own_hz: float, rate_hz: float) -> float:
    """How far past a time `on_clock` reads a sensor, besides its next sample."""
    return 1 / rate_hz if own_hz / rate_hz > _OTHER_RATE else 0.0


def on_clock(
    channels: Sequence[str],
    time: np.ndarray,
    values: np.ndarray,
    own_hz: float,
    at: np.ndarray,
    rate_hz: float,
) -> np.ndarray:
    """Gives a sensor's values at the times `at` of another, whose rate is `rate_hz`."""
    ratio = own_hz / rate_hz
    if ratio > _OTHER_RATE and len(time):
        # The resampler's triangle, so that a faster sensor does not alias.
        weights = 1 - np.abs(np.arange(-int(ratio), int(ratio) + 1)) / ratio
        padded = np.pad(values, ((int(ratio),) * 2, (0, 0)), mode="edge")
        values = np.column_stack(
            [np.convolve(c, weights / weights.sum(), "valid") for c in padded.T]
        )
    joined = np.column_stack(
        [bridge(at, time, column, max_gap_s(own_hz), max(1.5 / own_hz, 0.1)) for column in values.T]
    )
    if ratio < 1 / _OTHER_RATE and len(time):
        slow, last = slow_columns(channels), np.searchsorted(time, at, side="right") - 1
        is_held = (last >= 0) & (at - time[last] <= max(HELD_S, max_gap_s(own_hz)))
        joined[:, slow] = np.where(is_held[:, None], values[last][:, slow], np.nan)
    return joined
